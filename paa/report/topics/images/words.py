"""What is said about each image as a whole, and the methods text on images."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from paa.analysis.images.volumes import mean_images
from paa.analysis.sheet.scan_table import ScanTable
from paa.arrays import Array
from paa.report.results import Results
from paa.report.words.answers import Answer
from paa.report.words.numbers import number_with_unit
from paa.results.layout import ResultFolder
from paa.scans.images import ImageValues
from paa.study.settings import CompareSettings, Settings
from paa.surfaces.inside import KNOTS
from paa.surfaces.patches import PATCHES
from paa.words import counted, listed

# A mask that has this share of its volume outside the organ lies wholly outside.
WHOLLY = 0.99
SCALINGS = {
    "median": "was divided by its median within the organ",
    "z_score": "was standardised by its mean and SD within the organ",
}


def image_answers(results: ResultFolder) -> Iterator[Answer]:
    """Yield what each image holds in each organ, whatever the covariates."""
    for organ, found in results.organ_images.items():
        for name, image in found.images.items():
            table = ScanTable(found.patients, {})
            (mean,) = mean_images(image, table, CompareSettings.of())
            peak, patients = _peak(mean.values, image.places), counted(mean.patients, "patient")
            where = found.inside.where(peak)
            if image.is_mask:
                said = (
                    f"It is commonest in the {where}, where it covers a place in up to "
                    f"{mean.values[peak]:.0%} of the {patients}."
                )
                note = _outside(image)
            else:
                means = (
                    pd.Series(image.mean[image.usable]).groupby(found.patients[image.usable]).mean()
                )
                usual, least, most, highest = (
                    number_with_unit(value, image.unit)
                    for value in (means.mean(), means.min(), means.max(), mean.values[peak])
                )
                spread = f", and ranges from {least} to {most}" if least != most else ""
                said = (
                    f"Its mean over the organ is {usual} in the {patients}{spread}. On average it "
                    f"is highest in the {where}, at {highest}."
                )
                note = ""
            yield Answer(
                (name, "images", organ), f"{name} in {organ or 'the organ'}", [], said, note
            )


def _peak(values: Array, places: Array) -> int:
    """The place with the highest value. If many share it, the one nearest to their middle."""
    (highest,) = np.nonzero(np.isclose(values, np.nanmax(values), rtol=1e-4, atol=0))
    apart = np.linalg.norm(places[highest] - places[highest].mean(axis=0), axis=1)
    return int(highest[apart.argmin()])


def _outside(image: ImageValues) -> str:
    shares = image.outside_share[np.isfinite(image.outside_share)]
    wholly = int(np.sum(shares >= WHOLLY))
    all_of_it = f", and in {counted(wholly, 'scan')} all of it does" if wholly else ""
    return (
        f"On average {shares.mean():.0%} of it lies outside the organ{all_of_it}. The maps leave "
        "that part out."
    )


def image_methods(results: Results, settings: Settings) -> Iterator[str]:
    """Yield how the images were sampled and tested."""
    steps = listed([f"{found.inside.step:g}" for found in results.organ_images.values()])
    yield (
        f"A grid of places {steps} mm apart inside the mean organ was carried to each scan by a "
        f"thin-plate spline through about {KNOTS} corresponding points of the boundary. There we "
        f"sampled {listed(list(settings.images))}, from the voxels within the organ alone."
    )
    for name, keys in settings.images.items():
        if scaling := SCALINGS.get((keys or {}).get("scale", "")):
            yield f"Each scan's {name} {scaling}."
    if results.compared:
        yield (
            f"Each image's mean over the organ, and its means in {PATCHES} overlapping balls, were "
            "tested with the same permutations and error rate as the shape. A region was tested "
            "again with the image's mean adjusted for."
        )
