"""The size, pose and shape of each of a study's organs."""

from dataclasses import replace

import numpy as np

from paa.analysis.encoding import Space
from paa.medial.aspects import Aspects
from paa.medial.organs import split
from paa.medial.pose import match
from paa.medial.space import ShapeSpace
from paa.medial.spokes import SIDES, Spokes
from paa.medial.true_boundary import Surfaces
from paa.scans.cohort import Cohort


def organ_aspects(space: Space, cohort: Cohort) -> dict[str, Aspects]:
    """Return each organ's aspects, by name. A plain table has none.

    A single organ's pose is that in the scanner. Several organs are first moved, as one and at
    their true size, into a common frame, which the organs named in `align_on` fix.
    """
    if not (isinstance(space, ShapeSpace) and isinstance(cohort.shapes, Spokes)):
        return {}
    stack, settings, surfaces = cohort.shapes, space.settings, cohort.surfaces()
    names = list(settings.organs) or [""]
    anchors: list[str] = []
    if len(names) > 1 and settings.align != "none":
        anchors += settings.align_on or []
        align = "rigid" if anchors else settings.align.replace("similarity", "rigid")
        stack = ShapeSpace.fit(stack, replace(settings, align=align, spokes=SIDES)).aligned(stack)
        if surfaces:
            surfaces = [_moved_alike(organ, cohort.shapes, stack) for organ in surfaces]
    organs = {
        name: Aspects.of(models, surfaces[number] if surfaces else None)
        for number, (name, models) in enumerate(zip(names, split(stack), strict=True))
    }
    if len(anchors) == 1:
        anchor = organs[anchors[0]]
        centre = None if anchor.centre is None else 0 * anchor.centre
        organs[anchors[0]] = replace(anchor, turn=0 * anchor.turn, centre=centre, fixes_frame=True)
    return organs


def has_common_frame(space: Space) -> bool:
    """Return whether an organ's position can be compared between scans, so that it has a shift."""
    if not isinstance(space, ShapeSpace):
        return False
    return len(space.settings.organs) > 1 or space.settings.align == "none"


def _moved_alike(surfaces: Surfaces, before: Spokes, after: Spokes) -> Surfaces:
    """Move each scan's surface by the rigid motion that took its model from `before` to `after`."""
    assert before.tip is not None and after.tip is not None
    start, end = (stack.mean(axis=1, keepdims=True) for stack in (before.tip, after.tip))
    rotation = match(before.tip - start, after.tip - end).rotation
    vertices = (surfaces.vertices - start) @ rotation + end
    return replace(surfaces, vertices=vertices.astype(np.float32))
