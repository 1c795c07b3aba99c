"""The `paa` command. Each subcommand imports what it needs, so that starting is quick."""

import argparse
import io
import shlex
import sys
from pathlib import Path

from paa import __version__
from paa.errors import PaaError


def main(argv: list[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A name must not fail an ASCII terminal.
    arguments = _parser().parse_args(argv)
    try:
        return arguments.command(arguments) or 0
    except PaaError as error:
        print(f"error: {error}", file=sys.stderr)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"error: {place}{error.strerror or error}.", file=sys.stderr)
    except KeyboardInterrupt:
        return 130
    return 1


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="paa", description="Principal arc analysis of organ shape."
    )
    parser.add_argument("--version", action="version", version=f"paa {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    init, run, convert, fit, render, project = (
        commands.add_parser(f.__name__[1:], help=f.__doc__, description=f.__doc__)
        for f in _COMMANDS
    )
    for own, function in zip((init, run, convert, fit, render, project), _COMMANDS, strict=True):
        own.set_defaults(command=function)
    for own in (init, run, project):
        own.add_argument("study", type=Path, metavar="STUDY", help="the study's folder")
    for own, what in ((convert, "FILE"), (fit, "MASK"), (render, "MODEL")):
        own.add_argument("file", type=Path, metavar=what)
    for own, what in (
        (convert, ".tsv, .csv, .srep.json, .vtp or .xml"),
        (fit, "a spoke table (.tsv), or any format of convert"),
        (render, "a mesh (.vtk, .vtp, .ply, .stl, .obj) or a mask (.nii, .nii.gz)"),
        (project, "a table (.tsv)"),
    ):
        own.add_argument("-o", "--output", type=Path, required=True, metavar="OUT", help=what)
    for own in (fit, project):
        own.add_argument("--label", help="a value, a list such as 1,2, or a segment's name")
        own.add_argument("--mirror", action="store_true", help="reflect left onto right")

    init.add_argument("--from", dest="source", type=Path, metavar="FOLDER", help="find scans here")
    init.add_argument("--pattern", help="of file names, such as '{patient}_{scan}.nii.gz'")
    init.add_argument(
        "--example",
        choices=("simulated", "masks", "prostate"),
        help="simulated m-reps (the default), simulated masks, or the paper's real prostates, "
        "which are downloaded unless --from gives SD.mat",
    )
    run.add_argument(
        "options",
        nargs=argparse.REMAINDER,
        help="Snakemake's options and targets, such as --cores 4, --profile slurm or paper",
    )
    fit.add_argument("--grid", metavar="RxC", help="rows and columns of atoms")
    fit.add_argument("--axes", help="the directions in which the organ is long and thin, as in AS")
    render.add_argument("--like", type=Path, metavar="MASK", help="the grid of the mask to write")
    project.add_argument("files", type=Path, nargs="+", metavar="FILE", help="masks or models")
    project.add_argument("--method", help="default: the one that the verdict names")
    project.add_argument("--components", type=int, help="default: those worth keeping")
    return parser


def _init(arguments: argparse.Namespace) -> None:
    """Write a study's config, and draft its sheet."""
    from paa.study.init import init

    print(*init(arguments.study, arguments.source, arguments.pattern, arguments.example), sep="\n")
    print(f"Check both, then: paa run {shlex.quote(str(arguments.study))}")


def _run(arguments: argparse.Namespace) -> int:
    """Run a study, from its scans to its report."""
    from paa.study.run import run

    return run(arguments.study, arguments.options)


def _convert(arguments: argparse.Namespace) -> None:
    """Convert an m-rep or s-rep file to a spoke table, or to a file for Slicer."""
    from paa.io.models import convert

    convert(arguments.file, arguments.output)


def _fit(arguments: argparse.Namespace) -> None:
    """Fit a skeletal model to one mask."""
    from paa.io.models import write_model
    from paa.study.mask_scan import fit_mask
    from paa.study.sources import refuse_overwriting, source_files

    refuse_overwriting(arguments.output, source_files(str(arguments.file)))
    fit = fit_mask(
        arguments.file, arguments.label, arguments.grid, arguments.axes, arguments.mirror
    )
    write_model(arguments.output, fit.spokes)
    for warning in fit.quality["warnings"]:
        print(f"warning: {arguments.file}: {warning}", file=sys.stderr)
    print(f"Wrote {arguments.output}: Dice {fit.quality['dice']:.3f}.")


def _render(arguments: argparse.Namespace) -> None:
    """Write a model's surface as a mesh, or as a mask."""
    from paa.io.models import read_model
    from paa.study.render import render
    from paa.study.sources import refuse_overwriting, source_files

    refuse_overwriting(arguments.output, source_files(str(arguments.file)))
    model = read_model(arguments.file)
    try:
        render(model, arguments.output, arguments.like)
    except PaaError as error:
        raise PaaError(f"cannot render {arguments.file}: {error}") from None


def _project(arguments: argparse.Namespace) -> int:
    """Score new scans against a finished study."""
    from paa.study.project import project

    options = {key: getattr(arguments, key) for key in ("method", "components", "label", "mirror")}
    records = project(arguments.study, arguments.files, arguments.output, **options)
    bad = [record for record in records if record.status == "bad"]
    for record in bad:
        print(f"error: {'; '.join(record.reasons)}", file=sys.stderr)
    print(f"Wrote {arguments.output}: {len(records) - len(bad)} of {len(records)} scans scored.")
    return int(bool(bad))


_COMMANDS = (_init, _run, _convert, _fit, _render, _project)
