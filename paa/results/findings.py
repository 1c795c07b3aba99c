"""The one list of a study's results, which its sentences and its forest plot are drawn from."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Protocol

import numpy as np
import pandas as pd

from paa.analysis.effects.contrasts import BETWEEN, KEY, Contrast
from paa.analysis.effects.tables import BEYOND_SIZE, LIMITS, LOG_LIMITS, POSE_PARTS
from paa.analysis.images.effects import SHARE
from paa.errors import PaaError
from paa.io.tables.own_table import NOT_AS_WRITTEN
from paa.surfaces.anatomy import toward, turn_in_words

Cells = Mapping[Any, Any]
Standing = Literal["found", "lead", "unclear"]
PER_CENT, POINTS = "%", "percentage points"


class Tables(Protocol):
    """Whatever serves a study's tables by their paths under results/, as a `Study` does."""

    def has(self, name: str) -> bool:
        """Whether the study has this table."""

    def frame(self, name: str) -> pd.DataFrame:
        """The table."""


@dataclass(frozen=True)
class Amount:
    """An effect and its 95% limits, for the step that sentences quote.

    `unit` is "%" of the volume, "degrees", the data's unit of length, or an image's unit. A
    mask's is `POINTS`.
    """

    effect: float
    low: float
    high: float
    unit: str

    @classmethod
    def of(cls, row: Cells, aspect: str, step: float, prefix: str = "") -> "Amount":
        """Return the amount in the columns of a table's `row` that begin with `prefix`."""
        if aspect == "size":
            effect, low, high = (100 * np.expm1(step * row[prefix + key]) for key in LOG_LIMITS)
            return cls(effect, low, high, PER_CENT)
        unit = "" if pd.isna(row["unit"]) else row["unit"]
        factor, unit = (100 * step, POINTS) if unit == SHARE else (step, unit)
        effect, low, high = (factor * row[prefix + key] for key in LIMITS)
        return cls(effect, low, high, unit)


@dataclass(frozen=True)
class Finding:
    """The result of one test.

    Attributes
    ----------
    organ : str
        The organ's name; empty if the study has only one.
    aspect : str
        "size", "turn", "shift", "shape", "region", or a shell's "thickness". For data without
        organs it is "share": the share of all variation that the covariate explains, which has
        no limits. For an `image` it is "mean" or "inner_region".
    amount : Amount
    p, p_study : float
        The p-value of the test on its own, and allowing for every test of the study.
    standing : str
        "found" if `p_study` is at most `compare.alpha`, "lead" if only `p` is, and else "unclear".
    where : str
        A region's place, or the direction of a turn or a shift, in anatomical words.
    area : float
        A region's area, or the volume of an inner region in millilitres.
    beyond_size : bool or None
        For a shape or a region where the size differs too: whether it is more than size explains.
    from_surroundings : bool
        Whether a region's amount is measured from the effect around it.
    image : str
        The name of the image that it is about, if any.
    beyond_mean : bool
        Whether an inner region is more than the difference in the image's mean explains.
    """

    organ: str
    aspect: str
    amount: Amount
    p: float
    p_study: float
    standing: Standing
    where: str = ""
    area: float = np.nan
    beyond_size: bool | None = None
    from_surroundings: bool = False
    image: str = ""
    beyond_mean: bool = False


@dataclass(frozen=True)
class Sensitivity:
    """How deep a region must be to be found in most studies like this one.

    `depths` has the width of a narrow and of a broad region, each with its depth for the step that
    sentences quote. A depth is NaN if the patients are too few for any region to be found.
    """

    organ: str
    depths: list[tuple[float, float]]
    unit: str


@dataclass(frozen=True)
class Confounder:
    """Another column that goes with a contrast's covariate.

    `effects` has, for each (organ, aspect), the amount without and with adjustment for `column`.
    It is empty if the two columns cannot be told apart. If some of the contrast's patients have no
    value in the column, `known_in` is the number who do, and both amounts are from them alone.
    """

    column: str
    correlation: float
    separable: bool
    effects: dict[tuple[str, str], tuple[Amount, Amount]]
    known_in: int | None = None


