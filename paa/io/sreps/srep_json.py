"""Slicer's .srep.json, which always has the radial layout."""

import json
from typing import Any

import numpy as np

from paa.arrays import Array
from paa.atomic import write_text
from paa.errors import PaaError
from paa.io.slicer_mark import LPS_TO_RAS
from paa.io.sreps.layouts import Block, from_blocks, radial_grid, to_blocks
from paa.io.sreps.radial_view import as_radial
from paa.io.sreps.valid_spokes import MAX_MAGNITUDE
from paa.io.text import PathLike, decode, read_bytes
from paa.medial.grid import RectangularGrid
from paa.medial.spokes import Spokes

KEYS = ("UpSpoke", "DownSpoke", "CrestSpoke")


def read_srep_json(path: PathLike) -> Spokes:
    """Read the spokes into RAS, with each atom of the spine counted once."""
    srep = _member(_load(path), "EllipticalSRep", dict, str(path))
    lines = _member(srep, "CrestPoints", float, str(path))
    steps = _member(srep, "Steps", float, str(path))
    skeleton = _member(srep, "Skeleton", list, str(path))
    sizes = [len(line) if isinstance(line, list) else 0 for line in skeleton]
    grid = radial_grid(sum(sizes), len(sizes))
    if grid is None or len(sizes) != lines or set(sizes) != {steps + 1}:
        raise PaaError(
            f"{path}: Skeleton must have CrestPoints = {lines:g} lines, an even number from 4 on, "
            f"each of Steps + 1 = {steps + 1:g} nodes, at least 2. Save it again in Slicer."
        )
    blocks = []
    for key in KEYS:
        spokes = [
            _spoke(node, key, f"{path}, Skeleton[{line}][{step}]")
            for line, nodes in enumerate(skeleton)
            for step, node in enumerate(nodes)
            if key != "CrestSpoke" or step == steps
        ]
        blocks.append(Block.from_vectors(*np.swapaxes(spokes, 0, 1)))
    return from_blocks(blocks, grid, path)


def write_srep_json(path: PathLike, spokes: Spokes) -> None:
    """Write in LPS, as Slicer does. A rectangular grid is resampled, for viewing."""
    blocks, grid = to_blocks(spokes, path)
    if isinstance(grid, RectangularGrid):
        blocks, grid = as_radial(blocks, grid)
    up, down, crest = (
        [
            {"SkeletalPoint": _lps(hub), "Direction": _lps(length * direction)}
            for hub, direction, length in zip(*block, strict=True)
        ]
        for block in blocks
    )
    nodes = [dict(zip(KEYS, pair, strict=False)) for pair in zip(up, down, strict=True)]
    skeleton = [nodes[i : i + grid.steps + 1] for i in range(0, len(nodes), grid.steps + 1)]
    for line, spoke in zip(skeleton, crest, strict=True):
        line[-1]["CrestSpoke"] = spoke
    srep = {"CrestPoints": grid.lines, "Steps": grid.steps, "Skeleton": skeleton}
    write_text(path, json.dumps({"EllipticalSRep": srep}, indent=1) + "\n")


def _load(path: PathLike) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(members := dict(pairs)) < len(pairs):
            raise PaaError(f"{path}: an object has the same key twice. Save it again in Slicer.")
        return members

    text = decode(read_bytes(path), path).rstrip("\x1a")
    try:
        return json.loads(text, parse_int=float, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        raise PaaError(
            f"{path} line {error.lineno}: the JSON is broken ({error.msg}). Save it again."
        ) from None
    except RecursionError:
        raise PaaError(f"{path} is nested beyond the limit. Check that it is an s-rep.") from None


def _member(parent: Any, key: str, kind: type, place: str) -> Any:
    """Return `parent[key]`, or refuse the file if that is not of the type `kind`."""
    if not isinstance(parent, dict) or not isinstance(parent.get(key), kind):
        raise PaaError(f"{place}: {key} is missing or malformed. Save it in a current Slicer.")
    return parent[key]


def _spoke(node: Any, key: str, place: str) -> list[Array]:
    spoke = _member(node, key, dict, place)
    return [_ras(spoke, part, f"{place}.{key}") for part in ("SkeletalPoint", "Direction")]


def _ras(spoke: Any, key: str, place: str) -> Array:
    triple = _member(spoke, key, dict, place)
    system, value = triple.get("CoordinateSystem"), _member(triple, "Value", list, place)
    if system not in ("LPS", "RAS"):
        raise PaaError(f"{place}: {key} is marked as neither LPS nor RAS. Set CoordinateSystem.")
    if len(value) != 3 or not all(type(v) is float and abs(v) < MAX_MAGNITUDE for v in value):
        raise PaaError(f"{place}: {key} is not three finite numbers. Fit the model again.")
    return np.array(value) * (LPS_TO_RAS if system == "LPS" else 1.0)


def _lps(ras: Array) -> dict[str, Any]:
    return {"CoordinateSystem": "LPS", "Value": (ras * LPS_TO_RAS).tolist()}
