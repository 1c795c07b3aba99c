"""`paa convert`: one skeletal model to another format."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from paa.commands.arguments import add_output, add_space
from paa.io.sreps.formats import convert


def add_arguments(parser: ArgumentParser) -> None:
    """The command line."""
    parser.add_argument("file", type=Path, metavar="FILE")
    add_output(parser, ".tsv, .csv, .srep.json, .vtp or .xml")
    add_space(parser)


def main(arguments: Namespace) -> None:
    """Run the command."""
    if warning := convert(arguments.file, arguments.output, arguments.unmarked_space):
        print(f"warning: {arguments.file}: {warning}", file=sys.stderr)