@dataclass(frozen=True)
class ContrastResults:
    """All that a study found for one contrast.

    `status` and `note` are as in contrasts.tsv. `both_levels` says whether the covariate is asked
    about both between patients and within them. Data that imply no surface have no true volume.
    `untested_images` names the images that too few of the contrast's scans have, in any organ.
    """

    contrast: Contrast
    status: str
    note: str
    both_levels: bool
    findings: list[Finding]
    confounders: list[Confounder]
    has_surface: bool = True
    sensitivities: list[Sensitivity] = field(default_factory=list)
    untested_images: list[str] = field(default_factory=list)


def contrast_results(tables: Tables) -> list[ContrastResults]:
    """Return the results of each contrast that is worth stating, in the config's order.

    For a covariate that changes within patients, that change comes first. Its test between
    patients is left out if they differ in it only by the visits that they had.
    """
    if not tables.has("compare/contrasts.tsv"):
        return []
    contrasts, aspects, regions, confounding = (
        _rows_by_contrast(tables.frame(f"compare/{name}.tsv"))
        for name in ("contrasts", "aspects", "regions", "confounding")
    )
    # Studies of earlier releases do not have this table.
    depths = "compare/detectable.tsv"
    detectable = _rows_by_contrast(tables.frame(depths)) if tables.has(depths) else {}
    covariates = list(dict.fromkeys(covariate for covariate, _, _ in contrasts))
    results = []
    for key in sorted(contrasts, key=lambda key: (covariates.index(key[0]), key[1] == BETWEEN)):
        row = {name: "" if pd.isna(cell) else cell for name, cell in contrasts[key][0].items()}
        contrast, alpha = Contrast.from_row(row), float(row["alpha"])
        both_levels = len({level for name, level, _ in contrasts if name == key[0]}) > 1
        empty = row["by_attendance"] == "yes" or row["status"] == "untestable"
        if both_levels and contrast.level == BETWEEN and empty:
            continue
        if row["status"] != "untestable" and row["share"] == "" and key not in aspects:
            raise PaaError(f"compare/aspects.tsv has no row for {key[0]}. {NOT_AS_WRITTEN}")
        findings = [
            *_overall(row, alpha),
            *(f for cells in aspects.get(key, []) for f in _of_aspect(cells, contrast.step, alpha)),
            *(_of_region(cells, contrast.step, alpha) for cells in regions.get(key, [])),
        ]
        organs = list(dict.fromkeys(finding.organ for finding in findings))
        findings.sort(key=lambda finding: organs.index(finding.organ))
        # A covariate that is tested as a whole has the confounders of all its contrasts.
        parts = [k for k in confounding if k == key or (k[:2] == key[:2] and not contrast.first)]
        others = [cells for part in parts for cells in confounding[part]]
        confounders = list(_confounders(others, contrast.step, int(row["patients"] or 0)))
        has_surface = any(
            not pd.isna(c["boundary"]) and c["boundary"] for c in aspects.get(key, [])
        )
        results.append(
            ContrastResults(
                contrast,
                row["status"],
                row["note"],
                both_levels,
                findings,
                confounders,
                has_surface,
                list(_sensitivities(detectable.get(key, []), contrast.step)),
                _untested_images(aspects.get(key, [])),
            )
        )
    return results


def _rows_by_contrast(table: pd.DataFrame) -> dict[tuple[str, ...], list[Cells]]:
    rows: dict[tuple[str, ...], list[Cells]] = {}
    for cells in table.to_numpy(object):
        row = dict(zip(table.columns, cells, strict=True))
        if "organ" in row and pd.isna(row["organ"]):
            row["organ"] = ""
        key = tuple("" if pd.isna(row[name]) else row[name] for name in KEY)
        rows.setdefault(key, []).append(row)
    return rows


def _standing(p: float, p_study: float, alpha: float) -> Standing:
    return "found" if p_study <= alpha else "lead" if p <= alpha else "unclear"


