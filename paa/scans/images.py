"""A study's images as values at places that correspond, and the file that stores them."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from paa.arrays import Array
from paa.notices import Notice
from paa.scans.cohort import Cohort
from paa.storage import Format
from paa.surfaces.inside import Inside

FORMAT = Format("paa image values", 1)
# A scan is tested only if its image covers this share of the places that most images cover.
LEAST_COVERAGE = 0.8


@dataclass(frozen=True, eq=False)
class ImageValues:
    """One image in the `n` scans of an organ, at `P` places inside it.

    Attributes
    ----------
    values : ndarray of shape (n, P), float32
        NaN where a scan's image does not cover the place, and throughout if it has no image.
    places : ndarray of shape (P, 3)
        Where the places lie in the mean organ, in RAS millimetres.
    unit : str
        The unit of the values. A mask has none: its values are 1 within it and 0 elsewhere.
    is_mask : bool
    mean : ndarray of shape (n,)
        Each scan's mean over the part of its own organ that the image covers.
    covered_share : ndarray of shape (n,)
        That part's share of the organ's volume.
    outside_share : ndarray of shape (n,)
        For a mask, the share of its volume that lies outside the organ; NaN if it is empty.
    """

    values: Array
    places: Array
    unit: str
    is_mask: bool
    mean: Array
    covered_share: Array
    outside_share: Array

    @property
    def usable(self) -> Array:
        """Whether each scan's image covers enough of the organ to be compared with the others."""
        known = np.isfinite(self.values)
        common = known.sum(axis=0) >= known.any(axis=1).sum() / 2
        return known[:, common].sum(axis=1) >= max(LEAST_COVERAGE * common.sum(), 1)

    def take(self, rows: Array) -> "ImageValues":
        """Return the scans at `rows`."""
        names = "values", "mean", "covered_share", "outside_share"
        return replace(self, **{name: getattr(self, name)[rows] for name in names})


@dataclass(frozen=True)
class ImageNotice:
    """A warning about one scan's image. `patient` and `scan` are empty if it concerns them all."""

    notice: Notice
    patient: str = ""
    scan: str = ""


@dataclass(frozen=True, eq=False)
class OrganImages:
    """All the `images` of one organ by name, at the places `inside` it, for the named scans."""

    inside: Inside
    patients: Array
    scans: Array
    images: dict[str, ImageValues]
    warnings: list[ImageNotice] = field(default_factory=list)
    hashes: dict[str, str] = field(default_factory=dict)

    @classmethod
    def load(cls, path: Path, cohort: Cohort) -> "OrganImages":
        """Read an organ's file, with its rows in the order of the scans of `cohort`."""
        found = FORMAT.load(path, cls)
        row_of = {
            scan: row for row, scan in enumerate(zip(found.patients, found.scans, strict=True))
        }
        rows = np.array([row_of[scan] for scan in zip(cohort.patients, cohort.scans, strict=True)])
        images = {name: image.take(rows) for name, image in found.images.items()}
        return replace(found, patients=cohort.patients, scans=cohort.scans, images=images)

    def measures(self) -> dict[str, Array]:
        """Return the columns that measures.tsv has for the images."""
        columns: dict[str, Array] = {}
        for name, image in self.images.items():
            parts = ["mean", "covered_share", *(["outside_share"] if image.is_mask else [])]
            columns |= {f"{name}_{part}": getattr(image, part) for part in parts}
        return columns
