"""A draft of the sample sheet from the files in a folder. No file is changed."""

import os
import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from paa.errors import PaaError
from paa.io.masks import is_mask
from paa.io.tables.cells import identifier
from paa.io.tables.header import DEFAULT_SCAN, column_key
from paa.io.tables.scan_rows import ScanKey
from paa.study.discovery import bids
from paa.study.discovery.files import find_scans, list_files
from paa.study.discovery.name_patterns import (
    compile_pattern,
    split_flat_names,
    split_folder_names,
    without_ending,
)
from paa.study.sheet import OWN_COLUMNS
from paa.words import counted

Row = dict[str, Any]

_SAYS_MASK = re.compile(r"mask|seg|label|(?<![a-z])(?:roi|gt)(?![a-z])", re.IGNORECASE)
_BIDS_MASK = re.compile(r"_[a-z]*(?:mask|seg|labels?|roi)[a-z]*\.", re.IGNORECASE)
_BIDS_IMAGE = re.compile(
    r"_(?:T[12](?:star)?(?:w|map)|PDw?|FLAIR|bold|boldref|sbref|dwi|epi|asl|pet|ct|angio)\.", re.I
)
_CHECK = "Check the sheet; --pattern, such as '{patient}_{scan}.nii.gz', says how to read names."


@dataclass(frozen=True)
class Discovery:
    """`rows` all have patient, scan, path (absolute) and the same covariates, None if unknown."""

    rows: list[Row]
    notes: list[str]


def discover_scans(folder: str | os.PathLike[str], pattern: str | None = None) -> Discovery:
    """Find the scans in a BIDS tree, in a folder per patient, among flat files or in tables."""
    if not Path(folder).is_dir():
        raise PaaError(f"{folder} is not a folder. Name the folder that holds the scans.")
    return _Search(Path(folder).resolve()).run(pattern)