def _overall(row: Cells, alpha: float) -> Iterator[Finding]:
    if row["share"] != "":
        amount = Amount(100 * row["share"], np.nan, np.nan, PER_CENT)
        standing = _standing(row["p"], row["p_study"], alpha)
        yield Finding("", "share", amount, row["p"], row["p_study"], standing)


def _of_aspect(row: Cells, step: float, alpha: float) -> Iterator[Finding]:
    """Yield the finding of one row of aspects.tsv; for pose, one for its turn and its shift."""
    if pd.isna(row["p"]) or row["aspect"] == BEYOND_SIZE:
        return
    if row["aspect"] != "pose":
        amount, p, p_study = Amount.of(row, row["aspect"], step), row["p"], row["p_study"]
        standing, beyond = _standing(p, p_study, alpha), _beyond_size(row)
        image = "" if pd.isna(row.get("image")) else row["image"]
        result = row["organ"], "mean" if image else row["aspect"], amount, p, p_study, standing
        yield Finding(*result, beyond_size=beyond, image=image)
        return
    for part in (part for part in POSE_PARTS if not pd.isna(row[part])):
        effect, low, high = (step * row[key] for key in (part, f"{part}_low", f"{part}_high"))
        amount = Amount(effect, low, high, "degrees" if part == "turn" else row["shift_unit"])
        vector = np.array([row[f"{part}_{axis}"] for axis in "xyz"], float)
        where = turn_in_words(vector) if part == "turn" else toward(vector)
        p, p_study = row[f"{part}_p"], row[f"{part}_p_study"]
        standing = _standing(max(p, row["p"]), p_study, alpha)
        yield Finding(row["organ"], part, amount, p, p_study, standing, where)


def _of_region(row: Cells, step: float, alpha: float) -> Finding:
    amount, p, p_study = Amount.of(row, "region", step), row["p"], row["p_study"]
    region = Finding(
        *(row["organ"], "region", amount, p, p_study, _standing(p, p_study, alpha), row["where"]),
        from_surroundings=str(row.get("measured_from")) == "surroundings",
    )
    if (measure := row.get("measure", "shape")) == "shape":
        return replace(region, area=row["area_mm2"], beyond_size=_beyond_size(row))
    inside = {"area": row["volume_ml"], "beyond_mean": row["beyond_mean"] == "yes"}
    return replace(region, aspect="inner_region", image=measure, **inside)


def _untested_images(rows: list[Cells]) -> list[str]:
    names = [row["image"] for row in rows if not pd.isna(row.get("image")) and pd.isna(row["p"])]
    return list(dict.fromkeys(names))


def _beyond_size(row: Cells) -> bool | None:
    size_differs, beyond = (str(row.get(name)) == "yes" for name in ("size_differs", "beyond_size"))
    return beyond if size_differs else None


def _sensitivities(rows: list[Cells], step: float) -> Iterator[Sensitivity]:
    for organ in dict.fromkeys(row["organ"] for row in rows):
        of_organ = [row for row in rows if row["organ"] == organ and row["measure"] == "shape"]
        depths = [
            (row["width"], np.nan if pd.isna(row["depth"]) else step * row["depth"])
            for row in of_organ
        ]
        if depths:
            yield Sensitivity(organ, depths, of_organ[0]["unit"])


def _confounders(rows: list[Cells], step: float, patients: int) -> Iterator[Confounder]:
    for column in dict.fromkeys(row["other"] for row in rows):
        of_column = [row for row in rows if row["other"] == column]
        separable = of_column[0]["status"] == "tested"
        effects = {
            (row["organ"], row["aspect"]): (
                Amount.of(row, row["aspect"], step),
                Amount.of(row, row["aspect"], step, "adjusted_"),
            )
            for row in of_column
            if separable and not pd.isna(row["aspect"])
        }
        correlation, known_in = of_column[0]["correlation"], int(of_column[0]["patients"])
        yield Confounder(
            column, correlation, separable, effects, None if known_in == patients else known_in
        )
