"""`paa convert`: one skeletal model to another format."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from paa.commands.arguments import add_output
from paa.io.sreps.formats import convert


def add_arguments(parser: ArgumentParser) -> None:
    """The command line."""
    parser.add_argument("file", type=Path, metavar="FILE")
    add_output(parser, ".tsv, .csv, .srep.json, .vtp or .xml")


def main(arguments: Namespace) -> None:
    """Run the command."""
    convert(arguments.file, arguments.output)
