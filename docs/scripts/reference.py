"""Write the reference for the config keys, the commands and the warnings, from their definitions.

Run `python -m docs.scripts.reference` after changing the config's schema or a command's arguments.
It rewrites each page below its marker line, and a test fails while a page is out of date.
"""

import argparse
from collections import Counter
from collections.abc import Iterator, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

import yaml

from paa.cli import COMMANDS
from paa.report.words.troubles import ERRORS, KINDS, STUDY_KINDS
from paa.resources import load_schema
from paa.words import listed

ROOT = Path(__file__).parents[2]
MARKER = "<!-- The rest of this page is written by `python -m docs.scripts.reference`. -->"
HEAD = "| Argument | Meaning |", "|---|---|"


def config_keys() -> Iterator[str]:
    """Yield the lines of a table for each section of the config, and one for the other keys."""
    keys = load_schema("config")["properties"]
    yield from ["", "## General keys", ""]
    yield from _key_table({name: rule for name, rule in keys.items() if "default" in rule})
    for section, rule in keys.items():
        if "default" not in rule:
            yield from ["", f"## `{section}`", "", rule["description"], ""]
            yield from _key_table(rule["properties"], prefix=f"{section}.")


def _key_table(keys: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    yield from ["| Key | Default | Meaning |", "|---|---|---|"]
    for name, rule in keys.items():
        default = yaml.safe_dump([rule["default"]], default_flow_style=True).strip()[1:-1]
        yield f"| `{prefix}{name}` | `{default}` | {_cell(rule['description'])} |"


def commands() -> Iterator[str]:
    """Yield the lines of a section for each command, and of one for the arguments they share."""
    parsers = {name: argparse.ArgumentParser(f"paa {name}", add_help=False) for name in COMMANDS}
    for name, parser in parsers.items():
        import_module(f"paa.commands.{name}").add_arguments(parser)
    # argparse has no public list of a parser's arguments.
    counts = Counter(_row(argument) for parser in parsers.values() for argument in parser._actions)
    for name, parser in parsers.items():
        yield from ["", f"## `paa {name}`", "", COMMANDS[name], ""]
        yield from ["```text", _usage(parser.prog, parser._actions), "```", ""]
        yield from [*HEAD, *(_row(a) for a in parser._actions if counts[_row(a)] == 1)]
        if shared := [a for a in parser._actions if counts[_row(a)] > 1 and a.option_strings]:
            yield from [
                "",
                f"It also takes {listed([f'`{a.option_strings[-1]}`' for a in shared])}.",
            ]
        if parser.epilog:
            yield from ["", parser.epilog]
    yield from ["", "## Shared arguments", "", *HEAD, *(row for row in counts if counts[row] > 1)]


def _row(argument: argparse.Action) -> str:
    return f"| `{_spelling(argument)}` | {_cell(argument.help or '')} |"


def _usage(command: str, arguments: list[argparse.Action]) -> str:
    """The command with the arguments that it needs. argparse's own line varies with Python."""
    words = [command]
    for argument in arguments:
        if argument.option_strings:
            continue
        repeats = {"+": "{}...", "*": "[{}...]", argparse.REMAINDER: "[{}...]"}
        words.append(repeats.get(str(argument.nargs), "{}").format(_value(argument)))
    options = [argument for argument in arguments if argument.option_strings]
    words += [f"{each.option_strings[0]} {_value(each)}" for each in options if each.required]
    if not all(each.required for each in options):
        words.append("[OPTIONS]")
    return " ".join(words)


def _spelling(argument: argparse.Action) -> str:
    """An argument as it is typed, such as "-o, --output OUT"."""
    flags = ", ".join(argument.option_strings)
    return flags if argument.nargs == 0 else f"{flags} {_value(argument)}".strip()


def _value(argument: argparse.Action) -> str:
    if argument.choices and len(argument.choices) <= 2:
        return "{" + ",".join(argument.choices) + "}"
    return str(argument.metavar or argument.dest.upper())


def _cell(text: str) -> str:
    """Text that is safe in a Markdown table."""
    return text.replace("|", "&#124;").replace("*", r"\*")


def troubles() -> Iterator[str]:
    """Yield a short section for each common error and each kind of warning."""
    yield from ["", "## Errors"]
    for words, advice in ERRORS.items():
        yield from ["", f"### {words}", "", f"{advice}."]
    for heading, kinds in (("Warnings about scans", KINDS), ("Other warnings", STUDY_KINDS)):
        yield from ["", f"## {heading}"]
        for title, codes, advice in kinds:
            advice = advice.format(masks="masks", pictures="qc/pictures/")
            listed = ", ".join(f"`{code}`" for code in codes)
            yield from ["", f"### {title}", "", f"{advice}. ({listed})"]


PAGES = {
    ROOT / "config/README.md": config_keys,
    ROOT / "docs/commands.md": commands,
    ROOT / "docs/troubleshooting.md": troubles,
}


def current_text(page: Path) -> str:
    """What `page` should hold: its own introduction, and then the reference made afresh."""
    introduction = page.read_text("utf-8").partition(MARKER)[0]
    return "\n".join([introduction + MARKER, *PAGES[page](), ""])


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(current_text(page), "utf-8")
