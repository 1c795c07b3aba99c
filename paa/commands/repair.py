"""`paa repair`: complete an organ that is cut off, and mend clear faults, by a study's shapes."""

import re
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from paa.arrays import Array
from paa.commands.arguments import add_organ, add_output, add_study
from paa.errors import PaaError
from paa.io.kinds import is_segmentation
from paa.io.tables.own_table import Row, write_rows
from paa.report.drawing import style
from paa.report.repairs import repair_figure, repair_sentences
from paa.results.finished import Study
from paa.results.repairs import RepairedFile, repair_file
from paa.scans.new_scans import input_files, organ_file, organ_settings
from paa.study.inputs import refuse_overwriting
from paa.surfaces.anatomy import toward

ENDINGS = (".nii.gz", ".nii")
COLUMNS = (
    "file",
    "output",
    "organ",
    "changes",
    "added_ml",
    "removed_ml",
    "volume_ml",
    "low_ml",
    "high_ml",
    "note",
)
NOTICE = "A disease can look like a fault, so look at each picture. This is for research only."


def add_arguments(parser: ArgumentParser) -> None:
    """Add the command's arguments to `parser`."""
    parser.epilog = NOTICE
    add_study(parser)
    parser.add_argument("files", type=Path, nargs="+", metavar="FILE", help="the masks to repair")
    add_output(parser, "a mask (.nii.gz), or a folder for any number of them")
    parser.add_argument(
        "--near",
        type=_place,
        action="append",
        default=[],
        metavar="X,Y,Z",
        help="where a fault is, in RAS millimetres; it may be given more than once",
    )
    parser.add_argument("--organ", help="the one to repair, if the study has several; default: all")
    add_organ(parser)
    # Otherwise a place that begins with a minus sign would be taken for an option.
    parser._negative_number_matcher = re.compile(r"-[\d.]")


def main(arguments: Namespace) -> int:
    """Run the command. The exit status is 1 if any file could not be repaired."""
    study, files, out = Study(arguments.study), arguments.files, arguments.output
    if arguments.near and len(files) > 1:
        raise PaaError("--near names a place in one file. Repair that file on its own.")
    outputs = _outputs(files, out)
    table = None if out in outputs else out / "repairs.tsv"
    inputs = input_files(study.config, files)
    for output in [*outputs, *map(_picture_of, outputs), *filter(None, [table])]:
        refuse_overwriting(output, inputs, [arguments.study])
    masks = organ_settings(study.provenance, files, arguments.label)
    names = study.organs or [""]
    if arguments.organ:
        names = [study.organ(arguments.organ).folder.name]
    if arguments.label and len(names) > 1:
        raise PaaError("--label is one organ's. Say which, with --organ.")
    if arguments.label:
        masks[names[0]] = replace(masks[names[0]], label=arguments.label)
    if len({masks[name].file for name in names}) > 1:
        raise PaaError("The study's organs lie in files of their own. Choose one with --organ.")
    organs, rows = {name: (study.prior(name), masks[name]) for name in names}, []
    for file, output in zip(files, outputs, strict=True):
        try:
            source = organ_file(file, masks[names[0]])
            repaired = repair_file(source, organs, arguments.mirror, arguments.near)
        except PaaError as error:
            print(f"error: {error}", file=sys.stderr)
            rows.append({"file": str(file), "note": str(error)})
            continue
        repaired.write(output)
        title = (
            f"{'Simulated study: ' * study.provenance['simulated']}{file.name}, before and after"
        )
        style.save_picture(repair_figure(repaired, title), _picture_of(output))
        print(
            f"Wrote {output}, and {_picture_of(output).name}.",
            *repair_sentences(repaired),
            sep="\n  ",
        )
        rows += ({"file": str(file), "output": str(output)} | row for row in _rows(repaired))
    if table:
        write_rows(table, COLUMNS, rows)
    if any("output" in row for row in rows):
        print(NOTICE)
    return int(any("output" not in row for row in rows))


def _place(text: str) -> Array:
    with suppress(ValueError):
        if len(place := np.array(text.split(","), float)) == 3 and np.isfinite(place).all():
            return place
    raise ArgumentTypeError(f"{text} is no place. Give three numbers, such as 12,-30.5,8.")


def _outputs(files: list[Path], out: Path) -> list[Path]:
    if out.name.lower().endswith(ENDINGS) and len(files) == 1:
        return [out]
    if is_segmentation(out) or out.is_file():
        raise PaaError(f"{out}: give a name that ends in .nii.gz for one file, or a folder.")
    outputs = [out / f"{Path(file.name.removesuffix('.gz')).stem}.nii.gz" for file in files]
    if len(set(outputs)) < len(outputs):
        outputs = [
            path.with_name(f"{number}_{path.name}") for number, path in enumerate(outputs, 1)
        ]
    return outputs


def _picture_of(output: Path) -> Path:
    return output.with_name(output.name.removesuffix(".gz")).with_suffix(".png")


def _rows(repaired: RepairedFile) -> Iterator[Row]:
    for organ, repair in repaired.repairs.items():
        yield {
            "organ": organ,
            "changes": ", ".join(
                f"{change.kind} ({toward(change.side)})" for change in repair.changes
            ),
            "added_ml": sum(change.added_ml for change in repair.changes),
            "removed_ml": sum(change.removed_ml for change in repair.changes),
            "volume_ml": repair.after.volume / 1000,
            "low_ml": repair.low_ml,
            "high_ml": repair.high_ml,
        }
