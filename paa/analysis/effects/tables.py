"""The tables that findings are drawn from: contrasts, aspects, regions and detectable depths."""

from collections.abc import Iterator, Mapping
from itertools import chain

import numpy as np
import pandas as pd

from paa.analysis.aspects import Aspects, PlacedAspects, SurfaceAspects
from paa.analysis.effects.contrasts import DIFFERENCE_COLUMNS, KEY
from paa.analysis.effects.organ_tests import AspectEffect, OrganEffects
from paa.analysis.effects.question import Question
from paa.analysis.effects.study_error import StudyEffects
from paa.analysis.images.effects import ImageEffects
from paa.analysis.images.tables import image_mean_rows, inner_region_rows
from paa.inference.family import Test
from paa.inference.permutation import rates_by_family
from paa.io.tables.own_table import Row, yes_or_no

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
    *("beyond_size", "size_differs", "image"),
]
REGION_COLUMNS = [
    *(*KEY, "organ", "region", "where", "area_mm2", *"xyz", *LIMITS),
    *("p", "p_study", "found", "vertex", "unit"),
    *("measure", "beyond_size", "size_differs", "measured_from", "volume_ml", "beyond_mean"),
]
DETECTABLE_COLUMNS = [*KEY, "organ", "measure", "extent", "width", "depth", "unit"]
BEYOND_SIZE = "shape_beyond_size"
NOT_ASKED = "Not tested, since compare.aspects does not name it."
SIZE_DECIDES = "Not tested, since too little of the contrast is left once size is adjusted for."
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
                row["p_study"] = _least_p_study(study, part)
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
        for row in chain(
            _aspect_rows(study, contrast, name, unit), image_mean_rows(study, contrast, name)
        )
    ]
    table = pd.DataFrame(rows, columns=ASPECT_COLUMNS)
    return with_discovery_rates(table, [*KEY, "aspect"], study.settings.fdr)


def region_table(study: StudyEffects, unit: str) -> pd.DataFrame:
    """Return a row for each region that stands out, on an organ's boundary or inside it."""
    rows = []
    for contrast, of_organ in study.effects.items():
        for name, effects in of_organ.items():
            organ = study.organs[name]
            for number, region in enumerate(effects.regions, start=1):
                assert isinstance(organ, SurfaceAspects)
                beyond = study.beyond_size[effects]
                rows.append(
                    study.region_cells(effects, region)
                    | contrast.contrast.key_cells()
                    | {"organ": name, "region": number, "measure": "shape", "unit": unit}
                    | dict(zip("xyz", organ.surface.placed_vertices[region.peak], strict=True))
                    | {"area_mm2": region.area}
                    | _size_cells(study, effects, beyond.regions[number - 1] if beyond else 1.0)
                )
    return pd.DataFrame([*rows, *inner_region_rows(study)], columns=REGION_COLUMNS)


def detectable_table(study: StudyEffects, unit: str) -> pd.DataFrame:
    """Return how deep a narrow and a broad region must be, for each contrast and organ."""
    rows = [
        contrast.contrast.key_cells()
        | {"organ": name, "measure": "shape", "extent": extent, "unit": unit}
        | {"width": width, "depth": depth if np.isfinite(depth) else np.nan}
        for contrast, of_organ in study.effects.items()
        for name, effects in of_organ.items()
        if effects.field_test
        for extent, (width, depth) in study.detectable(contrast, effects.field_test).items()
    ]
    return pd.DataFrame(rows, columns=DETECTABLE_COLUMNS)


def effect_cells(name: str, aspect: AspectEffect, organ: Aspects, unit: str) -> Row:
    """Return the cells that give an effect on the aspect `name`, and its unit."""
    limits = np.array([aspect.effect, aspect.low, aspect.high])
    if name != "size":
        in_degrees = name == "turn" or not isinstance(organ, PlacedAspects)
        return dict(zip(LIMITS, limits, strict=True)) | {"unit": "degrees" if in_degrees else unit}
    with np.errstate(over="ignore"):  # One whole unit of a tiny amount can be a vast change.
        cells = zip(LIMITS + LOG_LIMITS, [*(100 * np.expm1(limits)), *limits], strict=True)
    return dict(cells) | {"unit": "% of volume"}


