"""A study while it is being drafted: its scans, its settings, and the notes for the user."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from paa.study.reading_settings import Section
from paa.words import counted

# A row of the sample sheet, by column: patient, scan, path and any covariates.
SheetCells = dict[str, Any]


@dataclass(eq=False)
class DraftScan:
    """A scan that was found, and will be a row of the sample sheet.

    `organ` is empty unless the file shows only one of several organs. `columns` holds the row's
    further cells, with None where a value is missing. `is_numbered` says that the scan's name is
    a number that the search gave it, which no table of the user's can be expected to share.
    `images` has the files of the scan's images, such as its dose, by their column.
    """

    patient: str
    scan: str
    path: Path
    organ: str = ""
    columns: dict[str, str | None] = field(default_factory=dict)
    is_numbered: bool = False
    images: dict[str, Path] = field(default_factory=dict)


class FoundImages(NamedTuple):
    """One kind of image: a name for its column, each scan's file, and its unit if that is known."""

    name: str
    files: dict[DraftScan, Path]
    unit: str | None


@dataclass(frozen=True)
class DraftStudy:
    """All that `paa init` writes and says.

    `rows` are those of the sample sheet, `settings` are the config's keys that differ from their
    defaults, and `notes` are for the user.
    """

    rows: list[SheetCells]
    settings: Section
    notes: list[str]


def sheet_rows(scans: list[DraftScan]) -> list[SheetCells]:
    """The scans as rows that all have the same columns."""
    empty = dict.fromkeys(name for scan in scans for name in scan.images)
    empty |= dict.fromkeys(name for scan in scans for name in scan.columns)
    return [
        {"patient": s.patient, "scan": s.scan, "path": s.path, **empty, **s.images, **s.columns}
        for s in scans
    ]


def path_from(folder: Path, file: Path) -> str:
    """The path of `file` as a file in `folder` gives it.

    It is relative, so that a study and its data can move together, unless the two share no folder.
    """
    start, real = folder.resolve(), file.absolute().parent.resolve() / file.name
    if Path(os.path.commonpath([real, start])) == Path(real.anchor):
        return real.as_posix()
    return Path(os.path.relpath(real, start)).as_posix()


def first_few(names: list[str], most: int = 3) -> str:
    """The first names of a list, for a note."""
    shown = ", ".join(names[:most])
    return f"{shown}, and more" if len(names) > most else shown


@dataclass
class SearchLog:
    """The notes on a search of `folder`: each guess that it made, and each file that it skipped."""

    folder: Path
    notes: list[str] = field(default_factory=list)

    def skip(self, files: list[Path], reason: str) -> None:
        """Note that `files` are left out."""
        if files:
            count = counted(len(files), "file")
            self.notes.append(f"Skipped {count} ({reason}): {self.examples(files)}.")

    def narrow(self, files: list[Path], kept: list[Path], reason: str) -> list[Path]:
        """Return `kept`, and skip the other `files` for `reason`. If none is kept, all are."""
        if not kept:
            return files
        self.skip(sorted(set(files) - set(kept)), reason)
        return kept

    def examples(self, files: list[Path]) -> str:
        """The first few of `files`, for a message."""
        return first_few([self.relative(file) for file in files[:4]])

    def relative(self, file: Path) -> str:
        """A file's path within the folder."""
        return file.relative_to(self.folder).as_posix()
