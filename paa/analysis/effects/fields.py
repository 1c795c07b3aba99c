"""The list of the fields on the surface whose effects are mapped."""

from collections.abc import Callable
from dataclasses import dataclass

from paa.arrays import Array
from paa.surfaces.fields import MeasuredSurface


@dataclass(frozen=True)
class MappedField:
    """A field that has rows in compare/surface.tsv, and a layer in each map.

    Attributes
    ----------
    values : callable
        Takes the organ and each scan's realignment (n, 7). Returns the field's values (n, V), or
        None if the organ does not have it.
    ends : tuple of two str
        What a negative and a positive effect mean.
    explanation : str
        What the field is, in plain sentences.
    supported_by : tuple of str
        An organ's map is in full colour if it has a finding on one of these aspects.
    unit : str, optional
        The default is the data's unit of length.
    """

    values: Callable[[MeasuredSurface, Array], Array | None]
    ends: tuple[str, str]
    explanation: str
    supported_by: tuple[str, ...] = ("size", "thickness", "shape", "region")
    unit: str | None = None


FIELDS = {
    "displacement": MappedField(
        lambda organ, motion: (
            organ.scans.displacement - motion[:, :6] @ organ.mean.motions[:, :6].T
        ),
        ("inward", "outward"),
        "Displacement is how far the boundary lies further out or in. It includes any change of "
        "size, so an organ that grows evenly is red all over.",
    ),
    "shape": MappedField(
        lambda organ, motion: organ.scans.shape - motion @ organ.mean.motions.T,
        ("inward", "outward"),
        "Shape is how far the boundary lies further out or in once all organs are scaled to one "
        "volume, so an organ that grows evenly shows nothing.",
        supported_by=("shape", "region"),
    ),
    "thickness": MappedField(
        lambda organ, _: organ.fields.get("thickness"),
        ("thinner", "thicker"),
        "Thickness is the distance through the organ, or through its wall, to the opposite face. "
        "No single place is tested for it; only a wall's average thickness is.",
    ),
}
