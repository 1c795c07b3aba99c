"""Whether a change of shape is more than the change of size explains.

Large organs are not scaled copies of small ones. Scaling takes the size away, but leaves the shape
that goes with it. So shape is tested again, adjusted for the logarithm of the volume. That test
only qualifies a result that has passed its own, and so takes none of the study's error rate.
"""

from dataclasses import dataclass

from paa.analysis.aspects import Aspects, SurfaceAspects
from paa.analysis.effects.organ_tests import (
    AspectEffect,
    OrganEffects,
    aspect_effect,
    permutation_tests,
    shape_field_test,
)
from paa.analysis.effects.question import Question
from paa.analysis.regions import strongest_within
from paa.inference.resampling import Draws, share_as_large


@dataclass(frozen=True, eq=False)
class BeyondSize:
    """The effect on the `shape` at equal volume, and the p-value of each of the organ's `regions`.

    A region's p-value allows for the whole surface, since the region was chosen from the data.
    """

    shape: AspectEffect
    regions: list[float]


def beyond_size(
    question: Question, organ: Aspects, effects: OrganEffects, draws: Draws
) -> BeyondSize | None:
    """Return the `effects` on shape adjusted for size; None if the two cannot be told apart."""
    if organ.log_volume is None:
        return None
    adjusted = question.adjusting_for(organ.log_volume[:, None] - organ.log_volume.mean())
    if adjusted.status != "tested":
        return None
    regions = []
    if isinstance(organ, SurfaceAspects):
        field_test = shape_field_test(adjusted, organ.surface, organ.radius, draws)
        test = field_test.whole
        regions = [
            float(share_as_large(field_test.peak.statistics, strongest_within(field_test, region)))
            for region in effects.regions
        ]
    else:
        test = permutation_tests(adjusted, organ, {"shape": organ.shape}, draws)["shape"]
    return BeyondSize(aspect_effect(adjusted, "shape", organ.shape, test), regions)
