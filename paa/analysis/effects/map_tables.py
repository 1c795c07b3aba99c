"""Effects place by place: surface.tsv at every vertex, and local.tsv at the spokes."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from paa.analysis.aspects import Aspects, SurfaceAspects, TipAspects
from paa.analysis.effects.contrasts import KEY
from paa.analysis.effects.fields import FIELDS
from paa.analysis.effects.organ_tests import ROUNDING, OrganEffects
from paa.analysis.effects.question import Question
from paa.analysis.effects.study_error import StudyEffects
from paa.analysis.effects.tables import with_discovery_rates
from paa.arrays import Array
from paa.geometry.motions import fitting_matrix
from paa.inference.local import steady_points
from paa.medial.implied.maker import SurfaceMaker
from paa.medial.spokes import Spokes

RESULTS = ("effect", "low", "high", "p")
SURFACE_COLUMNS = [*KEY, "organ", "vertex", *"xyz", "measure", *RESULTS, "q", "region"]
LOCAL_COLUMNS = [*KEY, "organ", "atom", "spoke", "measure", *RESULTS, "q", "significant"]
# The surface's table is long, so its numbers are cut to this many digits.
DIGITS = 6


def map_tables(
    study: StudyEffects, models: Mapping[str, Spokes], maker: SurfaceMaker | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return surface.tsv and local.tsv. `models` has each organ's fitted models.

    They have a row for each contrast, organ and measure, and for each vertex or each spoke.
    """
    surface, local = [], []
    for contrast, of_organ in study.effects.items():
        for number, (name, effects) in enumerate(of_organ.items()):
            organ, stack = study.organs[name], models[name]
            head = contrast.contrast.key_cells() | {"organ": name}
            maps = _effect_maps(contrast, organ, effects)
            tips = maker.tip_vertices(number, stack.scans(0)) if maker else slice(None)
            local += [
                pd.DataFrame(head | {"atom": stack.atom, "spoke": stack.side} | results)
                for results in _at_spokes(contrast, maps, organ, stack, tips)
            ]
            if isinstance(organ, SurfaceAspects):
                vertices = organ.surface.placed_vertices
                regions = study.found_regions(effects, len(vertices))
                places = {
                    "vertex": np.arange(len(vertices)),
                    **dict(zip("xyz", _rounded(vertices).T, strict=True)),
                    "region": np.where(regions, regions, np.array(None)),
                }
                surface += [
                    pd.DataFrame(head | places | _result_cells(measure, _rounded(results)))
                    for measure, results in maps.items()
                ]
    table = _joined(surface, SURFACE_COLUMNS, study.settings.fdr)
    table["q"] = _rounded(table.q.to_numpy(float))
    return table, _joined(local, LOCAL_COLUMNS, study.settings.fdr)


def _effect_maps(question: Question, organ: Aspects, effects: OrganEffects) -> dict[str, Array]:
    """Return the effect, its two limits and its p-value at each vertex, (4, V), for each field.

    Models that imply no surface have only "displacement", at the tips of their spokes.
    """
    outcomes: dict[str, Array | None] = {}
    if isinstance(organ, SurfaceAspects):
        outcomes = {
            name: f.values(organ.surface, effects.realignment) for name, f in FIELDS.items()
        }
    elif isinstance(organ, TipAspects):
        steady = steady_points(question.estimate(organ.outward), organ.motions, organ.places)
        motion = organ.outward @ fitting_matrix(organ.motions, steady)
        outcomes = {"displacement": organ.outward - motion[:, :6] @ organ.motions[:, :6].T}
    rounding = ROUNDING * organ.radius / question.reach
    return {
        name: np.array(question.estimate(y.astype(float)).each(rounding))
        for name, y in outcomes.items()
        if y is not None
    }


def _at_spokes(
    contrast: Question, maps: dict[str, Array], organ: Aspects, stack: Spokes, tips: Array | slice
) -> Iterator[dict[str, Array | str]]:
    """Yield the change in each spoke's length, and the boundary's displacement at its tip."""
    if stack.length is not None:
        rounding = 0.0 if stack.tip is None else ROUNDING * organ.radius / contrast.reach
        yield _result_cells("length", np.array(contrast.estimate(stack.length).each(rounding)))
    if "displacement" in maps:
        yield _result_cells("displacement", maps["displacement"][:, tips])


def _result_cells(measure: str, results: Array) -> dict[str, Array | str]:
    return {"measure": measure, **dict(zip(RESULTS, results, strict=True))}


def _joined(parts: list[pd.DataFrame], columns: list[str], fdr: float) -> pd.DataFrame:
    table = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
    return with_discovery_rates(table.reindex(columns=columns), [*KEY, "measure"], fdr)


def _rounded(values: Array) -> Array:
    """Return `values` with `DIGITS` significant digits."""
    magnitudes = np.floor(np.log10(np.clip(np.abs(np.nan_to_num(values)), 1e-290, 10**DIGITS / 2)))
    scale = 10.0 ** (DIGITS - 1 - magnitudes)
    return np.round(values * scale) / scale
