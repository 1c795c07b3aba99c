"""The arguments that several commands share."""

from argparse import ArgumentParser
from pathlib import Path


def add_study(parser: ArgumentParser) -> None:
    """STUDY."""
    parser.add_argument("study", type=Path, metavar="STUDY", help="the study's folder")


def add_output(parser: ArgumentParser, what: str) -> None:
    """-o OUT."""
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT", help=what)


def add_organ(parser: ArgumentParser) -> None:
    """--label and --mirror."""
    parser.add_argument("--label", help="a value, a list such as 1,2, or a segment's name")
    parser.add_argument("--mirror", action="store_true", help="reflect left onto right")


def add_space(parser: ArgumentParser) -> None:
    """--unmarked-space."""
    parser.add_argument(
        "--unmarked-space",
        type=str.upper,
        choices=("RAS", "LPS"),
        help="of a mesh or s-rep that does not say; default: RAS",
    )
