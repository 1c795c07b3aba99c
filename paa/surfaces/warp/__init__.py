"""Correspondence for organs of any topology, by warping a template mesh onto each mask."""

from paa.surfaces.warp.fit import Warp, Warped
from paa.surfaces.warp.template import build_warp_template

__all__ = ["Warp", "Warped", "build_warp_template"]
