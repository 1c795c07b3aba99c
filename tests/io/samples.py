"""Small simulated models, and files written from the formats' descriptions without our writers."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np

from paa.medial.spokes import Spokes

VTK_FILES = Path(__file__).with_name("vtk_files")


def radial_blocks(lines=8, steps=2):
    """Hubs and hub-to-tip vectors of a bent, tapered slab: up and down by (line, step), crest."""
    turn = 2 * np.pi * np.arange(lines)[:, None] / lines
    share = np.linspace(0, 1, steps + 1)
    x = np.round(np.cos(turn), 12) * (6 + 4 * share)
    y = np.sin(turn) * share * (4 + 0.15 * x)
    hub = np.stack([x, y + 0.03 * x**2, 0.02 * x**2], axis=-1)
    outward = np.stack([x / 10, y / 4, 0 * x], axis=-1)
    normal = np.array([0, 0, 2.0])
    crest = (hub[:, -1] + 0.1 * outward[:, -1], outward[:, -1])
    return [(hub, outward + normal), (hub, outward - 1.2 * normal), crest]


def radial_atom(line, step, lines=8, steps=2):
    """The published numbering, in which the spine counts once."""
    half = lines // 2
    if line <= half:
        return (steps + 1) * line + step
    if step == 0:
        return (steps + 1) * (lines - line)
    return (steps + 1) * (half + 1) + steps * (line - half - 1) + step - 1


def radial_model(lines=8, steps=2):
    *sheet, crest = radial_blocks(lines, steps)
    rows = {}
    for side, (hub, vector) in zip(("up", "down"), sheet, strict=True):
        for place in np.ndindex(lines, steps + 1):
            rows.setdefault((radial_atom(*place, lines, steps), side), (hub[place], vector[place]))
    first = len(rows) // 2
    rows |= {(first + i, "crest"): pair for i, pair in enumerate(zip(*crest, strict=True))}
    atom, side = map(np.array, zip(*rows, strict=True))
    hub, vector = map(np.array, zip(*rows.values(), strict=True))
    length = np.linalg.norm(vector, axis=1)
    return Spokes(atom, side, vector / length[:, None], hub, length).sorted()


def srep_json(system="RAS"):
    up, down, crest = radial_blocks()
    sign = np.array([-1, -1, 1]) if system == "LPS" else 1

    def spoke(block, *place):
        triples = ({"CoordinateSystem": system, "Value": list(sign * v[place])} for v in block)
        return dict(zip(("SkeletalPoint", "Direction"), triples, strict=True))

    skeleton = [
        [{"UpSpoke": spoke(up, i, s), "DownSpoke": spoke(down, i, s)} for s in range(3)]
        for i in range(8)
    ]
    for i, line in enumerate(skeleton):
        line[-1]["CrestSpoke"] = spoke(crest, i)
    return json.dumps({"EllipticalSRep": {"CrestPoints": 8, "Steps": 2, "Skeleton": skeleton}})


def m3d(*atoms, figures=1, world="", top=""):
    """A file whose figures each have one row of `atoms`, listed backwards."""
    blocks = [f"primitive[0][{j}] {{\n{atom}\n}}\n" for j, atom in enumerate(atoms)]
    body = f"type = QuadFigure;\nnumRows = 1;\nnumColumns = {len(atoms)};\n" + "".join(blocks[::-1])
    listed = "".join(f"figure[{k}]{{\n{body}}}\n" for k in range(figures))
    return f"{top}model {{\nfigureCount = {figures};\n{listed}{world}}}\n"


CLASSIC_ATOM = (
    "x = 0.1; y = 0.2; z = 0.3; r = 0.5; theta = 60; elongation = 1.5;\n"
    "qx = 0; qy = 0; qz = 0; qw = 1;\ntype = EndPrimitive;"
)
SREP_ATOM = (
    "x = 0.4; y = 0.5; z = 0.6; r[0] = 0.1; r[1] = 0.2;\n"
    "ux[0] = 0; uy[0] = 0; uz[0] = 1; ux[1] = 0; uy[1] = 0.6; uz[1] = -0.8;\n"
    "ux[2] = 1; uy[2] = 0; uz[2] = 0;"
)


def saved(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def assert_same(model, expected, tolerance=1e-12):
    assert model.labels == expected.labels
    for part in ("direction", "hub", "length"):
        ours, theirs = getattr(model, part), getattr(expected, part)
        assert (ours is None) == (theirs is None)
        if ours is not None:
            np.testing.assert_allclose(ours, theirs, rtol=0, atol=tolerance)


def directions_only(model):
    return replace(model, hub=None, length=None)
