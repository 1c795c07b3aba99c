"""`paa predict`: from a patient's first scans, where the organ is likely to be on another day."""

import json
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import numpy as np

from paa.analysis.known_patient import require_repeats
from paa.analysis.prediction import predict
from paa.atomic import write_text
from paa.commands.arguments import add_organ, add_output, add_study
from paa.errors import PaaError
from paa.io.kinds import is_segmentation
from paa.io.masks.nifti import write_nifti_mask
from paa.io.masks.read import read_organ
from paa.io.meshes.write import write_mesh
from paa.io.sreps.spoke_table import write_spoke_table
from paa.io.tables.header import column_key
from paa.medial.coverage import coverage, detail
from paa.medial.grid import Grid
from paa.medial.organs import split
from paa.medial.space import ShapeSpace
from paa.medial.spokes import Spokes
from paa.medial.surface import implied_surface
from paa.results.finished import Study
from paa.scans.cohort import Cohort, cohort_of
from paa.scans.new_scans import input_files, read_new_scans
from paa.study.sources import refuse_overwriting

FORMAT_VERSION = 1
FILES = ("expected.tsv", "expected.vtk", "probability.nii.gz")
NOTICE = "For research only. This is not a medical device."
FRAMES = {
    True: "It includes the organ's shift, as each patient's scans share one frame.",
    False: "It holds once the later scan is aligned to the first, and leaves out the shift.",
}


def add_arguments(parser: ArgumentParser) -> None:
    """The command line."""
    parser.epilog = NOTICE
    add_study(parser)
    parser.add_argument("files", type=Path, nargs="+", metavar="FILE", help="one patient's scans")
    add_output(parser, "a folder")
    add_organ(parser)
    parser.add_argument("--method", help="default: the one that the verdict names")


def main(arguments: Namespace) -> None:
    """Run the command."""
    study, out = Study(arguments.study), arguments.output
    if not isinstance(study.space, ShapeSpace):
        raise PaaError(f"{arguments.study} is a study of a plain table, which has no organ.")
    require_repeats(study.cohort.patients, arguments.study)
    names, inputs = study.organs or [""], input_files(study.config, arguments.files)
    for file in [out / "prediction.json", *(out / name / file for name in names for file in FILES)]:
        refuse_overwriting(file, inputs)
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
    known: Any = cohort_of([scan.record for scan in scans], []).shapes
    method, seed = study.method(arguments.method), study.config["seed"]
    options = {"circles": "tangent"} | study.models[method].get_params()
    found = predict(_in_time_order(study), known, vars(study.space.settings), options, seed)
    boundaries = study.cohort.boundaries(found.expected)
    parts = zip(names, split(found.expected), split(found.days), split(known), strict=True)
    for number, (name, expected, days, own) in enumerate(parts):
        table, mesh, image = (out / name / file for file in FILES)
        write_spoke_table(table, expected)
        image.unlink(missing_ok=True)
        if boundaries:
            grid, sources = boundaries.grids[number], [scan.sources[name] for scan in scans]
            sources = [
                (file, own | {"space": study.config.get("unmarked_space")}) for file, own in sources
            ]
            write_mesh(mesh, implied_surface(expected, grid=grid))
            if all(is_segmentation(file) for file, _ in sources):
                own = own.take(np.isin(own.side, expected.side))
                _write_map(image, days, own, grid, sources, arguments.mirror, seed)
    facts = {"format_version": FORMAT_VERSION, "notice": NOTICE, "method": method}
    facts |= {"known_scans": len(scans), "includes_position": found.with_position}
    write_text(
        out / "prediction.json",
        json.dumps(facts | {"simulated": study.provenance["simulated"]}, indent=2) + "\n",
    )
    print(f"Wrote a prediction from {len(scans)} scan(s) to {out}. {FRAMES[found.with_position]}")
    print(NOTICE)


def _in_time_order(study: Study) -> Cohort:
    if not study.config.get("time"):
        return study.cohort
    scans = study.scans.query("status != 'bad'")
    column = next(name for name in scans if column_key(name) == column_key(study.config["time"]))
    return study.cohort.take(np.argsort(scans[column].to_numpy(), kind="stable"))


def _write_map(
    path: Path, days: Spokes, known: Spokes, grid: Grid, sources: list, mirror: bool, seed: int
) -> None:
    stored = [
        read_organ(file, own["label"], own.get("piece"), None, own["space"])[0]
        for file, own in sources
    ]
    masks = [mask.mirrored() if mirror else mask for mask in stored]
    details = np.array([detail(mask, known.scans(i), grid) for i, mask in enumerate(masks)])
    share, box = coverage(days, grid, details, masks[0], np.random.default_rng(seed))
    image = np.zeros(masks[0].image_shape, np.float32, order="F")
    image[box] = share
    write_nifti_mask(path, image, stored[0].affine, NOTICE)
