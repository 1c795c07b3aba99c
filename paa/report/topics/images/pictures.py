"""An image's means and effects as slices through the mean organ, in figures and on the page."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from scipy import ndimage

from paa.analysis.images.effects import InsideMap
from paa.analysis.images.volumes import MeanImage, load_inside_maps, mean_images, volume_names
from paa.analysis.sheet.scan_table import ScanTable
from paa.arrays import Array
from paa.io.names import file_names
from paa.report.drawing import style
from paa.report.drawing.colours import PALE_NOTE, PEAK_NOTE, map_colours, shortened
from paa.report.drawing.plot import COLOUR_BAR_WIDTH, TITLE_HEIGHT, Plot, Plots, colour_bar
from paa.report.drawing.slices import SLICE_VIEWS, three_slices
from paa.report.results import Results
from paa.report.topics.effects.sentences import question_in_words
from paa.report.web.packing import Data, packed
from paa.results.findings import POINTS, ContrastResults
from paa.scans.images import ImageValues
from paa.study.settings import CompareSettings
from paa.surfaces.inside import Inside
from paa.surfaces.voxels import voxelise
from paa.words import counted

SIDE, MISSING_COLOUR = 2.08, (0.6, 0.6, 0.6)
# The organ's outline is drawn on a grid so many times as fine as that of the places.
FINER = 3
MOST_FIGURES, PAGE_BYTES = 24, 700_000
AMOUNT_COLOURS = colormaps["viridis"](np.linspace(0, 1, 65))[:, :3]


@dataclass(frozen=True, eq=False)
class VolumeMap:
    """The `values` (P,) at the places `inside` an organ, on a scale between two `limits`.

    `stem` names its figure. `regions` (P,) are outlined. If `pale`, no finding supports it.
    """

    title: str
    stem: str
    inside: Inside
    values: Array
    label: str
    limits: tuple[float, float]
    note: str
    regions: Array | None = None
    pale: bool = False

    @property
    def colours(self) -> Array:
        """The scale, as RGB (65, 3). An effect's is blue below zero, and red above."""
        return (
            AMOUNT_COLOURS
            if self.regions is None
            else map_colours(np.linspace(-1, 1, 65), self.pale)
        )

    @property
    def through(self) -> Array:
        """Where the first slices cross: at the deepest region, or else at the highest values."""
        sizes = np.nan_to_num(np.abs(self.values))
        if self.regions is not None and self.regions.any():
            sizes = sizes * (self.regions == self.regions[self.regions > 0].min())
        # The middle of the highest tenth lies deeper in the organ than the very peak does.
        top = (
            self.inside.places[sizes >= np.quantile(sizes[sizes > 0], 0.9)]
            if sizes.any()
            else self.inside.places
        )
        return top[np.linalg.norm(top - top.mean(axis=0), axis=1).argmin()]

    @cached_property
    def grids(self) -> Array:
        """The share of the scale, whether it is known, and the regions, on the whole grid."""
        low, high = self.limits
        outlined = np.zeros(len(self.values)) if self.regions is None else self.regions > 0
        layers = (
            np.nan_to_num((self.values - low) / (high - low), nan=0.5),
            np.isfinite(self.values),
            outlined,
        )
        nearest = ndimage.distance_transform_edt(~self.inside.organ, None, False, True)
        return np.array([self.inside.on_grid(layer.astype(float))[*nearest] for layer in layers])


def volume_maps(results: Results, settings: CompareSettings) -> list[VolumeMap]:
    """Return every map: the effects with a finding, then the means, then the other effects."""
    table = ScanTable.of(results.cohort, results.covariates)
    maps: list[VolumeMap] = []
    stored = (
        load_inside_maps(results.file("compare/inside.npz"))
        if results.has("compare/inside.npz")
        else []
    )
    parts: dict[tuple[str, ...], ContrastResults] = {
        part.contrast.key: part for part in results.contrasts
    }
    for organ, found in results.organ_images.items():
        for name, image in found.images.items():
            means = mean_images(image, table, settings)
            own = [m for m in stored if (m.organ, m.image) == (organ, name) and m.key in parts]
            start = "_".join(filter(None, [organ, file_names([name], True)[name]]))
            stems = [f"{start}_{stem}" for stem in volume_names(means, own)]
            subject = f"{name} in {organ}" if organ else name
            maps += _of_means(subject, stems, found.inside, image, means)
            for stem, one in zip(stems[len(means) :], own, strict=True):
                maps.append(_of_effect(subject, stem, found.inside, image, one, parts[one.key]))
    return sorted(maps, key=lambda m: 1 if m.regions is None else 2 * m.pale)


