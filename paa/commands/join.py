"""`paa join`: join a table, or a corrected one, to the sample sheet of an existing study."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from paa.commands.arguments import add_study
from paa.study.discovery.rejoin import join_to_study


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's arguments."""
    add_study(parser)
    parser.add_argument(
        "table", type=Path, metavar="TABLE", help="a CSV, TSV or Excel table of covariates"
    )
    parser.add_argument(
        "--id-column",
        metavar="NAME",
        help="the table's column that names the patients, if its values do not show it",
    )
    parser.add_argument(
        "--prefer",
        choices=("table", "sheet"),
        help="which is right where a value of your own in the sample sheet differs from a new one "
        "in the table; without it, such cells are listed and nothing is changed",
    )


def main(arguments: Namespace) -> None:
    """Run the command."""
    notes = join_to_study(arguments.study, arguments.table, arguments.id_column, arguments.prefer)
    print(*notes, sep="\n")