def _description(question: Question) -> Row:
    lost = [note.fields["patients"] for note in question.notes if "patients" in note.fields]
    return question.contrast.to_row() | {
        "status": question.status,
        "resampling": question.resampling,
        "by_attendance": yes_or_no(any(note.code == "by_attendance" for note in question.notes)),
        "patients": question.patients,
        "patients_lost": np.array(lost, int).sum(),
        "scans": question.scans,
        "note": " ".join(filter(None, [question.obstacle, *question.notes, *question.limits])),
    }


def _least_p_study(study: StudyEffects, contrast: Question) -> float:
    of_organs, of_images = study.effects[contrast].values(), study.images[contrast].values()
    p = [study.of_aspect(aspect) for effects in of_organs for aspect in effects.aspects.values()]
    p += [study.of_aspect(effects.mean) for effects in of_images]
    for effects in chain[OrganEffects | ImageEffects](of_organs, of_images):
        p += [study.of_region(effects, region) for region in effects.regions]
    return float(np.fmin.reduce([np.nan, *p]))


def _boundary(organ: Aspects) -> str:
    """Return what the effects are measured on: "segmented", "implied", "both", or nothing."""
    if not isinstance(organ, SurfaceAspects):
        return ""
    segmented = organ.surface.segmented
    return "segmented" if segmented.all() else "both" if segmented.any() else "implied"


def _aspect_rows(study: StudyEffects, contrast: Question, name: str, unit: str) -> Iterator[Row]:
    organ = study.organs[name]
    aspects = ["pose", "shape"] if organ.log_volume is None else ["size", "pose", "shape"]
    if "thickness" in organ.outcomes():
        aspects.append("thickness")
    if organ.log_volume is not None:
        aspects.append(BEYOND_SIZE)
    if contrast.obstacle:
        yield from (_untested(aspect, f"Not tested. {contrast.obstacle}") for aspect in aspects)
        return
    of_organ = study.effects[contrast][name]
    effects = of_organ.aspects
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
    if pose_parts:
        cells["pose"] = _pose_cells(pose_parts, organ.radius)
    if "shape" in cells:
        beyond = study.beyond_size[of_organ]
        cells["shape"] |= _size_cells(study, of_organ, beyond.shape.p if beyond else 1.0)
        if beyond:
            # It is a finding only where the change of shape is one.
            p_study = np.maximum(beyond.shape.p, cells["shape"]["p_study"])
            limits = effect_cells("shape", beyond.shape, organ, unit)
            cells[BEYOND_SIZE] = limits | {"p": beyond.shape.p, "p_study": p_study}
    for aspect in aspects:
        if aspect not in cells:
            is_asked = aspect == BEYOND_SIZE and "shape" in cells
            yield _untested(aspect, SIZE_DECIDES if is_asked else NOT_ASKED)
            continue
        notes = [*_caveats(aspect, organ, contrast), *contrast.notes]
        found = yes_or_no(study.is_found(cells[aspect]["p_study"]))
        yield cells[aspect] | {"aspect": aspect, "found": found, "note": " ".join(notes)}


def _untested(aspect: str, note: str) -> Row:
    return {"aspect": aspect, "note": note, "found": "no"}


def _size_cells(study: StudyEffects, effects: OrganEffects, p_beyond_size: float) -> Row:
    """Return whether a change of shape is more than size explains, and whether size differs."""
    return {
        "beyond_size": yes_or_no(p_beyond_size <= study.settings.alpha),
        "size_differs": yes_or_no(effects.size_differs),
    }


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
    elif aspect == "size" and not isinstance(organ, SurfaceAspects):
        yield NO_SURFACE
    if contrast.status == "one_patient":
        yield NO_INTERVAL


def with_discovery_rates(table: pd.DataFrame, family: list[str], fdr: float) -> pd.DataFrame:
    """Return `table` with `q`: the false-discovery rate among rows that share `family`'s columns.

    A row's `q` is no lower than that of its whole organ. If the table has the column
    `significant`, it is set to whether `q` is at most `fdr`.
    """
    p, q = table.p.to_numpy(float), np.full(len(table), np.nan)
    organs = table.organ.to_numpy(str) if "organ" in table else np.zeros(len(table))
    for rows in table.groupby(family, sort=False).indices.values():
        q[rows] = rates_by_family(p[rows], organs[rows])
    if "significant" in table:
        table = table.assign(significant=np.where(q <= fdr, "yes", "no"))
    return table.assign(q=q)
