"""The tables that findings are drawn from: contrasts.tsv, aspects.tsv and regions.tsv."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from paa.analysis.contrasts import DIFFERENCE_COLUMNS, KEY, Row, yes_or_no
from paa.analysis.discovery_rates import with_discovery_rates
from paa.analysis.organ_effects import AspectEffect, OrganEffects
from paa.analysis.question import Question
from paa.analysis.study_effects import StudyEffects
from paa.inference.family import Test
from paa.medial.aspects import Aspects

LIMITS = ("effect", "low", "high")
# A size's effect as a change in the logarithm of the volume, which can be scaled to any step.
LOG_LIMITS = ("log_effect", "log_low", "log_high")
POSE_PARTS = ("turn", "shift")
CONTRAST_COLUMNS = [
    *(*KEY, "kind", *DIFFERENCE_COLUMNS[0], *DIFFERENCE_COLUMNS[1]),
    *("status", "resampling", "by_attendance", "patients", "patients_lost", "scans"),
    *("share", "p", "p_study", "alpha", "found", "note"),
]
ASPECT_COLUMNS = [
    *(*KEY, "organ", "aspect", *LIMITS, "p", "note", "q", "unit", *POSE_PARTS, *"xyz"),
    *(f"{part}_{key}" for part in POSE_PARTS for key in ("low", "high", "p", *"xyz")),
    *("p_study", "found", "turn_p_study", "shift_p_study", "shift_unit", *LOG_LIMITS, "boundary"),
]
REGION_COLUMNS = [
    *(*KEY, "organ", "region", "where", "area_mm2", *"xyz", *LIMITS),
    *("p", "p_study", "found", "vertex", "unit"),
]
NO_SIZE = "These data have directions alone, so no size."
NO_SURFACE = "There is no surface; volume is size cubed."
NO_INTERVAL = "A group of one patient gives no interval."


def contrast_table(
    study: StudyEffects, overall: Mapping[Question, tuple[Test, float]]
) -> pd.DataFrame:
    """Return a row for each contrast, which says what it sets against what, and in whom.

    A covariate has one row as a whole if it cannot be tested, or if the data have no organs. In
    the second case, `overall` has its test and the share of the variation that it explains.
    """
    rows = []
    for question in study.asked:
        whole = bool(question.obstacle) or not study.organs
        for part in [question] if whole else question.contrasts:
            row = _description(part) | {"alpha": study.settings.alpha}
            if part in overall:
                test, share = overall[part]
                row |= {"share": share, "p": test.p, "p_study": study.p_study(test)}
            elif part in study.effects:
                row["p_study"] = _least_p_study(study, study.effects[part])
            rows.append(row | {"found": yes_or_no(study.is_found(row.get("p_study", 1)))})
    return pd.DataFrame(rows, columns=CONTRAST_COLUMNS)


def aspect_table(study: StudyEffects, unit: str) -> pd.DataFrame:
    """Return a row for each contrast, organ and aspect. `unit` is the data's unit of length."""
    rows = [
        contrast.contrast.key_cells() | {"organ": name, "boundary": _boundary(organ)} | row
        for question in study.asked
        if not question.obstacle
        for contrast in question.contrasts
        for name, organ in study.organs.items()
        for row in _aspect_rows(study, contrast, name, unit)
    ]
    table = pd.DataFrame(rows, columns=ASPECT_COLUMNS)
    return with_discovery_rates(table, [*KEY, "aspect"], study.settings.fdr)


def region_table(study: StudyEffects, unit: str) -> pd.DataFrame:
    """Return a row for each region that stands out from its own organ's surface."""
    rows = []
    for contrast, of_organ in study.effects.items():
        for name, effects in of_organ.items():
            boundary = study.organs[name].boundary
            for number, region in enumerate(effects.regions, start=1):
                assert boundary is not None
                p_study = study.of_region(effects, region)
                rows.append(
                    contrast.contrast.key_cells()
                    | {"organ": name, "region": number, "where": region.where, "unit": unit}
                    | {"area_mm2": region.area, "vertex": region.peak}
                    | dict(zip("xyz", boundary.placed_vertices[region.peak], strict=True))
                    | {"effect": region.effect, "low": region.low, "high": region.high}
                    | {"p": region.p, "p_study": p_study}
                    | {"found": yes_or_no(study.is_found(p_study))}
                )
    return pd.DataFrame(rows, columns=REGION_COLUMNS)


