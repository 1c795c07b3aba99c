"""`paa predict`: from a patient's first scans, where the organ is likely to be on another day."""

import json
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import numpy as np

from paa.analysis.shape_model.prediction import predict
from paa.analysis.sheet.scan_table import time_order
from paa.analysis.validation.known_patient import require_repeats
from paa.atomic import write_text
from paa.commands.arguments import add_organ, add_output, add_study
from paa.errors import PaaError
from paa.io.kinds import is_segmentation
from paa.io.masks.nifti import write_nifti_mask
from paa.io.masks.read import read_organ
from paa.io.meshes.write import write_mesh
from paa.io.sreps.spoke_table import write_spoke_table
from paa.io.tables.header import column_key
from paa.medial.implied.coverage import coverage, detail
from paa.medial.implied.free_spokes import FreeSpokes
from paa.medial.implied.surface import Layout, implied_surface
from paa.medial.organs import split
from paa.medial.space import ShapeSpace
from paa.medial.spokes import Spokes
from paa.models.paa import PAA
from paa.results.finished import Study
from paa.scans.cohort import cohort_of
from paa.scans.new_scans import NewScan, input_files, read_new_scans
from paa.study.inputs import refuse_overwriting
from paa.study.parameters import SheetColumns
from paa.study.reading_settings import MaskSettings, Section
from paa.study.settings import Settings
from paa.words import counted

FORMAT_VERSION = 1
FILES = ("expected.tsv", "expected.vtk", "probability.nii.gz")
NOTICE = "For research only. This is not a medical device."
FRAMES = {
    True: "It includes the organ's shift, as each patient's scans share one frame.",
    False: "It holds once the later scan is aligned to the first, and leaves out the shift.",
}


def add_arguments(parser: ArgumentParser) -> None:
    """Add the command's arguments to `parser`."""
    parser.epilog = NOTICE
    add_study(parser)
    parser.add_argument(
        "files",
        type=Path,
        nargs="+",
        metavar="FILE",
        help="one patient's scans so far, earliest first",
    )
    add_output(parser, "a folder")
    add_organ(parser)
    parser.add_argument("--method", help="the shape model to use; by default the best one")


def main(arguments: Namespace) -> None:
    """Run the command."""
    study, out = Study(arguments.study), arguments.output
    settings = study.settings
    if not isinstance(study.space, ShapeSpace):
        raise PaaError(f"{arguments.study} is a study of a plain table, which has no organ.")
    if settings.compare.raters:
        raise PaaError(
            f"{arguments.study} sets compare.raters, so a patient's scans are ratings of one "
            "image. They cannot show how an organ varies from day to day. Use a study of repeat "
            "scans."
        )
    require_repeats(study.cohort.patients, arguments.study)
    names, inputs = study.organs or [""], input_files(study.config, arguments.files)
    for file in [out / "prediction.json", *(out / name / file for name in names for file in FILES)]:
        refuse_overwriting(file, inputs, [arguments.study])
    scans = _read_patient(study, arguments)
    known: Any = cohort_of([scan.record for scan in scans], []).shapes
    method = study.method(arguments.method)
    cohort = study.cohort.take(time_order(_times(study), study.cohort))
    space = vars(study.space.settings)
    found = predict(cohort, known, space, _arcs(study.models[method]), settings.seed)

    boundaries = study.cohort.surface_maker(found.expected)
    parts = zip(names, split(found.expected), split(found.days), split(known), strict=True)
    for number, (name, expected, days, models) in enumerate(parts):
        table, mesh, image = (out / name / file for file in FILES)
        write_spoke_table(table, expected)
        image.unlink(missing_ok=True)
        if boundaries:
            grid, sources = boundaries.grids[number], [scan.sources[name] for scan in scans]
            write_mesh(mesh, implied_surface(expected, grid=grid))
            is_in_pieces = isinstance(grid, FreeSpokes) and grid.pieces.any()
            if not is_in_pieces and all(is_segmentation(file) for file, _ in sources):
                models = models.take(np.isin(models.side, expected.side))
                _write_map(image, days, models, grid, sources, arguments.mirror, settings)
    facts = {
        "format_version": FORMAT_VERSION,
        "notice": NOTICE,
        "method": method,
        "known_scans": len(scans),
        "includes_position": found.with_position,
        "simulated": study.provenance["simulated"],
    }
    write_text(out / "prediction.json", json.dumps(facts, indent=2) + "\n")
    print(f"Wrote a prediction from {counted(len(scans), 'scan')} to {out}.", end=" ")
    print(FRAMES[found.with_position])
    print(NOTICE)


def _read_patient(study: Study, arguments: Namespace) -> list[NewScan]:
    """Read the files, which must be usable scans of one patient, and print their warnings."""
    scans = read_new_scans(
        study.folder, study.provenance, arguments.files, arguments.label, arguments.mirror
    )
    if faults := ["; ".join(scan.record.reasons) for scan in scans if scan.record.status == "bad"]:
        raise PaaError("\n".join(faults))
    if len(patients := {scan.record.patient for scan in scans} - {""}) > 1:
        raise PaaError(
            f"The files hold the patients {', '.join(sorted(patients))}. Give one's scans."
        )
    for scan in scans:
        for reason in scan.record.reasons:
            print(f"warning: {scan.file}: {reason}", file=sys.stderr)
    return scans


def _times(study: Study) -> SheetColumns | None:
    """The column of the sample sheet that the config's `time` names, for the study's scans."""
    if not (time := study.settings.time):
        return None
    scans = [
        [patient, scan]
        for patient, scan in zip(study.cohort.patients, study.cohort.scans, strict=True)
    ]
    times = {
        (row.patient, row.scan): value
        for row in (study.sheet.rows if study.sheet else [])
        for name, value in row.covariates.items()
        if column_key(name) == column_key(time)
    }
    for patient, scan in scans:
        if (patient, scan) not in times:
            raise PaaError(
                f"{study.path / study.settings.samples} no longer gives the {time} of patient "
                f"{patient}, scan {scan}. Restore it, or run the study again."
            )
    return {"scans": scans, "columns": {time: [times[patient, scan] for patient, scan in scans]}}


def _arcs(model: PAA) -> PAA | Section:
    """Return the model if its choice of arcs is to be kept, and otherwise its arguments."""
    arguments = {"circles": "tangent"} | model.get_params()
    # Before format version 3, `auto` chose again, and stored studies must predict as they did.
    return model if arguments["circles"] == "auto" and model.format_version_ >= 3 else arguments


def _write_map(
    path: Path,
    days: Spokes,
    known: Spokes,
    grid: Layout,
    sources: list,
    mirror: bool,
    settings: Settings,
) -> None:
    """Write the share of random `days` that covers each voxel of the first scan.

    `sources` has the file and the mask settings of each of the `known` scans.
    """
    organs = [(file, MaskSettings.of(options)) for file, options in sources]
    stored = [
        read_organ(file, organ.label, organ.piece, None, settings.unmarked_space)[0]
        for file, organ in organs
    ]
    masks = [mask.mirrored() if mirror else mask for mask in stored]
    details = np.array([detail(mask, known.scans(i), grid) for i, mask in enumerate(masks)])
    share, box = coverage(days, grid, details, masks[0], np.random.default_rng(settings.seed))
    image = np.zeros(masks[0].image_shape, np.float32, order="F")
    image[box] = share
    write_nifti_mask(path, image, stored[0].affine, NOTICE)
