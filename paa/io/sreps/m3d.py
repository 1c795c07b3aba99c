"""Pablo's .m3d files, with classic m-rep atoms or s-rep atoms."""

from dataclasses import replace

import numpy as np

from paa.arrays import Array
from paa.geometry.points import UNIT_TOLERANCE
from paa.io.sreps.m3d_syntax import Node, parse
from paa.io.sreps.valid_spokes import valid_spokes
from paa.io.text import PathLike, decode, quoted, read_bytes
from paa.medial.spokes import SIDES, Spokes


def read_m3d(path: PathLike) -> tuple[Spokes, dict[str, str]]:
    """Return the spokes in world coordinates, and the direction of the file's y axis by name.

    Atoms are numbered row by row, and the count goes on from one figure to the next.
    """
    root = parse(decode(read_bytes(path), path), path)
    model = root["model"]
    figures = _members(model, "figure", (model.count("figureCount"),))
    atoms = [atom for figure in figures for atom in _atoms(figure)]
    rows = [
        (number, side, direction, _vector(atom), length, atom.line)
        for number, atom in enumerate(atoms)
        for side, (direction, length) in zip(SIDES, _spokes(atom), strict=False)
    ]
    *columns, lines = (np.array(column) for column in zip(*rows, strict=True))
    spokes = Spokes(*columns)
    if "world" in model:
        spokes = _in_world(spokes, model["world"])
    return valid_spokes(spokes, path, lines), {"yDirection": _y_direction(root)}


def _atoms(figure: Node) -> list[Node]:
    kind = figure["type"].value or ""
    if kind != "QuadFigure":
        raise figure.error(f"is a {quoted(kind)}. Only slabs (QuadFigure) can be read.")
    return _members(figure, "primitive", (figure.count("numRows"), figure.count("numColumns")))


def _members(block: Node, name: str, shape: tuple[int, ...]) -> list[Node]:
    """Return the blocks name[i] or name[i][j] in the order of their indices."""
    found = sum(key.startswith(f"{name}[") for key in block.children)
    if found != np.prod(shape, dtype=float):
        declared = " × ".join(map(str, shape))
        raise block.error(f"declares {declared} {name}s but holds {found}. Save the model again.")
    return [block[name + "".join(f"[{i}]" for i in index)] for index in np.ndindex(shape)]


def _spokes(atom: Node) -> list[tuple[Array, float]]:
    """Return the direction and length of an atom's up, down and, on the rim, crest spoke."""
    count = 3 if "type" in atom and atom["type"].value == "EndPrimitive" else 2
    if "qx" in atom:
        return _classic_spokes(atom)[:count]
    return [(_vector(atom, f"u{{}}[{s}]"), atom.number(f"r[{s}]")) for s in range(count)]


def _classic_spokes(atom: Node) -> list[tuple[Array, float]]:
    """Return the spokes of an atom that is given by a quaternion, a half angle and a radius.

    The quaternion turns x into the spokes' bisector, and y into the medial sheet's normal.
    """
    quaternion = np.array([atom.number(f"q{part}") for part in "wxyz"])
    if (norm := np.linalg.norm(quaternion)) < UNIT_TOLERANCE:
        raise atom.error("has a quaternion of zero, which is no rotation. Correct qx to qw.")
    w, x, y, z = quaternion / norm
    bisector = np.array([1 - 2 * (y * y + z * z), 2 * (x * y + w * z), 2 * (x * z - w * y)])
    normal = np.array([2 * (x * y - w * z), 1 - 2 * (x * x + z * z), 2 * (y * z + w * x)])
    half_angle, radius = np.radians(atom.number("theta")), atom.number("r")
    along, across = np.cos(half_angle) * bisector, np.sin(half_angle) * normal
    elongation = atom.number("elongation") if "elongation" in atom else 1.0
    return [(along + across, radius), (along - across, radius), (bisector, radius * elongation)]


def _in_world(spokes: Spokes, world: Node) -> Spokes:
    """Convert from Pablo's unit cube, whose edge on all axes is the image's longest side."""
    assert spokes.hub is not None and spokes.length is not None
    origin = _vector(world["origin"])
    edge = np.abs(_vector(world["bound"]) - origin).max()
    if edge == 0:
        raise world.error("has its bound at its origin. Correct the block, or remove it.")
    sign = np.where(_vector(world["spacing"]) < 0, -1.0, 1.0)
    hub = origin + sign * edge * spokes.hub
    return replace(spokes, hub=hub, length=edge * spokes.length, direction=sign * spokes.direction)


def _y_direction(root: Node) -> str:
    stated = "coordSystem" in root and "yDirection" in root["coordSystem"]
    return "-1" if stated and root["coordSystem"].number("yDirection") < 0 else "1"


def _vector(block: Node, pattern: str = "{}") -> Array:
    return np.array([block.number(pattern.format(axis)) for axis in "xyz"])