def _of_means(
    subject: str, stems: list[str], inside: Inside, image: ImageValues, means: list[MeanImage]
) -> Iterator[VolumeMap]:
    factor, label = (
        (100, "Patients (%)")
        if image.is_mask
        else (1, f"Mean ({image.unit})" if image.unit else "Mean")
    )
    everything = factor * np.array([mean.values for mean in means])
    low, high = np.nanquantile(everything, [0, 1] if image.is_mask else [0.002, 0.998])
    limits = (0.0 if image.is_mask else float(low), float(high) if high > low else float(low) + 1)
    note = (
        "The share of the patients whose mask covers each place."
        if image.is_mask
        else "The mean over the patients at each place."
    )
    for stem, mean, values in zip(stems, means, everything, strict=False):
        whose = f"{mean.column} {mean.group}" if mean.column else "all"
        title = f"{subject}: {whose} ({counted(mean.patients, 'patient')})"
        caution = (
            " Two groups' maps always differ a little; only the findings say whether the groups do."
        )
        yield VolumeMap(
            title, stem, inside, values, label, limits, note + caution * bool(mean.column)
        )


def _of_effect(
    subject: str,
    stem: str,
    inside: Inside,
    image: ImageValues,
    found: InsideMap,
    part: ContrastResults,
) -> VolumeMap:
    factor, unit = (100, POINTS) if image.is_mask else (1, image.unit)
    step = factor * part.contrast.step
    values = step * found.effect
    limit = float(max(np.abs(np.nan_to_num(values)).max(), step * found.least_limit)) or 1.0
    is_found = any(
        (f.organ, f.image, f.standing) == (found.organ, found.image, "found") for f in part.findings
    )
    note = f"Each black line surrounds a region that was found. {PEAK_NOTE}"
    if not found.regions.any():
        note = "The mean was found to differ, but no one place." if is_found else PALE_NOTE
    title = f"{subject}, {question_in_words(part.contrast, part.both_levels)}"
    label = f"Difference ({unit})" if unit else "Difference"
    return VolumeMap(
        title, stem, inside, values, label, (-limit, limit), note, found.regions, not is_found
    )


def slice_figures(results: Results) -> Plots:
    """Yield three slices through each map."""
    for found in volume_maps(results, CompareSettings.of(results.compare))[:MOST_FIGURES]:
        inside, vertices = found.inside, found.inside.mesh.vertices
        figure = style.fixed_figure(3 * SIDE + COLOUR_BAR_WIDTH, TITLE_HEIGHT + SIDE + 0.35)
        style.set_title(figure, shortened(found.title, 100))
        box, organ = np.array([vertices.min(axis=0), vertices.max(axis=0)]), _fine_organ(inside)
        for view in three_slices(figure, box, found.through, TITLE_HEIGHT, SIDE):
            index = np.moveaxis((view.points - inside.affine[:3, 3]) / inside.step, -1, 0)
            share, known, outlined = (
                ndimage.map_coordinates(g, index, order=1, mode="nearest") for g in found.grids
            )
            within = ndimage.map_coordinates(
                ndimage.uniform_filter(organ.astype(float), 3), FINER * index, order=1
            )
            colours = found.colours[np.rint(64 * share.clip(0, 1)).astype(int)]
            colours[known < 0.5], colours[within < 0.5] = MISSING_COLOUR, 1
            view.show(colours)
            view.outline(within, style.GREY, 0.8)
            view.outline(np.minimum(outlined, within), style.BLACK, 1.3)
        colour_bar(
            figure,
            ScalarMappable(Normalize(*found.limits), ListedColormap(found.colours)),
            found.label,
        )
        figure.text(0.015, 0.015, textwrap.fill(found.note, 135), size=7, color=style.QUIET_TEXT)
        caption = (
            f"{found.title}: three slices through the mean organ. {found.note} Grey places have no "
            "value."
        )
        yield Plot("images", found.stem, caption, figure, style.PRINT_DPI)


def slice_data(results: Results) -> Data:
    """Return the maps for the page's viewer, as far as there is room for them."""
    maps, room = volume_maps(results, CompareSettings.of(results.compare)), float(PAGE_BYTES)
    organs: dict[Inside, Data] = {}
    shown: list[Data] = []
    for number, found in enumerate(maps):
        inside, (share, known, outlined) = found.inside, found.grids
        if inside not in organs:
            fine = packed(np.packbits(_fine_organ(inside)), "u1")
            organs[inside] = {"shape": inside.organ.shape, "step": inside.step, "fine": fine}
            room -= len(fine)
        if (room := room - 1.6 * share.size) < 0 and shown:
            break
        shown.append(
            {"title": found.title, "note": found.note, "label": found.label, "limits": found.limits}
            | {"organ": list(organs).index(inside), "figure": number < MOST_FIGURES and found.stem}
            | {"through": ((found.through - inside.affine[:3, 3]) / inside.step).round().tolist()}
            | {"colours": np.rint(255 * found.colours).astype(int).tolist()}
            | {"shares": packed(np.where(known, 254 * share.clip(0, 1), 255), "u1")}
            | {"outlined": packed(np.packbits(outlined > 0), "u1")}
        )
    return {
        "organs": list(organs.values()),
        "maps": shown,
        "finer": FINER,
        "views": SLICE_VIEWS,
        "dropped": len(maps) - len(shown),
    }


@lru_cache(1)
def _fine_organ(inside: Inside) -> Array:
    organ = np.zeros(FINER * np.array(inside.organ.shape), bool)
    solid = voxelise(inside.mesh, organ.shape, inside.affine @ np.diag([1 / FINER] * 3 + [1]))
    organ[solid.box] = solid.voxels
    return organ
