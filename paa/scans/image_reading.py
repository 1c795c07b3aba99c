"""Reading each scan's images at the places that correspond inside its organ."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from paa.arrays import Array
from paa.errors import PaaError
from paa.io.images.box import moved_to
from paa.io.images.read import read_image, read_labelled
from paa.notices import Notice
from paa.scans.cohort import Cohort, organ_surfaces
from paa.scans.images import ImageNotice, ImageValues, OrganImages
from paa.scans.organ_voxels import in_its_file, organ_voxels
from paa.study.parameters import ImageFiles
from paa.study.reading_settings import MaskSettings, Section
from paa.surfaces.inside import Inside
from paa.surfaces.mean_surface import MeanSurface
from paa.surfaces.mesh import Mesh
from paa.surfaces.sampling import OrganImage, resampled, voxel_centres
from paa.surfaces.voxels import VoxelMask

# Coverage is warned of below this share, since the grid of an image may cut a corner off an organ.
WHOLE_COVERAGE = 0.98
# Patients' images are on unlike scales if their bright values differ by these factors: overall for
# an image with no unit, and between neighbours in sorted order for one with a unit, as Gy and cGy.
UNLIKE_SCALES, UNLIKE_UNITS = 2.0, 20.0
SCALED_UNITS = {"median": "times the median", "z_score": "SD"}


class Sample(NamedTuple):
    """One image of one scan: its `values` (P,) at the places, and its figures over the organ."""

    values: Array | float = np.nan
    mean: float = np.nan
    covered_share: float = np.nan
    outside_share: float = np.nan
    unit: str | None = None
    warnings: Sequence[Notice] = ()


@dataclass
class ImageReader:
    """Reads the images that `settings` name, for an organ that is taken as `masks` say.

    `faults` gathers the scans whose images cannot be used, each with the cause.
    """

    settings: Mapping[str, Section]
    masks: MaskSettings
    unmarked_space: str | None
    faults: list[ImageNotice] = field(default_factory=list)

    def read(self, cohort: Cohort, sources: Sequence[ImageFiles]) -> OrganImages:
        """Return the images of every scan of `cohort`."""
        (surfaces,) = organ_surfaces(cohort, [""], "images").values()
        mean = MeanSurface.fit(surfaces)
        centre = surfaces.vertices.mean(axis=(0, 1), dtype=float) - mean.offset
        inside = Inside.of(Mesh(mean.mesh.vertices + centre, mean.mesh.faces))
        by_scan = {(source["patient"], source["scan"]): source for source in sources}
        sources = [by_scan[scan] for scan in zip(cohort.patients, cohort.scans, strict=True)]
        samples = [self._of_scan(s, surfaces.mesh(row), inside) for row, s in enumerate(sources)]
        images, warnings = {}, list(self.faults)
        for name in self.settings:
            of_image = [of_scan[name] for of_scan in samples]
            images[name] = self._stacked(name, of_image, inside)
            warnings += self._warnings(name, images[name], of_image, sources)
        return OrganImages(inside, cohort.patients, cohort.scans, images, warnings)

    def _of_scan(self, source: ImageFiles, boundary: Mesh, inside: Inside) -> dict[str, Sample]:
        samples = dict.fromkeys(self.settings, Sample())
        if not source["files"]:
            return samples
        organ, warnings = organ_voxels(source, boundary, self.masks, self.unmarked_space)
        known = {warning.code for warning in warnings}
        places = inside.carried(in_its_file(source, boundary).vertices)
        for name, file in source["files"].items():
            try:
                sample = self._sample(
                    name, Path(file), Path(source["source"]), organ, places, inside.step
                )
            except PaaError as error:
                notice = Notice("image_missed", str(error), image=name)
                self.faults.append(ImageNotice(notice, source["patient"], source["scan"]))
                continue
            # What the organ's own file shares with its image has been warned of already.
            new = [
                Notice(w.code, f"{file}: {w}", **w.fields, image=name)
                for w in sample.warnings
                if w.code not in known
            ]
            samples[name] = sample._replace(warnings=new)
        return samples

    def _sample(
        self, name: str, file: Path, mask_file: Path, organ: VoxelMask, places: Array, step: float
    ) -> Sample:
        settings, centres = self.settings[name], voxel_centres(organ)
        missed = PaaError(
            f"{file} lies apart from the organ in {mask_file}. Check that the two are of one scan, "
            "and in the same coordinates."
        )
        if settings.get("label") is not None:
            marked, warnings = read_labelled(file, settings["label"])
            if marked is None:
                return Sample(0.0, 0.0, 1.0, warnings=warnings)
            own = voxel_centres(marked)
            # A lesion in another organ is no fault, if its image takes in this organ too.
            middle = marked.to_index(centres.mean(axis=0)) + marked.corner
            if not np.all((middle > -1) & (middle < marked.image_shape)):
                gap = KDTree(centres).query(own[:: len(own) // 200 + 1])[0].min()
                if gap > 2 * organ.radius:
                    raise missed
            # A mask may be cropped to itself, so it is taken to be empty beyond its grid.
            affine = moved_to(organ.affine, organ.corner)
            values = resampled(marked, organ.voxels.shape, affine).astype(np.float32)
            at_places = OrganImage.of(values, affine, organ, step / 2).at(places, anywhere=True)
            outside = 1 - organ.contains(own).mean()
            return Sample(at_places, values[organ.voxels].mean(), 1.0, outside, None, warnings)
        box = read_image(file, np.vstack([centres, places]), mask_file)
        if not np.isfinite(box.values).any():
            raise missed
        image = OrganImage.of(box.values, box.affine, organ, step)
        within, values = image.at(centres), image.at(places)
        if not (covered := np.isfinite(within)).any():
            raise missed
        if (
            box.unit
            and (unit := settings.get("unit") or box.unit).casefold() != box.unit.casefold()
        ):
            raise PaaError(f"{file} is in {box.unit}, but the config gives {name} the unit {unit}.")
        within = within[covered]
        shift, scale = {
            "median": (0, np.median(within)),
            "z_score": (within.mean(), within.std()),
        }.get(settings.get("scale", ""), (0, 1))
        if scale <= 1e-9 * np.abs(within).max():
            raise PaaError(
                f"{file} cannot be scaled, as its median or SD in the organ is not above 0."
            )
        mean = (within.mean() - shift) / scale
        return Sample(
            (values - shift) / scale, mean, covered.mean(), np.nan, box.unit, box.warnings
        )

    def _stacked(self, name: str, samples: list[Sample], inside: Inside) -> ImageValues:
        settings = self.settings[name]
        values = np.array(
            [np.broadcast_to(s.values, len(inside.places)) for s in samples], np.float32
        )
        stated = next(filter(None, (sample.unit for sample in samples)), "")
        unit = SCALED_UNITS.get(settings.get("scale", "")) or settings.get("unit") or stated
        figures = np.transpose([sample[1:4] for sample in samples])
        is_mask = settings.get("label") is not None
        return ImageValues(values, inside.places, "" if is_mask else unit, is_mask, *figures)

    def _warnings(
        self, name: str, image: ImageValues, samples: list[Sample], sources: Sequence[ImageFiles]
    ) -> Iterator[ImageNotice]:
        for source, sample, is_usable in zip(sources, samples, image.usable, strict=True):
            notices, share = list(sample.warnings), sample.covered_share
            ending = "" if is_usable else ", so it is left out of that image's tests"
            if name not in source["files"]:
                notices.append(Notice("no_image", f"it has no file of {name}{ending}", image=name))
            elif share < WHOLE_COVERAGE or (np.isfinite(share) and not is_usable):
                message = f"{source['files'][name]} covers {share:.0%} of the organ{ending}"
                notices.append(Notice("image_coverage", message, image=name, share=float(share)))
            yield from (
                ImageNotice(notice, source["patient"], source["scan"]) for notice in notices
            )
        is_scaled = self.settings[name].get("scale", "none") != "none"
        if not (image.is_mask or is_scaled) and (notice := _unlike_scales(name, image, sources)):
            yield ImageNotice(notice)


def _unlike_scales(name: str, image: ImageValues, sources: Sequence[ImageFiles]) -> Notice | None:
    rows = np.flatnonzero(image.usable)
    levels = np.array([np.nanquantile(np.abs(values), 0.9) for values in image.values[rows]])
    order = np.argsort(levels)[np.sum(levels <= 0) :]
    if len(bright := levels[order]) < 2:
        return None
    dimmest, brightest = (sources[row]["files"][name] for row in rows[order[[0, -1]]])
    ratio = float(bright[-1] / bright[0])
    if np.max(bright[1:] / bright[:-1]) < UNLIKE_UNITS if image.unit else ratio < UNLIKE_SCALES:
        return None
    advice = (
        "Check that all files are in that unit"
        if image.unit
        else f"If it is MR, set images.{name}.scale to median; if it has a unit, give that"
    )
    message = (
        f"The values of {name} are {ratio:,.0f} times as large in {brightest} as in {dimmest}, so "
        f"the scans may have no common scale. {advice}."
    )
    return Notice("unlike_scales", message, image=name, ratio=ratio)
