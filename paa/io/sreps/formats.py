"""Skeletal models in every format, chosen by the ending of the file's name."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from paa.atomic import is_among
from paa.errors import PaaError
from paa.io.slicer_mark import LPS_TO_RAS, UNMARKED, marked_space
from paa.io.sreps.line_set import read_vtk, read_vtp, write_vtp
from paa.io.sreps.m3d import read_m3d
from paa.io.sreps.spoke_table import SpokeTable, only_scan, write_scans_table, write_spoke_table
from paa.io.sreps.srep_json import read_srep_json, write_srep_json
from paa.io.sreps.srep_xml import read_srep_xml, spoke_files, write_srep_xml, written_spoke_files
from paa.io.tables.plain_table import PlainTable
from paa.io.tables.scan_rows import ScanKey
from paa.io.tables.user_table import TABLE_ENDINGS
from paa.io.text import PathLike, read_bytes
from paa.io.vtk.vtp import VtpFile
from paa.medial.spokes import Spokes

READERS = {".xml": read_srep_xml, ".json": read_srep_json, ".vtk": read_vtk, ".vtp": read_vtp}
WRITERS = {
    ".tsv": write_spoke_table,
    ".csv": write_spoke_table,
    ".json": write_srep_json,
    ".vtp": write_vtp,
    ".xml": write_srep_xml,
}
MODEL_ENDINGS = (".m3d", *READERS, *TABLE_ENDINGS)


@dataclass(frozen=True)
class ModelFile:
    """A file of skeletal models, or a plain table, that has been parsed.

    Attributes
    ----------
    get : callable
        `get(patient, scan)` returns that scan's `Spokes`, or `Points` for a plain table.
    scans : list of (str, str)
        The patient and name of each scan in a table. If it is empty, the file holds one scan, and
        `get` takes any names.
    conventions : dict
        What the file states about its coordinates. Files that differ here cannot be pooled.
    warning : Notice or str
        What was assumed in reading the file, or the empty text.
    """

    get: Callable[[str, str], Any]
    scans: list[ScanKey] = field(default_factory=list)
    conventions: dict[str, str] = field(default_factory=dict)
    warning: str = ""


def open_models(
    path: PathLike, columns: Mapping[str, Any] | None = None, unmarked_space: str | None = None
) -> ModelFile:
    """Parse a file that holds one skeletal model, or a table that holds many scans.

    Parameters
    ----------
    path : path-like
        A .m3d, .srep.json, header.xml, .vtk or .vtp file, or a table.
    columns : mapping, optional
        The `columns` section of a config. If it names any, the file is a plain table of
        directions, angles and numbers, and not a table of spokes.
    unmarked_space : {"RAS", "LPS"}, optional
        The coordinates of a VTK file that does not state them. The default is RAS, with a warning.

    Returns
    -------
    ModelFile
        Its `scans` lists a table's scans, and `get(patient, scan)` returns one of them.
    """
    ending = _ending(path)
    plain = any(value for key, value in (columns or {}).items() if key != "angle_unit")
    if ending in TABLE_ENDINGS:
        table = PlainTable(path, columns) if columns and plain else SpokeTable(path)
        return ModelFile(table.get, table.scans)
    if plain:
        raise PaaError(f"{path} is not a table, but the config declares columns. Remove that key.")
    if ending not in MODEL_ENDINGS:
        raise PaaError(
            f"{path}: the ending is not that of a model ({', '.join(MODEL_ENDINGS)}). "
            "Rename or convert the file."
        )
    spokes, conventions = read_m3d(path) if ending == ".m3d" else (READERS[ending](path), {})
    unmarked = _is_unmarked(path)
    if unmarked and unmarked_space == "LPS" and spokes.hub is not None:
        spokes = replace(
            spokes, hub=spokes.hub * LPS_TO_RAS, direction=spokes.direction * LPS_TO_RAS
        )
    warning = UNMARKED if unmarked and unmarked_space is None else ""
    return ModelFile(lambda patient, scan: spokes, conventions=conventions, warning=warning)


def read_model(path: PathLike) -> Spokes:
    """Read the skeletal model in a file that holds one scan.

    Parameters
    ----------
    path : path-like
        A spoke table, or a .m3d, .srep.json, header.xml, .vtk or .vtp file.

    Returns
    -------
    Spokes
        Unit directions (n, 3) and, if the file has them, hubs (n, 3) and lengths (n,) in the
        file's unit. A file that is marked as LPS is converted to RAS.

    Examples
    --------
    >>> from paa.medial.simulation.prostate import simulate_prostate
    >>> write_model("prostate.tsv", simulate_prostate("a", "1"))
    >>> read_model("prostate.tsv").direction.shape
    (42, 3)
    """
    file = open_models(path)
    return file.get(*only_scan(file.scans, path))


def write_model(path: PathLike, spokes: Spokes) -> None:
    """Write one skeletal model, in the format that the file's ending names.

    Parameters
    ----------
    path : path-like
        Ends in .tsv or .csv (a spoke table), .srep.json, .vtp or .xml.
    spokes : Spokes
        The model, in RAS. Every format but the spoke table needs its hubs and lengths.
    """
    if _ending(path) not in WRITERS:
        raise PaaError(f"{path}: end the name in .tsv, .csv, .srep.json, .vtp or .xml.")
    WRITERS[_ending(path)](path, spokes)


def convert(source: PathLike, out: PathLike, unmarked_space: str | None = None) -> str:
    """Write the model in `source` to `out`. A table of many scans can only become a table.

    Returns the warning about the source, or the empty text if there is none.
    """
    inputs = [Path(source), *companion_files(source)]
    for target in [Path(out), *(written_spoke_files(out) if _ending(out) == ".xml" else [])]:
        if target.is_dir():
            raise PaaError(f"{target} is a folder. Name the file to write.")
        if is_among(target, inputs):
            raise PaaError(
                f"{target} is the input, or part of it. Write to another name or folder."
            )
    file = open_models(source, None, unmarked_space)
    if file.scans and WRITERS.get(_ending(out)) is write_spoke_table:
        write_scans_table(out, {key: file.get(*key) for key in file.scans})
    else:
        write_model(out, file.get(*only_scan(file.scans, source)))
    return file.warning


def companion_files(path: PathLike) -> list[Path]:
    """Return the .vtp files of a header.xml; none if it is damaged, which reading it reports."""
    try:
        return spoke_files(path) if _ending(path) == ".xml" else []
    except (OSError, ValueError):
        return []


def _is_unmarked(path: PathLike) -> bool:
    """Whether the model is in VTK files that do not say whether they are in RAS or LPS."""
    if _ending(path) == ".vtk":
        return marked_space(read_bytes(path)[:1024]) is None
    files = [path] if _ending(path) == ".vtp" else companion_files(path)
    marks = {VtpFile(file).space for file in files}
    if None in marks and len(marks) > 1:
        raise PaaError(f"{path}: only some of its files say their space. Export them together.")
    return None in marks


def _ending(path: PathLike) -> str:
    return Path(path).suffix.lower()
