"""Whether a scan is unusual, organ by organ, without the maps that this rests on."""

from typing import NamedTuple

from paa.analysis.normative.maps import ALPHA, SHAPE_ALPHA, VOLUME_ALPHA, ScanMap
from paa.analysis.normative.volumes import Volume
from paa.surfaces.anatomy import place_in_words


class OrganVerdict(NamedTuple):
    """What one organ is `unusual_in`, and its peak: `where` it lies, and how far `outward`."""

    unusual_in: list[str]
    volume: Volume
    shape_p: float
    where: str
    outward: float


class Verdict(NamedTuple):
    """Each organ's verdict, the most unusual first. `suspicion` ranks scans: higher is worse."""

    organs: dict[str, OrganVerdict]
    usual_patients: int
    suspicion: tuple[float, float]

    @classmethod
    def of(cls, found: ScanMap) -> "Verdict":
        """Sum up a scan's map."""
        organs, suspicions = {}, {}
        for name, organ in found.organs.items():
            peak = place_in_words(organ.mesh, organ.peak), float(organ.deviation[organ.peak])
            organs[name] = OrganVerdict(found.unusual_in(name), organ.volume, organ.shape_p, *peak)
            # Many scans can share the least p of a shape, so its strength breaks the tie.
            least = min(organ.shape_p / SHAPE_ALPHA, organ.volume.p / VOLUME_ALPHA)
            suspicions[name] = -least, organ.strength
        order = sorted(
            organs, key=lambda n: (bool(organs[n].unusual_in), suspicions[n]), reverse=True
        )
        patients = round(1 / found.least_p) - 1
        return cls({name: organs[name] for name in order}, patients, suspicions[order[0]])

    @property
    def unusual(self) -> bool:
        """Whether any organ is unusual."""
        return any(organ.unusual_in for organ in self.organs.values())

    @property
    def can_judge_shape(self) -> bool:
        """Whether there are enough usual patients for any shape to be called unusual."""
        return (1 + self.usual_patients) * ALPHA >= 1 - 1e-9
