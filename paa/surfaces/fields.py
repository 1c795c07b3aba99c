"""Values at places that correspond between scans, and an organ's boundary as such values."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from paa.arrays import Array
from paa.surfaces.mean_surface import Departures, MeanSurface
from paa.surfaces.patches import Patches
from paa.surfaces.surfaces import Surfaces


class Sites(Protocol):
    """The places of a field in the mean organ."""

    @property
    def patches(self) -> Patches:
        """Patches that cover the places, and that know which are neighbours."""

    @property
    def sizes(self) -> Array:
        """The area or volume that each place stands for."""

    def where(self, place: int) -> str:
        """Return where a place lies, in anatomical words."""


@dataclass(frozen=True, eq=False)
class Field:
    """The `values` (scans, places) of one quantity at some `sites`.

    `known` (patches,) is false where the values are mostly filled in, so that no region is looked
    for there. The `unit` is None for the data's unit of length. The values have had the
    patterns in the columns of `removed` (places, r) taken out, as a shape has its size and pose.
    """

    values: Array
    sites: Sites
    known: Array | bool = True
    unit: str | None = None
    removed: Array | None = None

    @cached_property
    def in_patches(self) -> Array:
        """The mean (scans, patches) of the values in each patch."""
        return self.sites.patches.average(self.values)

    def random_bumps(self, sd: float, count: int) -> Array:
        """Return what Gaussian bumps of height 1 at random known places add to `in_patches`."""
        patches = self.sites.patches
        known = patches.spread(np.ones(len(patches.centres)) * self.known)
        chances = self.sites.sizes * (known + 1e-12)
        at = np.random.default_rng(0).choice(len(chances), count, p=chances / chances.sum())
        bumps = patches.bumps(sd, at)
        if self.removed is None:
            return bumps
        patterns = patches.average(self.removed.T)
        return bumps - bumps @ np.linalg.pinv(patterns, rcond=1e-4) @ patterns


@dataclass(frozen=True, eq=False)
class MeasuredSurface:
    """An organ's boundary in `n` scans.

    `scans` says how each differs from the `mean`. `segmented` and `fields` are as in `Surfaces`.
    `reached` (V,) is the share of the scans in which each vertex lies on the segmented boundary.
    """

    mean: MeanSurface
    scans: Departures
    segmented: Array
    reached: Array
    fields: dict[str, Array]

    @classmethod
    def of(cls, surfaces: Surfaces) -> "MeasuredSurface":
        """Measure `surfaces` against their own mean."""
        mean, reached = MeanSurface.fit(surfaces), surfaces.reached.mean(axis=0)
        return cls(mean, mean.measure(surfaces), surfaces.segmented, reached, surfaces.fields)

    @property
    def centre(self) -> Array:
        """The organ's mean position, (3,)."""
        return self.scans.centre.mean(axis=0)

    @property
    def placed_vertices(self) -> Array:
        """The vertices (V, 3) of the mean boundary, at the organ's mean position."""
        return self.mean.mesh.vertices + self.centre

    @property
    def shape(self) -> Field:
        """The scans' shape. It is not known over an opening, or on a cut face."""
        known = self.mean.patches.average(self.reached) >= 0.5
        return Field(self.scans.shape, self.mean, known, removed=self.mean.motions)

    def take(self, rows: Any) -> "MeasuredSurface":
        """Return the scans at `rows`, still measured against the mean of all."""
        fields = {name: values[rows] for name, values in self.fields.items()}
        scans, segmented = self.scans.take(rows), self.segmented[rows]
        return replace(self, scans=scans, segmented=segmented, fields=fields)
