"""What the maps of several topics share: the organs' places, and the maps' names."""

from collections.abc import Iterable, Mapping

import numpy as np

from paa.analysis.measures import CENTRE
from paa.arrays import Array
from paa.io.names import file_names
from paa.report.results import Results
from paa.surfaces.mean_surface import MeanSurface
from paa.surfaces.mesh import Mesh

# The most maps in one section of the page.
MOST_MAPS = 12


def placed_means(results: Results, means: Mapping[str, MeanSurface]) -> dict[str, Mesh]:
    """Return each organ's mean, moved to where that organ's centre lies on average."""
    centres = results.frame("measures.tsv").fillna({"organ": ""}).groupby("organ")[[*CENTRE]].mean()
    centres -= centres.mean()
    return {
        name: Mesh(mean.mesh.vertices + centres.loc[name].to_numpy(), mean.mesh.faces)
        for name, mean in means.items()
    }


def unsupported(organs: Mapping[str, Mesh], supported: Iterable[str]) -> Array:
    """Return whether each vertex is on an organ that is not among the `supported`."""
    sizes = [len(mesh.vertices) for mesh in organs.values()]
    return np.repeat(~np.isin(list(organs), list(supported)), sizes)


def map_stems(start: str, keys: Iterable[tuple[str, ...]]) -> list[str]:
    """Return a distinct file name for each of `keys`."""
    labels = ["_".join([start, *key]) for key in keys]
    distinct = [f"{s}_{n}" if labels.count(s) > 1 else s for n, s in enumerate(labels, start=1)]
    return list(file_names(distinct, any_alphabet=True).values())
