"""`paa run`: a study, from its scans to its report."""

from argparse import REMAINDER, ArgumentParser, Namespace

from paa.commands.arguments import add_study
from paa.runner.launch import SNAKEMAKE_OUTPUT, run


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's arguments."""
    add_study(parser)
    parser.add_argument(
        "options",
        nargs=REMAINDER,
        help="Snakemake's options and targets, such as --cores 4, --profile slurm or paper; "
        f"{SNAKEMAKE_OUTPUT} shows Snakemake's own output",
    )


def main(arguments: Namespace) -> int:
    """Run the study, and return the exit status."""
    return run(arguments.study, arguments.options)
