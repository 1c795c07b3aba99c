"""Effects place by place: surface.tsv at every vertex, and local.tsv at the spokes."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from paa.analysis.contrasts import KEY
from paa.analysis.discovery_rates import with_discovery_rates
from paa.analysis.organ_effects import ROUNDING, OrganEffects, effect_maps
from paa.analysis.question import Question
from paa.analysis.study_effects import StudyEffects
from paa.arrays import Array
from paa.medial.aspects import Aspects
from paa.medial.spokes import Spokes

RESULTS = ("effect", "low", "high", "p")
SURFACE_COLUMNS = [*KEY, "organ", "vertex", *"xyz", "measure", *RESULTS, "q", "region"]
LOCAL_COLUMNS = [*KEY, "organ", "atom", "spoke", "measure", *RESULTS, "q", "significant"]
# The surface's table is long, so its numbers are cut to this many digits.
DIGITS = 6


def map_tables(
    study: StudyEffects, models: Mapping[str, Spokes]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return surface.tsv and local.tsv. `models` has each organ's fitted models.

    They have a row for each contrast, organ and measure, and for each vertex or each spoke.
    """
    surface, local = [], []
    for contrast, of_organ in study.effects.items():
        for name, effects in of_organ.items():
            organ, stack = study.organs[name], models[name]
            head = contrast.contrast.key_cells() | {"organ": name}
            maps = effect_maps(contrast, organ, effects)
            local += [
                pd.DataFrame(head | {"atom": stack.atom, "spoke": stack.side} | results)
                for results in _at_spokes(contrast, maps, organ, stack)
            ]
            if organ.boundary:
                vertices = organ.boundary.placed_vertices
                places = {
                    "vertex": np.arange(len(vertices)),
                    **dict(zip("xyz", _rounded(vertices).T, strict=True)),
                    "region": _found_regions(study, effects, len(vertices)),
                }
                surface += [
                    pd.DataFrame(head | places | _result_cells(measure, _rounded(results)))
                    for measure, results in maps.items()
                ]
    table = _joined(surface, SURFACE_COLUMNS, study.settings.fdr)
    table["q"] = _rounded(table.q.to_numpy(float))
    return table, _joined(local, LOCAL_COLUMNS, study.settings.fdr)


def _at_spokes(
    contrast: Question, maps: dict[str, Array], organ: Aspects, stack: Spokes
) -> Iterator[dict[str, Array | str]]:
    """Yield the change in each spoke's length, and the boundary's displacement at its tip."""
    if stack.length is not None:
        rounding = 0.0 if stack.tip is None else ROUNDING * organ.radius / contrast.reach
        yield _result_cells("length", np.array(contrast.estimate(stack.length).each(rounding)))
    if "displacement" in maps:
        tips = organ.boundary.tip_vertices if organ.boundary else slice(None)
        yield _result_cells("displacement", maps["displacement"][:, tips])


def _result_cells(measure: str, results: Array) -> dict[str, Array | str]:
    return {"measure": measure, **dict(zip(RESULTS, results, strict=True))}


def _found_regions(study: StudyEffects, effects: OrganEffects, vertices: int) -> Array:
    """Return the number of the found region that each vertex is in, or None."""
    numbers = np.full(vertices, None)
    for number, region in enumerate(effects.regions, start=1):
        if study.is_found(study.of_region(effects, region)):
            numbers[region.vertices] = number
    return numbers


def _joined(parts: list[pd.DataFrame], columns: list[str], fdr: float) -> pd.DataFrame:
    table = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
    return with_discovery_rates(table.reindex(columns=columns), [*KEY, "measure"], fdr)


def _rounded(values: Array) -> Array:
    """Return `values` with `DIGITS` significant digits."""
    magnitudes = np.floor(np.log10(np.clip(np.abs(np.nan_to_num(values)), 1e-290, 10**DIGITS / 2)))
    scale = 10.0 ** (DIGITS - 1 - magnitudes)
    return np.round(values * scale) / scale
