"""The arguments that several commands share."""

from argparse import ArgumentParser
from pathlib import Path


def add_study(parser: ArgumentParser) -> None:
    """Add the argument STUDY, the folder of a study."""
    parser.add_argument("study", type=Path, metavar="STUDY", help="the study's folder")


def add_output(parser: ArgumentParser, what: str) -> None:
    """Add the required option -o OUT, with the help text `what`."""
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT", help=what)


def add_organ(parser: ArgumentParser) -> None:
    """Add --label and --mirror, which say how an organ is taken from a segmentation."""
    parser.add_argument(
        "--label",
        help="the structure that is the organ: a value, a list such as 1,2, a name, "
        "or alternatives such as 'a|b*'",
    )
    parser.add_argument(
        "--mirror",
        action="store_true",
        help="reflect the organ, so that a left one matches a right one",
    )


def add_space(parser: ArgumentParser) -> None:
    """Add --unmarked-space, for files that do not say whether they are in RAS or LPS."""
    parser.add_argument(
        "--unmarked-space",
        type=str.upper,
        choices=("RAS", "LPS"),
        help="the coordinates of a mesh or s-rep that does not state them; by default RAS",
    )
