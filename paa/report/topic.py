"""What a topic of the report offers to the page, the figures and the terminal."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from paa.arrays import Array
from paa.report.drawing.plot import Plots
from paa.report.drawing.surface_maps import Layer, SurfaceMap
from paa.report.results import Results
from paa.report.words.answers import Answer
from paa.results.layout import ResultFolder
from paa.study.settings import Settings


@dataclass(frozen=True, eq=False)
class TopicMap:
    """A map on the organs, which is a mesh file, some figures and a view on the page.

    Attributes
    ----------
    stem : str
        The name of its mesh file, without the ending.
    surface : SurfaceMap
    values : dict of ndarray
        The arrays of its mesh file.
    figures : mapping of str to (str, Layer)
        The name of each figure, with its section in captions.tsv and the layer that it shows.
    key : tuple of str
        The key of the answer that links to it, if any does.
    """

    stem: str
    surface: SurfaceMap
    values: dict[str, Array]
    figures: Mapping[str, tuple[str, Layer]]
    key: tuple[str, ...] = ()

    @classmethod
    def of_one_layer(cls, stem: str, quantity: str, surface: SurfaceMap) -> "TopicMap":
        """Return a map whose only layer is the array `quantity` of its mesh file."""
        values = {quantity: surface.layers[0].values}
        if surface.outlined is not None:
            values["region"] = surface.inside
        return cls(stem, surface, values, {stem: ("patient_maps", surface.layers[0])})


def _nothing(*_: Any) -> Iterable[Any]:
    return ()


@dataclass(frozen=True)
class Topic:
    """One subject of the report.

    Attributes
    ----------
    name : str
        Its folder under topics/, which holds the template of its section, `section.html.j2`.
    anchor, link : str
        The id of its section and of its viewer of maps, and the words of the link to it.
    table : str
        The table or folder under results/ that a study has only if it asks about this topic.
    answers : callable
        Yields what was found.
    methods : callable
        Yields its sentences of the methods text, which cite the `references`.
    plots : sequence of callable
        Each yields figures.
    maps : callable
        Yields its maps.
    content : callable
        Returns what its template shows, by the names that the template uses.
    """

    name: str
    anchor: str
    link: str
    table: str = "cohort.npz"
    answers: Callable[[ResultFolder], Iterable[Answer]] = _nothing
    methods: Callable[[Results, Settings], Iterable[str]] = _nothing
    references: Sequence[str] = ()
    plots: Sequence[Callable[[Results], Plots]] = ()
    maps: Callable[[Results], Iterable[TopicMap]] = _nothing
    content: Callable[[Results], dict[str, Any]] = lambda results: {}
