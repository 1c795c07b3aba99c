"""The rows that images add to the tables of effects, and their stored maps."""

from collections.abc import Iterator

import numpy as np

from paa.analysis.effects.question import Question
from paa.analysis.effects.study_error import StudyEffects
from paa.analysis.images.effects import InsideMap
from paa.io.tables.own_table import Row, yes_or_no
from paa.words import counted


def image_mean_rows(study: StudyEffects, contrast: Question, organ: str) -> Iterator[Row]:
    """Yield the row of aspects.tsv for each image of an organ: the effect on its mean."""
    for (of_organ, name), effects in study.images.get(contrast, {}).items():
        if of_organ == organ:
            mean, p_study = effects.mean, study.of_aspect(effects.mean)
            lost = contrast.scans - effects.question.scans
            yield (
                {"aspect": name, "image": name, "unit": effects.unit}
                | {"effect": mean.effect, "low": mean.low, "high": mean.high, "p": mean.p}
                | {"p_study": p_study, "found": yes_or_no(study.is_found(p_study))}
                | {"note": f"It leaves out {counted(lost, 'scan')} with no {name}." if lost else ""}
            )
    for of_organ, name in study.untested_images.get(contrast, []):
        if of_organ == organ:
            note = f"Not tested, since too few of the scans that are compared have {name}."
            yield {"aspect": name, "image": name, "found": "no", "note": note}


def inner_region_rows(study: StudyEffects) -> Iterator[Row]:
    """Yield the row of regions.tsv for each region inside an organ."""
    for contrast, of_images in study.images.items():
        for (organ, name), effects in of_images.items():
            pairs = zip(effects.regions, effects.beyond_mean, strict=True)
            for number, (region, p_beyond) in enumerate(pairs, start=1):
                yield (
                    study.region_cells(effects, region)
                    | contrast.contrast.key_cells()
                    | {"organ": organ, "region": number, "measure": name, "unit": effects.unit}
                    | dict(zip("xyz", effects.inside.places[region.peak], strict=True))
                    | {"volume_ml": region.area / 1000}
                    | {"beyond_mean": yes_or_no(p_beyond <= study.settings.alpha)}
                )


def inside_maps(study: StudyEffects) -> Iterator[InsideMap]:
    """Yield each contrast's map of each image."""
    for contrast, of_images in study.images.items():
        for (organ, name), effects in of_images.items():
            regions = study.found_regions(effects, len(effects.effect))
            margins = effects.margin[effects.margin > 0]
            width = 2 * float(np.median(margins)) if len(margins) else 0.0
            effect = effects.effect.astype(np.float32)
            yield InsideMap(contrast.contrast.key, organ, name, effect, regions, width)
