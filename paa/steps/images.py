"""Read each scan's images at places that correspond inside the organ."""

from dataclasses import replace

import numpy as np

from paa.errors import PaaError
from paa.scans.cohort import Cohort
from paa.scans.image_reading import ImageReader
from paa.scans.images import FORMAT
from paa.steps import Files
from paa.study.fingerprints import file_hash, source_files
from paa.study.parameters import Parameters
from paa.study.reading_settings import MaskSettings
from paa.words import counted

MOST_FAULTS = 20


def run(files: Files, given: Parameters) -> None:
    """Write the values. An unusable image stops the run, unless bad scans are left out."""
    reader = ImageReader(given.images, MaskSettings.of(given.masks), given.unmarked_space)
    found = reader.read(Cohort.load(files.cohort), given.image_files)
    if reader.faults and given.on_bad_scan == "stop":
        lines = [f"{f.patient}/{f.scan}: {f.notice}" for f in reader.faults[:MOST_FAULTS]]
        lines.append(
            f"{counted(len(reader.faults), 'image')} cannot be used. Mend them, and no mask will "
            "be fitted again; or set on_bad_scan: exclude, which leaves those scans out of that "
            "image's tests."
        )
        raise PaaError("\n".join(lines))
    for name, image in found.images.items():
        if not image.usable.any() or (image.is_mask and np.isnan(image.outside_share).all()):
            cause = "no file has its label" if image.usable.any() else "no scan has a usable file"
            raise PaaError(
                f"images.{name}: {cause}. Check the config, and the sample sheet's column."
            )
    read = {file for scan in given.image_files for file in scan["files"].values()}
    hashes = {str(part): file_hash(part) for file in sorted(read) for part in source_files(file)}
    FORMAT.save(files.sampled, replace(found, hashes=hashes))
