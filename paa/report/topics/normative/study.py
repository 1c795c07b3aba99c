"""What a study's report says and shows about its usual patients."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from paa.analysis.field_test import POWER
from paa.analysis.normative.maps import ALPHA, BUMP_COLUMNS
from paa.analysis.normative.tables import load_spreads
from paa.report.drawing.organs import placed_means
from paa.report.drawing.surface_maps import Layer, SurfaceMap
from paa.report.results import Results
from paa.report.topic import TopicMap
from paa.report.words.answers import FOR_RESEARCH, RESEARCH, Answer, unit_in_words
from paa.report.words.numbers import number_with_unit
from paa.results.findings import Cells, Tables
from paa.study.settings import Settings
from paa.words import counted, listed


def reach_in_words(cells: Cells, unit: str) -> str:
    """Return how deep a dent must be to stand out in one scan, from its `BUMP_COLUMNS`."""
    narrow, broad = (
        f"{number_with_unit(cells[f'{extent}_detectable_mm'], unit)} deep if "
        f"{number_with_unit(cells[f'{extent}_width_mm'], unit)} wide"
        for extent in ("narrow", "broad")
    )
    return f"For an {POWER:.0%} chance of p ≤ {ALPHA}, a dent must be about {narrow}, or {broad}."


def usual_answer(scans: pd.DataFrame, unit: str = "mm") -> Answer:
    """Return what normative/scans.tsv holds. It describes single scans, and states no finding."""
    usual = scans[scans.usual == "yes"]
    # A usual scan is set against all units but its own, and a new scan against one more.
    least_p = 1 / (1 + 1 / usual.least_p.iloc[0])
    sentence = (
        f"New scans are set against {counted(usual.patient.nunique(), 'usual patient')}, so the p "
        f"of a scan's peak cannot be below {least_p:.2g}."
    )
    if "narrow_detectable_mm" in usual and usual.narrow_detectable_mm.notna().any():
        sentence += f" {reach_in_words(usual[list(BUMP_COLUMNS)].median().to_dict(), unit)}"
    note = f"Each scan's peak is in normative/scans.tsv. {RESEARCH}"
    return Answer(
        ("", "normative", ""),
        "Single scans against the usual patients",
        [],
        sentence,
        note,
    )


def normative_methods(tables: Tables, study: Settings) -> Iterator[str]:
    """Yield how single scans were set against the usual patients."""
    settings, unit, scans = (
        study.normative,
        unit_in_words(study.compare),
        tables.frame("normative/scans.tsv"),
    )
    patients = scans.patient[scans.usual == "yes"].nunique()
    conditions = [
        f"{name} was {listed(list(map(str, value)), 'or') if isinstance(value, list) else value}"
        for name, value in settings.where.items()
    ]
    whose = f" whose {listed(conditions)}" if conditions else ""
    model = "Their mean"
    if settings.adjust_for:
        model = f"A linear regression on {listed(settings.adjust_for)}"
    yield (
        f"Single scans were set against {counted(patients, 'patient')}{whose}. {model} predicted "
        "the logarithm of the volume, and the shape at each vertex of the boundary with size and "
        "pose removed. A z-score is the residual over the standard error of prediction, whose "
        "variance was smoothed over the surface."
    )
    yield (
        "Gaussian bumps of three widths were fitted at each place by generalised least squares, "
        "with the patients' covariance shrunk toward a smooth one. A scan's peak is its strongest "
        "bump, or its largest absolute z-score if that is more extreme. Its p-value is its rank "
        f"among the peaks of the same patients, each found without their own {unit}. It thus "
        "allows for the whole surface, and assumes no distribution. Principal arcs played no part "
        f"in it. {FOR_RESEARCH}"
    )


def usual_maps(results: Results) -> Iterator[TopicMap]:
    """Yield the map of how much the usual patients vary."""
    spreads = load_spreads(results.file("normative/spreads.npz"))
    layer = Layer(
        "Usual SD",
        np.concatenate([spread.sd for spread in spreads.values()]),
        results.unit,
        ends=None,
        explanation="This is the standard deviation of the usual patients' boundaries, with size, "
        "pose and any covariates removed. A z-score of 1 is a departure this large.",
    )
    organs = placed_means(results, {name: spread.mean for name, spread in spreads.items()})
    surface = SurfaceMap("How much a usual organ varies", organs, [layer])
    yield TopicMap.of_one_layer("usual_sd", "sd", surface)


def most_unusual(results: Results) -> list[dict[str, str]]:
    """Return the rows of normative/scans.tsv, with the most unusual peak first."""
    return sorted(
        results.rows("normative/scans.tsv"),
        key=lambda row: (float(row["peak_p"]), -abs(float(row["peak_z"]))),
    )
