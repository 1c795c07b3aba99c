"""Warping a template onto one organ, so that each vertex is the same place in every patient."""

from dataclasses import dataclass

import numpy as np

from paa.arrays import Array
from paa.surfaces.inscribed import neighbour_means
from paa.surfaces.mesh import Mesh
from paa.surfaces.pose_search import Cloud, Pose, search_pose, unit
from paa.surfaces.voxels import VoxelMask
from paa.surfaces.warp.bending import Bending
from paa.surfaces.warp.settling import folded, landed, settled, surface_radius
from paa.surfaces.warp.target import Target


@dataclass(frozen=True, eq=False)
class Warped:
    """A template's vertices on one organ.

    Attributes
    ----------
    vertices : ndarray of shape (v, 3)
        In world millimetres. The template's faces join them.
    reached : ndarray of shape (v,), bool
        False where no boundary was found, or where the image's edge cuts the organ.
    folded_share : float
        The share of the triangles that point against the surface round them.
    turned_degrees : float
        How far the template had to be turned, or 0 if the scanner's pose was kept.
    """

    vertices: Array
    reached: Array
    folded_share: float
    turned_degrees: float


class Warp:
    """Fits one closed `template`, of any topology, to masks.

    The template is posed, bent smoothly, and then pulled and slid onto the boundary.
    Nothing is random, and every scale is relative to the organ's size.
    """

    def __init__(self, template: Mesh) -> None:
        self.template = template
        self._means = neighbour_means(template)
        cloud = Cloud.on(template, len(template.faces))
        radius = surface_radius(template)
        self._cloud = Cloud((cloud.points - cloud.centre) / radius, cloud.normals)
        self._bending = Bending(Mesh((template.vertices - cloud.centre) / radius, template.faces))

    def fit(self, mask: VoxelMask) -> Warped:
        """Return the template's vertices on the boundary of `mask`."""
        near, pose = self.approach(Target.of(mask))
        mesh, reached = landed(near, mask, self._means)
        folded_share = float(folded(mesh, self._means).mean())
        return Warped(mesh.vertices, reached, folded_share, pose.turned_degrees)

    def approach(self, target: Target) -> tuple[Mesh, Pose]:
        """Return the template within a fraction of a voxel of `target`, and the pose it took."""
        organ = target.cloud
        pose = search_pose(self._cloud, organ)
        points = (organ.points - pose.shift) @ np.linalg.inv(pose.linear)
        bent = self._bending.onto(Cloud(points, unit(organ.normals @ pose.linear.T)))
        mesh = Mesh(bent @ pose.linear + pose.shift, self.template.faces)
        return settled(mesh, self.template, organ, self._means), pose