class _Search:
    """Narrows the files down, with a note on each guess and on all that it leaves out."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.notes: list[str] = []

    def run(self, pattern: str | None) -> Discovery:
        files = list_files(self.folder)
        scans, others = find_scans(files)
        if not scans:
            raise PaaError(
                f"{self.folder} holds no masks, m-reps or spoke tables among its {len(files)} "
                "files. Name the folder that holds the scans."
            )
        if pattern:
            rows = self._by_pattern(scans, pattern)
        else:
            rows = [_row(*key, file) for file, keys in scans.items() for key in keys]
            if rows:
                self.notes.append("Spoke tables name their own patients and scans.")
            rows += self._by_layout([file for file, keys in scans.items() if not keys])
        rows = self._distinct(rows)
        for reason, skipped in others.items():
            self._skip([f for f in skipped if not _is_description(f)], reason)
        self._add_covariates(rows, files)
        names = dict.fromkeys(name for row in rows for name in row)
        patients = len({row["patient"] for row in rows})
        found = f"Found {counted(len(rows), 'scan')} of {counted(patients, 'patient')}."
        return Discovery([names | row for row in rows], [found, *self.notes])

    def _by_pattern(self, scans: dict[Path, list[ScanKey]], pattern: str) -> list[Row]:
        files, expression = list(scans), compile_pattern(pattern)
        matches = {file: expression.search(self._relative(file)) for file in files}
        rows = [
            _matched_row(found.groupdict(), key, file)
            for file, found in matches.items()
            if found
            for key in scans[file] or [("", DEFAULT_SCAN)]
        ]
        if not rows:
            raise PaaError(
                f"No scan in {self.folder} matches {pattern}. It holds {self._examples(files)}. "
                "The pattern must cover a whole name, with its ending."
            )
        self._skip([file for file in files if not matches[file]], "no match for the pattern")
        return rows

    def _by_layout(self, files: list[Path]) -> list[Row]:
        names = {file: name for file in files if (name := bids.parse_name(_as_named(file).name))}
        if names and len(names) >= len(files) / 2:
            self._skip([file for file in files if file not in names], "no BIDS name")
            return self._by_bids(names)
        unmarked = [f for f in files if is_mask(f) and not _SAYS_MASK.search(self._relative(f))]
        if len(unmarked) < len(files) and len(files) - len(unmarked) >= len(unmarked) / 10:
            self._skip(unmarked, "probably images: no mask, seg or label in the name")
            files = sorted(set(files) - set(unmarked))
        return self._by_folders(files) if files else []

    def _by_folders(self, files: list[Path]) -> list[Row]:
        named = {file: _as_named(file) for file in files}
        top = Path(os.path.commonpath([path.parent for path in named.values()]))
        paths = {
            file: PurePosixPath(*path.relative_to(top).parent.parts, without_ending(path.name))
            for file, path in named.items()
        }
        flat = [file for file in files if len(paths[file].parts) == 1]
        nested = [file for file in files if len(paths[file].parts) > 1]
        if len(flat) >= len(nested):
            self._skip(nested, "in subfolders")
            files, keys = flat, split_flat_names([paths[file].name for file in flat])
            layout = "Names of files give patients and scans"
        else:
            self._skip(flat, "outside the patients' folders")
            files, keys = nested, split_folder_names([paths[file] for file in nested])
            layout = "Each folder is taken as one patient"
        example = f"{self._relative(files[0])} is patient {keys[0][0]}, scan {keys[0][1]}"
        self.notes.append(f"{layout}: {example}. {_CHECK}")
        return [_row(*key, file) for key, file in zip(keys, files, strict=True)]

    def _by_bids(self, names: dict[Path, bids.BidsName]) -> list[Row]:
        """A study is of one organ, so one kind of file from one pipeline is taken."""
        kinds = defaultdict(list)
        for file, name in names.items():
            above = re.sub(r"(^|/)sub-.*", r"\1", self._relative(file))
            kinds[f"{above}...{name.kind}"].append(file)

        def rank(kind: str) -> tuple[bool, bool, bool, int]:
            organ = not is_mask(kind) or bool(_BIDS_MASK.search(kind))
            return organ, "-brain_" not in kind, "probseg" not in kind, len(kinds[kind])

        chosen = max(kinds, key=rank)
        if _BIDS_IMAGE.search(chosen) and is_mask(chosen):
            raise PaaError(f"{self.folder} holds BIDS images but no masks. Name the derivatives.")
        self.notes.append(f"BIDS names; the files are those named {chosen}.")
        for kind, files in kinds.items():
            if kind != chosen:
                option = f"--pattern '{self._bids_pattern(files[0], names[files[0]])}'"
                self._skip(files, f"another kind; to take it instead, add {option}")
        return [_row(*names[file][:2], file) for file in kinds[chosen]]

    def _bids_pattern(self, file: Path, name: bids.BidsName) -> str:
        text = self._relative(file).replace(name.patient, "{patient}")
        session, *run = name.scan.split("_")
        text = text if name.scan == DEFAULT_SCAN else text.replace(session, "{scan}")
        return text.replace(run[0], "{run}") if run else text

    def _distinct(self, rows: list[Row]) -> list[Row]:
        """Where files claim the same scan, the commonest format is kept."""
        formats = Counter(row["path"].suffix for row in rows)
        kept: dict[tuple[str, str], Row] = {}
        repeats = []
        rank = {suffix: place for place, (suffix, _) in enumerate(formats.most_common())}
        for row in sorted(rows, key=lambda r: (rank[r["path"].suffix], len(r["path"].name))):
            row["patient"], row["scan"] = identifier(row["patient"]), identifier(row["scan"])
            if kept.setdefault((row["patient"], row["scan"]), row) is not row:
                repeats.append(row["path"])
        self._skip(sorted(set(repeats)), "another file has the same patient and scan")
        return [kept[key] for key in sorted(kept)]

    def _add_covariates(self, rows: list[Row], files: list[Path]) -> None:
        above = [folder / "participants.tsv" for folder in bids.dataset_folders(self.folder)]
        below = [f for f in files if f.name == "participants.tsv" and f not in above]
        below = [f for f in below if rows[0]["path"].is_relative_to(f.parent)]
        for table in filter(os.path.isfile, [*reversed(below), *above]):
            known = bids.read_keyed_table(table, "patient")
            unknown = {r["patient"] for r in rows if bids.bare(r["patient"]) not in known}
            lacking = f"; it lacks {', '.join(sorted(unknown)[:5])}" if unknown else ""
            self.notes.append(f"Covariates are from {table}{lacking}.")
            for row in rows:
                _fill(row, known.get(bids.bare(row["patient"]), {}))
                sessions = table.parent / row["patient"] / f"{row['patient']}_sessions.tsv"
                if os.path.isfile(sessions):  # noqa: PTH113 (Path.is_file raises for a long name)
                    session = bids.bare(row["scan"].partition("_")[0])
                    _fill(row, bids.read_keyed_table(sessions, "scan").get(session, {}), True)

    def _skip(self, files: list[Path], reason: str) -> None:
        if files:
            count = counted(len(files), "file")
            self.notes.append(f"Skipped {count} ({reason}): {self._examples(files)}.")

    def _examples(self, files: list[Path]) -> str:
        return ", ".join(map(self._relative, files[:3])) + (", and more" if len(files) > 3 else "")

    def _relative(self, file: Path) -> str:
        return file.relative_to(self.folder).as_posix()


def _row(patient: str, scan: str, path: Path) -> Row:
    return {"patient": patient or without_ending(path.name), "scan": scan, "path": path}


def _matched_row(fields: dict[str, str], own: ScanKey, path: Path) -> Row:
    """What a table says about itself counts before its name. Further fields are covariates."""
    patient, scan = fields.pop("patient"), [fields.pop(f) for f in ("scan", "run") if f in fields]
    scan = [own[1]] if own[0] or own[1] != DEFAULT_SCAN or not scan else scan
    return _row(own[0] or patient, "_".join(scan), path) | fields


def _fill(row: Row, values: dict[str, str | None], override: bool = False) -> None:
    for name, value in values.items():
        # A participant's `label` is a covariate, not the label of a mask.
        name = f"participant_{name}" if column_key(name) in OWN_COLUMNS else name
        if row.get(name) is None or (override and value is not None):
            row[name] = value


def _as_named(file: Path) -> Path:
    """A header.xml goes by the name of its folder."""
    return file.parent.with_name(f"{file.parent.name}.xml") if file.name == "header.xml" else file


def _is_description(file: Path) -> bool:
    return file.name.endswith(("participants.tsv", "_sessions.tsv", ".json", ".md", "LICENSE"))
