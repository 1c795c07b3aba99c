"""Write the reference for the config keys and the commands, from their definitions.

Run `python -m docs.scripts.reference` after changing the config's schema or a command's arguments.
It rewrites each page below its marker line, and a test fails while a page is out of date.
"""

import argparse
from collections.abc import Iterator, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

import yaml

from paa.cli import COMMANDS
from paa.resources import load_schema

ROOT = Path(__file__).parents[2]
MARKER = "<!-- The rest of this page is written by `python -m docs.scripts.reference`. -->"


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
    """Yield the lines of a section for each command, with its usage and its arguments."""
    for name, summary in COMMANDS.items():
        parser = argparse.ArgumentParser(f"paa {name}", add_help=False)
        import_module(f"paa.commands.{name}").add_arguments(parser)
        arguments = parser._actions  # argparse has no public list of them.
        yield from ["", f"## `paa {name}`", "", summary, ""]
        yield from ["```text", _usage(parser.prog, arguments), "```", ""]
        yield from ["| Argument | Meaning |", "|---|---|"]
        for argument in arguments:
            yield f"| `{_spelling(argument)}` | {_cell(argument.help or '')} |"
        if parser.epilog:
            yield from ["", parser.epilog]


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


PAGES = {ROOT / "config/README.md": config_keys, ROOT / "docs/commands.md": commands}


def current_text(page: Path) -> str:
    """What `page` should hold: its own introduction, and then the reference made afresh."""
    introduction = page.read_text("utf-8").partition(MARKER)[0]
    return "\n".join([introduction + MARKER, *PAGES[page](), ""])


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(current_text(page), "utf-8")