def effect_cells(name: str, aspect: AspectEffect, organ: Aspects, unit: str) -> Row:
    """Return the cells that give an effect on the aspect `name`, and its unit."""
    limits = np.array([aspect.effect, aspect.low, aspect.high])
    if name != "size":
        in_degrees = name == "turn" or organ.centre is None
        return dict(zip(LIMITS, limits, strict=True)) | {"unit": "degrees" if in_degrees else unit}
    with np.errstate(over="ignore"):  # One whole unit of a tiny amount can be a vast change.
        cells = zip(LIMITS + LOG_LIMITS, [*(100 * np.expm1(limits)), *limits], strict=True)
    return dict(cells) | {"unit": "% of volume"}


def _description(question: Question) -> Row:
    lost = [note.fields["patients"] for note in question.notes if "patients" in note.fields]
    return question.contrast.to_row() | {
        "status": question.status,
        "resampling": "sign_flip" if question.design.within else "permutation",
        "by_attendance": yes_or_no(any(note.code == "by_attendance" for note in question.notes)),
        "patients": question.patients,
        "patients_lost": np.array(lost, int).sum(),
        "scans": question.scans,
        "note": " ".join(filter(None, [question.obstacle, *question.notes, *question.limits])),
    }


def _least_p_study(study: StudyEffects, of_organ: dict[str, OrganEffects]) -> float:
    p = [np.nan]
    for effects in of_organ.values():
        p += [study.of_aspect(aspect) for aspect in effects.aspects.values()]
        p += [study.of_region(effects, region) for region in effects.regions]
    return float(np.fmin.reduce(p))


def _boundary(organ: Aspects) -> str:
    """Return what the effects are measured on: "segmented", "implied", "both", or nothing."""
    if organ.boundary is None:
        return ""
    segmented = organ.boundary.segmented
    return "segmented" if segmented.all() else "both" if segmented.any() else "implied"


def _aspect_rows(study: StudyEffects, contrast: Question, name: str, unit: str) -> Iterator[Row]:
    organ = study.organs[name]
    aspects = ["pose", "shape"] if organ.log_volume is None else ["size", "pose", "shape"]
    if organ.wall is not None:
        aspects.append("thickness")
    if contrast.obstacle:
        note = f"Not tested. {contrast.obstacle}"
        yield from ({"aspect": aspect, "note": note, "found": "no"} for aspect in aspects)
        return
    effects = study.effects[contrast][name].aspects
    cells = {
        kind: effect_cells(kind, effect, organ, unit)
        | {"p": effect.p, "p_study": study.of_aspect(effect)}
        for kind, effect in effects.items()
    }
    pose_parts = {
        part: cells[part] | dict(zip("xyz", effects[part].vector, strict=True))
        for part in POSE_PARTS
        if part in cells
    }
    cells["pose"] = _pose_cells(pose_parts, organ.radius)
    for aspect in aspects:
        notes = [*_caveats(aspect, organ, contrast), *contrast.notes]
        found = yes_or_no(study.is_found(cells[aspect]["p_study"]))
        yield cells[aspect] | {"aspect": aspect, "found": found, "note": " ".join(notes)}


def _pose_cells(parts: dict[str, Row], radius: float) -> Row:
    """Return the clearer of the turn and the shift, and each of them in columns of its own."""
    distances = {"turn": np.radians(radius), "shift": 1.0}
    clearer = min(
        parts,
        key=lambda k: (parts[k]["p_study"], parts[k]["p"], -parts[k]["effect"] * distances[k]),
    )
    # The pose's own p-value allows for the choice between its parts.
    row = parts[clearer] | {"p": np.minimum(len(parts) * parts[clearer]["p"], 1)}
    if row["p"] > 0.05:
        row["low"] = 0.0
    for part, cells in parts.items():
        row[part] = cells["effect"]
        row |= {
            f"{part}_{key}": cells[key] for key in ("low", "high", "p", "p_study", "unit", *"xyz")
        }
    return row


def _caveats(aspect: str, organ: Aspects, contrast: Question) -> Iterator[str]:
    if organ.log_volume is None:
        yield NO_SIZE
    elif aspect == "size" and organ.boundary is None:
        yield NO_SURFACE
    if contrast.status == "one_patient":
        yield NO_INTERVAL
