"""Slicer's older s-reps: a header.xml that names up.vtp, down.vtp and crest.vtp."""

import os
from html import escape
from pathlib import Path, PurePosixPath
from xml.etree.ElementTree import Element

import numpy as np

from paa.arrays import Array
from paa.atomic import write_text
from paa.errors import PaaError
from paa.io.safe_xml import parse_xml
from paa.io.slicer_mark import LPS_TO_RAS
from paa.io.sreps.layouts import Block, from_blocks, radial_grid, to_blocks
from paa.io.text import MEGABYTE, PathLike, read_bytes
from paa.io.vtk.vtp import VtpFile, vtp_text
from paa.medial.grid import Grid, RectangularGrid
from paa.medial.spokes import SIDES, Spokes


def read_srep_xml(path: PathLike) -> Spokes:
    """Read an s-rep in the rectangular or the radial layout. Crest hubs are kept as stored."""
    header = _header(path)
    blocks = [_block(file) for file in _named_files(header, Path(path))]
    up, down, crest = (len(block.hub) for block in blocks)
    rows, columns = (_size(header, tag, path) for tag in ("nRows", "nCols"))
    rectangular = (up, crest) == (rows * columns, 2 * rows + 2 * columns - 4)
    grid = RectangularGrid(rows, columns) if rectangular else radial_grid(up, crest)
    if grid is None or up != down or (rectangular and min(rows, columns) < 2):
        raise PaaError(
            f"{path}: {up} up, {down} down and {crest} crest spokes fit neither layout of a "
            f"{rows} × {columns} s-rep. Check that the .vtp files belong to this header."
        )
    return from_blocks(blocks, grid, path)


def spoke_files(path: PathLike) -> list[Path]:
    """Return the files of up, down and crest spokes that the header at `path` names."""
    return _named_files(_header(path), Path(path))


def written_spoke_files(path: PathLike) -> list[Path]:
    """Return the three files in which `write_srep_xml` puts the spokes.

    They start with the header's name, unless that is header.xml, which has a folder to itself.
    """
    path = Path(path)
    prefix = "" if path.stem == "header" else f"{path.stem}."
    return [path.with_name(f"{prefix}{side}.vtp") for side in SIDES]


def write_srep_xml(path: PathLike, spokes: Spokes) -> None:
    """Write the three .vtp files in the model's own layout, and the header last."""
    blocks, grid = to_blocks(spokes, path)
    rim = np.arange(len(grid.crest_atoms))
    cells = [_quads(grid), _quads(grid), np.column_stack([rim, np.roll(rim, -1)])]
    entries = dict(zip(("nRows", "nCols"), map(str, _header_size(grid, path)), strict=True))
    entries["meshType"] = "Quad"
    entries["color"] = "<red>0</red><green>0.5</green><blue>0</blue>"
    entries |= {"isMean": "False", "meanStatPath": ""}
    for side, file, block, cell in zip(
        SIDES, written_spoke_files(path), blocks, cells, strict=True
    ):
        arrays = {"spokeDirection": block.direction, "spokeLength": block.length}
        write_text(file, vtp_text(block.hub, arrays, cell))
        entries[f"{side}Spoke"] = escape(file.name, quote=False)
    body = "".join(f"  <{tag}>{text}</{tag}>\n" for tag, text in entries.items())
    write_text(path, f'<?xml version="1.0"?>\n<s-rep>\n{body}</s-rep>\n')


def _header(path: PathLike) -> Element:
    return parse_xml(read_bytes(path, MEGABYTE), path, "s-rep")


def _named_files(header: Element, path: Path) -> list[Path]:
    """Find the three spoke files, first beside the header: a copy may name the original's."""
    named = [(header.findtext(f"{side}Spoke") or "").strip().replace("\\", "/") for side in SIDES]
    files = []
    for side, text in zip(SIDES, named, strict=True):
        stored = PurePosixPath(text)
        places = [path.parent / stored, path.parent / stored.name]
        if stored.is_absolute() and not places[0].is_relative_to(path.absolute().parent):
            places.reverse()
        file = next(filter(os.path.isfile, places), None)
        if file is None:
            raise PaaError(
                f"{path}: the file of {side}Spoke, {text!r}, is neither there nor beside the "
                "header. Put the three .vtp files in the header's folder."
            )
        files.append(file)
    if len(set(files)) < len(files):
        raise PaaError(f"{path} names one file for two sides. Correct the header.")
    return files


def _block(path: Path) -> Block:
    file = VtpFile(path)
    length = file.point_array("spokeLength", 1)[:, 0]
    signs = LPS_TO_RAS if file.is_lps else 1.0
    return Block(signs * file.points, signs * file.point_array("spokeDirection", 3), length)


def _size(header: Element, tag: str, path: PathLike) -> int:
    text = (header.findtext(tag) or "").strip()
    if not text.isdecimal() or len(text) > 9:
        raise PaaError(f"{path}: {tag} is missing or not a whole number. Correct the header.")
    return int(text)


def _header_size(grid: Grid, path: PathLike) -> tuple[int, int]:
    """Return nRows and nCols. A radial grid states the rectangle with its rim and its rings."""
    if isinstance(grid, RectangularGrid):
        return grid.rows, grid.columns
    rows = 2 * grid.steps + 1
    columns = grid.lines // 2 + 2 - rows
    if columns < 1:
        raise PaaError(f"{path}: a header cannot state so many steps. Write .srep.json instead.")
    return rows, columns


def _quads(grid: Grid) -> Array:
    """Return the quadrilaterals (n, 4) that join a grid's stored points into a sheet."""
    point = np.arange(grid.atoms.size).reshape(grid.atoms.shape)
    if not isinstance(grid, RectangularGrid):
        point = np.vstack([point, point[:1]])
    corners = [point[:-1, :-1], point[1:, :-1], point[1:, 1:], point[:-1, 1:]]
    return np.stack(corners, axis=-1).reshape(-1, 4)
