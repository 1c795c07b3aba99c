"""The `paa` command. Only the command that is asked for is imported, so that starting is quick."""

import argparse
import io
import sys
from importlib import import_module

from paa import __version__
from paa.errors import INTERRUPTED, PaaError

COMMANDS = {
    "init": "Write a study's config, and draft its sample sheet.",
    "join": "Join a clinical table, or a corrected one, to a study's sample sheet.",
    "run": "Run a study, from its scans to its report.",
    "convert": "Convert a skeletal model or a mesh to another format.",
    "fit": "Fit a skeletal model to one segmentation.",
    "render": "Write a skeletal model's surface as a mesh, or as a mask.",
    "project": "Score new scans against a finished study.",
    "repair": "Complete a mask that is cut off, and mend its clear faults.",
    "predict": "From a patient's first scans, say where the organ is likely to be on another day.",
}


def main(argv: list[str] | None = None) -> int:
    """Run the command in `argv`, or on the command line, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A name must not fail an ASCII terminal.
    words = sys.argv[1:] if argv is None else argv
    arguments = _parser(words[:1]).parse_args(words)
    try:
        return arguments.command(arguments) or 0
    except PaaError as error:
        print(f"error: {error}", file=sys.stderr)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"error: {place}{error.strerror or error}.", file=sys.stderr)
    except KeyboardInterrupt:
        return INTERRUPTED
    return 1


def _parser(chosen: list[str]) -> argparse.ArgumentParser:
    """A parser that lists every command, and knows the arguments of the `chosen` ones."""
    parser = argparse.ArgumentParser(
        prog="paa", description="Principal arc analysis of organ shape."
    )
    parser.add_argument("--version", action="version", version=f"paa {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if name in chosen:
            module = import_module(f"paa.commands.{name}")
            module.add_arguments(command)
            command.set_defaults(command=module.main)
    return parser
