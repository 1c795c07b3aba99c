"""An image's means and each contrast's effect, as volumes on the mean organ's grid."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from paa.analysis.images.effects import FORMAT, InsideMap
from paa.analysis.sheet.scan_table import ScanTable
from paa.analysis.sheet.terms import Term
from paa.arrays import Array
from paa.io.names import file_names
from paa.scans.images import ImageValues
from paa.study.covariate_names import columns_of_term
from paa.study.settings import CompareSettings

MOST_GROUPS = 12


@dataclass(frozen=True, eq=False)
class MeanImage:
    """An image's mean `values` (P,) over some `patients`: all, or one `group` of a `column`."""

    values: Array
    patients: int
    column: str = ""
    group: str = ""


def mean_images(image: ImageValues, table: ScanTable, settings: CompareSettings) -> list[MeanImage]:
    """Return the mean over all patients, and over each group of the columns that the study names.

    Each patient counts once, at every place that any of their scans covers.
    """
    means = [_mean(image, table.patients, image.usable)]
    named = [name for term in settings.covariates for name in columns_of_term(term, table.values)]
    for name in dict.fromkeys([*named, *settings.classify, *settings.categorical]):
        if name not in table.values or not (known := table.has(name) & image.usable).any():
            continue
        groups = Term.of(name, table.values[name][table.has(name)], settings).groups
        for group in groups if len(groups) <= MOST_GROUPS else []:
            if (rows := known & (table.values[name] == group)).any():
                means.append(replace(_mean(image, table.patients, rows), column=name, group=group))
    return means


def _mean(image: ImageValues, patients: Array, rows: Array) -> MeanImage:
    by_patient = pd.DataFrame(image.values[rows]).groupby(patients[rows]).mean()
    return MeanImage(by_patient.mean().to_numpy(np.float32), len(by_patient))


def volume_names(means: Sequence[MeanImage], maps: Sequence[InsideMap]) -> list[str]:
    """Return a distinct name for the file of each of an image's `means`, and then `maps`."""
    labels = ["_".join(filter(None, ["mean", mean.column, mean.group])) for mean in means]
    labels += ["_".join(["effect", *m.key]).replace(" - ", "-").replace(" ", "_") for m in maps]
    distinct = [f"{s}_{n}" if labels.count(s) > 1 else s for n, s in enumerate(labels, start=1)]
    return list(file_names(distinct, any_alphabet=True).values())


def load_inside_maps(path: Path) -> list[InsideMap]:
    """Read the maps that the step `compare` wrote."""
    return FORMAT.load(path, list[InsideMap], "maps")
