"""Simulated patients made from one mask, with known effects planted in them.

    source = Source(read_organ(path)[0])             # or simulated_source(), which needs no data
    dent = source.dent_toward([0, 1, 0], depth=1.5, width=3)
    groups = {"control": source.patients(range(12)), "case": source.patients(range(12, 24), dent)}
    write_patients(folder, groups)                   # masks, and samples.tsv with a column `group`
    cohort = fitted_cohort(groups["control"] + groups["case"])  # or in memory, about 0.2 s a mask

A patient's own deformation, pose and size depend only on the seed. So the same seed with and
without an effect gives a matched pair, or two visits of one patient.
"""

from dataclasses import dataclass
from functools import cache

import nibabel
import numpy as np
from scipy import ndimage
from scipy.spatial.transform import Rotation

from paa.medial.fitting.schedule import fit_from_template
from paa.medial.fitting.template import build_template, grid_of
from paa.medial.implied.true_boundary import true_boundary
from paa.scans.cohort import cohort_of
from paa.scans.records import ScanRecord
from paa.surfaces.voxels import VoxelMask
from tests.support.shapes import banana, lattice

# The source's distance map has this many cells to the radius of a ball of its volume.
CELLS_PER_RADIUS = 24
WAVES = 8


@dataclass(frozen=True, eq=False)
class Dent:
    """A Gaussian dent of SD `width`, in mm, at `centre` on the source's boundary.

    The boundary moves inward by `depth` there. A negative depth makes a bulge.
    """

    centre: np.ndarray
    normal: np.ndarray
    depth: float
    width: float

    def depth_at(self, points, normals):
        """How far inward it moves points of the source's boundary that have these normals."""
        profile = np.exp(-np.sum((points - self.centre) ** 2, axis=-1) / (2 * self.width**2))
        # The far face of a thin organ is near the centre too, but looks the other way.
        return self.depth * profile * np.clip(2 * normals @ self.normal + 0.5, 0, 1)


@dataclass(frozen=True, eq=False)
class Patient:
    """A simulated mask. `to_source` takes its world points (..., 3) back to the source's."""

    mask: VoxelMask
    to_source: object


