"""`paa fit`: fit a skeletal model to one segmentation."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from paa.commands.arguments import add_organ, add_output, add_space
from paa.io.sreps.formats import write_model
from paa.scans.mask_scan import require_skeletal
from paa.scans.scan_reader import ScanReader
from paa.scans.study_template import StudyTemplate
from paa.study.fingerprints import source_files
from paa.study.inputs import refuse_overwriting


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="a mask, RTSTRUCT, DICOM SEG or closed mesh"
    )
    add_output(parser, "the file to write: a spoke table (.tsv), or any format of paa convert")
    add_organ(parser)
    add_space(parser)
    parser.add_argument(
        "--piece", choices=("left", "right"), help="which to take, where two organs share a label"
    )
    parser.add_argument(
        "--template",
        type=Path,
        help="a spoke table to start from, such as a study's results/template.tsv",
    )
    parser.add_argument("--grid", metavar="RxC", help="the rows and columns of atoms, such as 5x9")
    parser.add_argument(
        "--axes",
        help="two of R, L, A, P, S and I, for where the organ is longest and thinnest, such as AS",
    )


def main(arguments: Namespace) -> None:
    """Run the command."""
    inputs = filter(None, [arguments.file, arguments.template])
    refuse_overwriting(arguments.output, [file for f in inputs for file in source_files(str(f))])
    template = arguments.template and StudyTemplate.load(arguments.template)
    if template and template.layout is None:
        require_skeletal(template.model, arguments.template, arguments.grid, arguments.axes)
    masks = {key: getattr(arguments, key) for key in ("grid", "axes", "piece")}
    reader = ScanReader(masks, template=arguments.template, unmarked_space=arguments.unmarked_space)
    fit, _ = reader.fit(str(arguments.file), arguments.label, arguments.mirror)
    write_model(arguments.output, fit.spokes)
    for warning in fit.quality["warnings"]:
        print(f"warning: {arguments.file}: {warning}", file=sys.stderr)
    overlap = f": Dice {fit.quality['dice']:.3f}" if "dice" in fit.quality else ""
    print(f"Wrote {arguments.output}{overlap}.")
