"""The maps of the questions about single patients: classifiers, raters and the usual patients."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice

import numpy as np

from paa.analysis.agreement import RaterMaps, load_rater_maps
from paa.analysis.classification import Trained, load_classifiers
from paa.analysis.measures import CENTRE
from paa.analysis.normative_results import load_spreads
from paa.arrays import Array
from paa.io.names import file_names
from paa.medial.mean_surface import MeanSurface
from paa.medial.mesh import Mesh
from paa.report.results import Results
from paa.report.surface_maps import Layer, SurfaceMap

# The most maps in one section of the page.
MOST_MAPS = 12
# The `section` of these maps' figures.
MAP_FIGURES = "patient_maps"


@dataclass(frozen=True, eq=False)
class PatientMap:
    """A map of one layer. `stem` names its files, and `quantity` the array in its mesh file."""

    section: str
    stem: str
    quantity: str
    surface: SurfaceMap

    @property
    def values(self) -> dict[str, Array]:
        """The arrays of its mesh file."""
        values = {self.quantity: self.surface.layers[0].values}
        return values if self.surface.outlined is None else values | {"region": self.surface.inside}


def patient_maps(results: Results) -> Iterator[PatientMap]:
    """Yield the maps of the sections "classify", "raters" and "normative", if asked for."""
    if results.has("compare/classifiers.npz"):
        yield from islice(_classifier_maps(results), MOST_MAPS)
    if results.has("compare/agreement_maps.npz"):
        yield from islice(_rater_maps(results), MOST_MAPS)
    if results.has("normative/spreads.npz"):
        yield _usual_map(results)


def _placed(results: Results, means: Mapping[str, MeanSurface]) -> dict[str, Mesh]:
    """Return each organ's mean, moved to where that organ's centre lies on average."""
    centres = results.frame("measures.tsv").fillna({"organ": ""}).groupby("organ")[[*CENTRE]].mean()
    centres -= centres.mean()
    return {
        name: Mesh(mean.mesh.vertices + centres.loc[name].to_numpy(), mean.mesh.faces)
        for name, mean in means.items()
    }


def _pale(organs: Mapping[str, Mesh], supported: Iterable[str]) -> Array:
    """Return whether each vertex is on an organ that is not among the `supported`."""
    sizes = [len(mesh.vertices) for mesh in organs.values()]
    return np.repeat(~np.isin(list(organs), list(supported)), sizes)


def _smooth(mean: MeanSurface, values: Array) -> Array:
    return mean.patches.spread(mean.patches.average(values))


def _stems(start: str, keys: Iterable[tuple[str, ...]]) -> list[str]:
    """Return a distinct file name for each of `keys`."""
    labels = ["_".join([start, *key]) for key in keys]
    distinct = [f"{s}_{n}" if labels.count(s) > 1 else s for n, s in enumerate(labels, start=1)]
    return list(file_names(distinct).values())


def _classifier_maps(results: Results) -> Iterator[PatientMap]:
    contrasts: dict[tuple[str, str, str], dict[str, Trained]] = {}
    for trained in load_classifiers(results.file("compare/classifiers.npz")):
        task = trained.task
        contrasts.setdefault((task.covariate, task.group, task.reference), {})[task.organ] = trained
    rows = results.rows("compare/classification.tsv")
    clear = [r for r in rows if r["found" if r["features"] == "shape" else "adds"] == "yes"]
    for key, stem in zip(contrasts, _stems("classifier", contrasts), strict=True):
        covariate, group, reference = key
        classifiers = {organ: trained.classifier for organ, trained in contrasts[key].items()}
        organs = _placed(results, {organ: one.mean for organ, one in classifiers.items()})
        supported = [r["organ"] for r in clear if (r["covariate"], r["group"]) == key[:2]]
        layer = Layer(
            "Change in shape",
            np.concatenate([classifier.pattern for classifier in classifiers.values()]),
            results.unit,
            explanation=f"This is how the boundary moves as the shape score rises by one SD, from "
            f"{reference} toward {group}. It describes the classifier, and tests no place.",
            pale=_pale(organs, supported),
        )
        title = f"{covariate}: the shape that tells {group} from {reference}"
        yield PatientMap("classify", stem, "direction", SurfaceMap(title, organs, [layer]))


def _rater_maps(results: Results) -> Iterator[PatientMap]:
    maps = load_rater_maps(results.file("compare/agreement_maps.npz"))
    organs = _placed(results, {organ: one.mean for organ, one in maps.items()})
    layer = Layer(
        "Mean distance",
        np.concatenate([_smooth(one.mean, one.distance) for one in maps.values()]),
        results.unit,
        ends=None,
        explanation="This is how far apart two raters draw the boundary on average, smoothed.",
    )
    yield PatientMap(
        "raters",
        "raters_distance",
        "distance",
        SurfaceMap("Where the raters disagree", organs, [layer]),
    )
    pairs = next(iter(maps.values())).pairs
    biased = [row for row in results.rows("compare/agreement.tsv") if row["found"] == "yes"]
    for number, (pair, stem) in enumerate(zip(pairs, _stems("raters", pairs), strict=True)):
        supported = [row["organ"] for row in biased if (row["rater"], row["against"]) == pair]
        supported += [organ for organ, one in maps.items() if one.regions[number].any()]
        surface = _bias_map(maps, organs, number, _pale(organs, supported), results.unit)
        yield PatientMap("raters", stem, "outward", surface)


def _bias_map(
    maps: Mapping[str, RaterMaps], organs: dict[str, Mesh], number: int, pale: Array, unit: str
) -> SurfaceMap:
    """Return the map of the pair of raters at the position `number`."""
    rater, against = next(iter(maps.values())).pairs[number]
    outlined = np.concatenate([one.regions[number] > 0 for one in maps.values()])
    layer = Layer(
        "Bias",
        np.concatenate([one.outward[number] for one in maps.values()]),
        unit,
        explanation=f"This is how much further out {rater} draws than {against}, on average.",
        pale=pale,
        # A scale as wide as the raters' usual distance leaves noise faint.
        least_limit=float(max(one.distance.mean() for one in maps.values())),
    )
    note = "No one place stands out, so none is outlined."
    if outlined.any():
        note = "Each black line surrounds a region: a place where the bias is clear."
    return SurfaceMap(f"Rater {rater} against {against}", organs, [layer], outlined, note)


def _usual_map(results: Results) -> PatientMap:
    spreads = load_spreads(results.file("normative/spreads.npz"))
    layer = Layer(
        "Usual SD",
        np.concatenate([spread for _, spread in spreads.values()]),
        results.unit,
        ends=None,
        explanation="This is the standard deviation of the usual patients' boundaries, with size, "
        "pose and any covariates removed. A z-score of 1 is a departure this large.",
    )
    organs = _placed(results, {name: mean for name, (mean, _) in spreads.items()})
    surface = SurfaceMap("How much a usual organ varies", organs, [layer])
    return PatientMap("normative", "usual_sd", "sd", surface)


def most_unusual(results: Results) -> list[dict[str, str]]:
    """Return the rows of normative/scans.tsv with the highest peak first; none if there is none."""
    rows = results.rows("normative/scans.tsv") if results.has("normative/scans.tsv") else []
    return sorted(rows, key=lambda row: -abs(float(row["peak_z"])))