class Source:
    """One organ as a smooth distance map, from which patients are drawn on voxels like its own."""

    def __init__(self, mask):
        self.mask, self.centre = mask, mask.moments()[0]
        self.radius = mask.radius
        self.step = self.radius / CELLS_PER_RADIUS
        inside = mask.to_world(np.argwhere(mask.voxels))
        margin = 0.35 * self.radius + mask.spacing.max()
        self.origin = inside.min(axis=0) - margin
        shape = ((np.ptp(inside, axis=0) + 2 * margin) // self.step).astype(int)
        self.points = self.origin + self.step * np.moveaxis(np.indices(shape), 0, -1)
        share = _sample(np.pad(mask.voxels, 1).astype(np.float32), mask.to_index(self.points) + 1)
        # The blur takes out the source's own voxel steps, which every patient would else share.
        blur = np.clip(mask.spacing.max() / self.step / 2, 1, 1.5)
        solid = ndimage.gaussian_filter(share, blur) > 0.5
        outside, within = (ndimage.distance_transform_edt(part) for part in (~solid, solid))
        cells = np.where(solid, 0.5 - within, outside - 0.5)
        self.distance = self.step * ndimage.gaussian_filter(cells, 1)
        slope = np.stack(np.gradient(ndimage.gaussian_filter(self.distance, 1)), axis=-1)
        self.normals = slope / np.linalg.norm(slope, axis=-1, keepdims=True).clip(1e-9)
        self.feet = self.points - self.distance[..., None] * self.normals
        self._dented = {None: self.distance}

    def dent_toward(self, direction, depth, width):
        """A dent at the outermost point of the boundary that lies this way from the centroid."""
        direction = np.array(direction) / np.linalg.norm(direction)
        near = np.abs(self.distance) < self.step / 2
        offsets, normals = self.feet[near] - self.centre, self.normals[near]
        cosines = offsets @ direction / np.linalg.norm(offsets, axis=1)
        best = np.where(normals @ direction > 0, cosines, -1).argmax()
        return Dent(self.centre + offsets[best], normals[best], depth, width)

    def patient(self, seed, dent=None, volume=1.0, tilt=(0, 0, 0), variation=1.0):
        """One patient. `volume` is a factor, and `tilt` a rotation vector in degrees.

        At a `variation` of 1, each coordinate has a smooth deformation of SD 4% of the organ's
        radius, a shift of SD 20% of it and a turn of SD 4°, and lengths have an SD of 4%.
        """
        random = np.random.default_rng(seed)
        waves = random.normal(size=(3, WAVES)) * 1.2 / self.radius
        phases = random.uniform(0, 2 * np.pi, WAVES)
        heights = random.normal(size=(WAVES, 3)) * np.sqrt(2 / WAVES)
        heights *= variation * 0.04 * self.radius
        turn = Rotation.from_rotvec(variation * 4 * random.normal(size=3), degrees=True)
        turn = (Rotation.from_rotvec(tilt, degrees=True) * turn).as_matrix()
        scale = volume ** (1 / 3) * np.exp(variation * 0.04 * random.normal())
        centre = self.centre + variation * 0.2 * self.radius * random.normal(size=3)

        def to_source(points):
            offsets = (points - centre) @ turn / scale
            return self.centre + offsets + np.sin(offsets @ waves + phases) @ heights

        shell = self.points[np.abs(self.distance - 0.3 * self.radius) < self.step / 4]
        index = self.mask.to_index(centre + scale * (shell - self.centre) @ turn.T)
        low = np.floor(index.min(axis=0)) - 2
        shape = tuple((np.ceil(index.max(axis=0)) + 3 - low).astype(int))
        affine = self.mask.affine.copy()
        affine[:3, 3] = self.mask.to_world(low)
        world = nibabel.affines.apply_affine(affine, np.moveaxis(np.indices(shape), 0, -1))
        voxels = (
            _sample(self._distance_with(dent), (to_source(world) - self.origin) / self.step) < 0
        )
        box = ndimage.find_objects(voxels.view(np.uint8))[0]
        corner = np.array([part.start for part in box])
        return Patient(VoxelMask(voxels[box], corner, shape, affine), to_source)

    def patients(self, seeds, dent=None, **effects):
        """A patient for each seed, all with the same effects."""
        return [self.patient(seed, dent, **effects) for seed in seeds]

    def _distance_with(self, dent):
        if dent not in self._dented:
            self._dented[dent] = self.distance + dent.depth_at(self.feet, self.normals)
        return self._dented[dent]


def _sample(values, index):
    return ndimage.map_coordinates(values, np.moveaxis(index, -1, 0), order=1, mode="nearest")


@cache
def simulated_source():
    """A bent organ of 44 × 18 × 10 mm, like a hippocampus, on 1 mm voxels. It is thin along z."""
    points, affine = lattice()
    return Source(VoxelMask(banana(points), np.zeros(3, int), points.shape[:3], affine))


def write_patients(folder, groups):
    """Write a mask for each patient in `groups`, a list by name, and return the sample sheet."""
    folder.mkdir(parents=True, exist_ok=True)
    lines = ["patient\tpath\tgroup"]
    for group, patients in groups.items():
        for patient in patients:
            name, mask = f"p{len(lines):03}", patient.mask
            voxels = np.zeros(mask.image_shape, np.uint8)
            voxels[mask.box] = mask.voxels
            nibabel.Nifti1Image(voxels, mask.affine).to_filename(folder / f"{name}.nii.gz")
            lines.append(f"{name}\t{name}.nii.gz\t{group}")
    (folder / "samples.tsv").write_text("\n".join(lines) + "\n")
    return folder / "samples.tsv"


def fitted_cohort(patients, template=None):
    """The cohort of `patients`, with true boundaries. The template is by default from four."""
    masks = [patient.mask for patient in patients]
    template = template or build_template(masks[:: max(1, len(masks) // 4)])
    grid, records = grid_of(template), []
    for number, mask in enumerate(masks, start=1):
        model = fit_from_template(mask, template, grid)
        surfaces = {0: true_boundary(mask, model, grid)}
        records.append(ScanRecord(f"p{number:03}", "1", model=model, surfaces=surfaces))
    return cohort_of(records, [])


def source_places(patients, surfaces):
    """Where each vertex lies on the source, (V, 3), on average over the patients."""
    pairs = zip(patients, surfaces.vertices, strict=True)
    return np.mean([patient.to_source(vertices) for patient, vertices in pairs], axis=0)
