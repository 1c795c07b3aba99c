"""A draft of the sample sheet from the files in a folder. No file is changed."""

import os
import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from paa.errors import PaaError
from paa.io.kinds import is_dicom
from paa.io.masks import is_mask
from paa.io.tables.cells import identifier
from paa.io.tables.header import DEFAULT_SCAN, column_key
from paa.io.tables.scan_rows import ScanKey
from paa.study.discovery import bids, words
from paa.study.discovery.files import find_scans, list_files
from paa.study.discovery.name_patterns import (
    compile_pattern,
    without_ending,
)
from paa.study.discovery.naming import read_names
from paa.study.discovery.organ_files import as_organs, with_organ_field, without_organs
from paa.study.sheet import OWN_COLUMNS
from paa.words import counted

Row = dict[str, Any]

_SAYS_MASK = re.compile(r"mask|seg|label|(?<![a-z])(?:roi|gt)(?![a-z])", re.IGNORECASE)
_BIDS_MASK = re.compile(r"_[a-z]*(?:mask|seg|labels?|roi)[a-z]*\.", re.IGNORECASE)
_BIDS_IMAGE = re.compile(
    r"_(?:T[12](?:star)?(?:w|map)|PDw?|FLAIR|bold|boldref|sbref|dwi|epi|asl|pet|ct|angio)\.", re.I
)
_NATIVE = re.compile(r"T[12]w?|FLAIR|orig|(?:fs)?native|individual|anat|scanner|ACPC|ct|dwi", re.I)
_CHECK = "Check the sheet; --pattern, such as '{patient}_{scan}.nii.gz', says how to read names."


@dataclass(frozen=True)
class Discovery:
    """`rows` all have patient, scan, path (absolute) and the same covariates, None if unknown.

    Where each organ has its own file, `organs` is that key of the config, and paths are folders.
    """

    rows: list[Row]
    notes: list[str]
    organs: dict[str, Row] = field(default_factory=dict)


def discover_scans(
    folder: str | os.PathLike[str], pattern: str | None = None, organs: list[str] | None = None
) -> Discovery:
    """Find the scans in a layout that we know, or by their names. `organs` picks among files."""
    if not Path(folder).is_dir():
        raise PaaError(f"{folder} is not a folder. Name the folder that holds the scans.")
    return _Search(Path(folder).resolve()).run(pattern, organs)


class _Search:
    """Narrows the files down, with a note on each guess and on all that it leaves out."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.notes: list[str] = []

    def run(self, pattern: str | None, chosen: list[str] | None) -> Discovery:
        files = list_files(self.folder)
        scans, others = find_scans(files)
        if not scans:
            raise PaaError(
                f"{self.folder} holds no masks, meshes, DICOM segmentations or m-reps among its "
                f"{len(files)} files. Name the folder that holds the scans."
            )
        if pattern:
            rows = self._by_pattern(scans, pattern)
        else:
            rows = [_row(*key, file) for file, keys in scans.items() for key in keys]
            if rows:
                self.notes.append("Spoke tables name their own patients and scans.")
            guessed = self._by_layout([file for file, keys in scans.items() if not keys])
            self._check_apart(guessed)
            rows += guessed
        organs: dict[str, Row]
        rows, organs = self._distinct(rows), {}
        if len({row.get("organ") for row in rows}) > 1 and all(row.get("organ") for row in rows):
            rows, organs, note = as_organs(rows, chosen)
            self.notes.append(note)
        elif chosen:
            raise PaaError(
                f"--organs picks among files for each organ, and {self.folder} has none."
            )
        for reason, skipped in others.items():
            self._skip([f for f in skipped if not _is_description(f)], reason)
        self._add_covariates(rows, files)
        names = dict.fromkeys(name for row in rows for name in row)
        patients = len({row["patient"] for row in rows})
        found = f"Found {counted(len(rows), 'scan')} of {counted(patients, 'patient')}."
        return Discovery(
            [names | row for row in rows], [found, *self._overview(rows), *self.notes], organs
        )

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
        claims = {
            (r["patient"], r["scan"], r.get("organ"), without_ending(self._relative(r["path"])))
            for r in rows
        }
        if twice := [
            key for key, count in Counter(claim[:3] for claim in claims).items() if count > 1
        ]:
            raise PaaError(
                f"With {pattern}, several files are patient {min(twice)[0]}, scan {min(twice)[1]}. "
                "Tell them apart with {scan}, {organ}, or {patient_2} for more of the "
                "patient's name."
            )
        return rows

    def _check_apart(self, rows: list[Row]) -> None:
        """Files of one format in different folders are no mere copies of one scan."""
        seen: dict[tuple[str, ...], Path] = {}
        for row in rows:
            file = row["path"]
            other = seen.setdefault((row["patient"], row["scan"], row.get("organ", "")), file)
            if other.parent != file.parent and other.suffix == file.suffix:
                raise PaaError(
                    f"{self._examples([other, file])} would both be patient {row['patient']}, scan "
                    f"{row['scan']}. Name a folder further in, or say how to read the names, as "
                    "with --pattern '{group}/{patient}/{scan}.nii.gz'."
                )

    def _overview(self, rows: list[Row]) -> list[str]:
        sizes = Counter(Counter(row["patient"] for row in rows).values())
        each = ", ".join(f"{n} with {counted(size, 'scan')}" for size, n in sorted(sizes.items()))
        shown = [rows[i] for i in dict.fromkeys([0, min(1, len(rows) - 1), len(rows) - 1])]
        lines = [
            f"  patient {r['patient']}, scan {r['scan']}: {os.path.relpath(r['path'], self.folder)}"
            for r in shown
        ]
        return [f"Patients: {each}. For example:", *lines]

    def _keep(self, files: list[Path], kept: list[Path], reason: str) -> list[Path]:
        """`kept`, if there are any."""
        self._skip(sorted(set(files) - set(kept)) if kept else [], reason)
        return kept or files

    def _by_freesurfer(self, files: list[Path]) -> list[Row]:
        subjects = {file: file.parents[1].name for file in files}
        stream = {
            file: name.split(".long.", 1) for file, name in subjects.items() if ".long." in name
        }
        self.notes.append(
            "FreeSurfer's subjects. Set masks.label, such as Left-Hippocampus, or organs."
        )
        if stream:
            self._keep(files, list(stream), "not of the longitudinal stream, which the others are")
            return [
                _row(patient, visit.removeprefix(patient).strip("-_.") or visit, file)
                for file, (visit, base) in stream.items()
                for patient in [re.sub(r"[-_.](?:base|template)$", "", base)]
            ]
        scans = [file for file in files if not (file.parents[1] / "base-tps").exists()]
        files = self._keep(files, scans, "a patient's template, not a scan")
        top = os.path.commonpath([file.parents[2] for file in files])
        names = [file.parents[1].relative_to(top).as_posix() for file in files]
        keys = read_names(names, "/mri/aseg.mgz")
        return [_row(*key, file) for key, file in zip(keys, files, strict=True)]

    def _by_layout(self, files: list[Path]) -> list[Row]:
        asegs = [
            f
            for f in files
            if f.parts[-2:] == ("mri", "aseg.mgz") and "fsaverage" not in f.parts[-3]
        ]
        if asegs:
            return self._by_freesurfer(self._keep(files, asegs, "FreeSurfer's other volumes"))
        if dicom := list(filter(is_dicom, files)):
            from paa.study.discovery.dicom_export import dicom_rows

            self.notes.append(
                "DICOM: patients by their IDs, scans by date. Set masks.label to a "
                "structure's name."
            )
            dicom = self._keep(files, dicom, "beside DICOM segmentations")
            return dicom_rows(dicom, self.folder, self.notes)
        drawn = [file for file in files if file.parent.name in ("labelsTr", "labelsTs")]
        files = self._keep(files, drawn, "not among nnU-Net's labels")
        parsed = {file: bids.parse_name(_as_named(file).name, file.parent.parts) for file in files}
        names = {file: name for file, name in parsed.items() if name}
        if names and len(names) >= len(files) / 2:
            self._skip([file for file in files if file not in names], "no BIDS name")
            return self._by_bids(names)
        unmarked = [f for f in files if is_mask(f) and not _SAYS_MASK.search(self._relative(f))]
        if len(unmarked) < len(files) and len(files) - len(unmarked) >= len(unmarked) / 10:
            self._skip(unmarked, "probably images: no mask, seg or label in the name")
            files = sorted(set(files) - set(unmarked))
        drawn = [f for f in files if not words.IMAGE.fullmatch(without_ending(f.name))]
        return self._by_folders(self._keep(files, drawn, "probably images")) if files else []

    def _by_folders(self, files: list[Path]) -> list[Row]:
        named = {file: _as_named(file) for file in files}
        top = Path(os.path.commonpath([path.parent for path in named.values()]))
        flat = [file for file in files if named[file].parent == top]
        if 2 * len(flat) >= len(files):
            files = self._keep(files, flat, "in subfolders")
        else:
            files = self._keep(
                files, sorted(set(files) - set(flat)), "outside the patients' folders"
            )
        paths = [named[file].relative_to(top) for file in files]
        names = [
            re.sub("^labelsT[rs]/", "", (p.parent / without_ending(p.name)).as_posix())
            for p in paths
        ]
        rests, organs = without_organs(names)
        ending = files[0].name.removeprefix(without_ending(files[0].name))
        ending = "/header.xml" if files[0].name == "header.xml" else ending
        if rests[0] == paths[0].parent.as_posix():
            keys = read_names(rests, "/{organ}" + ending)
        else:
            try:
                keys = read_names(rests, ending)
            except PaaError:
                if organs[0]:  # The same refusal, with patterns that keep the organ's place.
                    read_names([*map(with_organ_field, names)], ending)
                raise
        self.notes.append(f"Patients and scans are read from the names. {_CHECK}")
        rows = [_row(*key, file) for key, file in zip(keys, files, strict=True)]
        return [
            row | {"organ": organ} if organ else row
            for row, organ in zip(rows, organs, strict=True)
        ]

    def _by_bids(self, names: dict[Path, bids.BidsName]) -> list[Row]:
        """One kind of file is taken, and those like it that show other organs or other scans."""
        kinds = defaultdict(list)
        for file, name in names.items():
            above = re.sub(r"(^|/)sub-.*", r"\1", self._relative(file))
            kinds[f"{above}...{name.kind}"].append(file)

        def rank(kind: str) -> tuple[bool, bool, bool, bool, int]:
            organ = not is_mask(kind) or bool(_BIDS_MASK.search(kind))
            return (
                organ,
                "-brain_" not in kind,
                "probseg" not in kind,
                _is_native(kind),
                len(kinds[kind]),
            )

        chosen = max(kinds, key=rank)
        if _BIDS_IMAGE.search(chosen) and is_mask(chosen):
            raise PaaError(f"{self.folder} holds BIDS images but no masks. Name the derivatives.")
        taken: dict[tuple[str, str, str], Path] = {}
        for kind in sorted(kinds, key=lambda kind: (kind != chosen, -len(kinds[kind]))):
            own = {(*names[file][:2], bids.organ_of(kind)): file for file in kinds[kind]}
            if bids.family(kind) == bids.family(chosen) and not own.keys() & taken.keys():
                taken |= own
                self.notes.append(f"BIDS names; took the files named {kind}.")
            else:
                files = kinds[kind]
                option = f"--pattern '{self._bids_pattern(files[0], names[files[0]])}'"
                self._skip(files, f"another kind; to take it instead, add {option}")
        if not _is_native(chosen):
            self.notes.append("They are in a standard space, where size and pose are gone.")
        elif not all(map(_is_native, kinds)):
            self.notes.append(
                "That is the native space. In a standard one, size and pose are gone."
            )
        several = len({organ for *_, organ in taken}) > 1
        return [
            _row(patient, scan, file) | ({"organ": organ} if several else {})
            for (patient, scan, organ), file in taken.items()
        ]

    def _bids_pattern(self, file: Path, name: bids.BidsName) -> str:
        text = self._relative(file).replace(name.patient, "{patient}")
        session, *run = name.scan.split("_")
        text = text if name.scan == DEFAULT_SCAN else text.replace(session, "{scan}")
        return text.replace(run[0], "{run}") if run else text

    def _distinct(self, rows: list[Row]) -> list[Row]:
        """Where files claim the same scan, the commonest format is kept."""
        formats = Counter(row["path"].suffix for row in rows)
        kept: dict[tuple[str, str, str], Row] = {}
        repeats = []
        rank = {suffix: place for place, (suffix, _) in enumerate(formats.most_common())}
        for row in sorted(rows, key=lambda r: (rank[r["path"].suffix], len(r["path"].name))):
            row["patient"], row["scan"] = identifier(row["patient"]), identifier(row["scan"])
            if kept.setdefault((row["patient"], row["scan"], row.get("organ", "")), row) is not row:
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
        for row in rows:
            roots = [*bids.dataset_folders(self.folder), *row["path"].parents[:4]]
            for root in list(dict.fromkeys(roots))[::-1]:
                sessions = root / row["patient"] / f"{row['patient']}_sessions.tsv"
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
    patients, scan = (
        [
            fields.pop(field)
            for field in sorted(fields, key=lambda f: (f == "run", f))
            if re.fullmatch(name, field)
        ]
        for name in (r"patient(_\d)?", r"scan(_\d)?|run")
    )
    patient = "_".join(patients)
    scan = [own[1]] if own[0] or own[1] != DEFAULT_SCAN or not scan else scan
    return _row(own[0] or patient, "_".join(scan), path) | fields


def _is_native(kind: str) -> bool:
    found = re.search(r"_space-([A-Za-z0-9]+)", kind)
    return not found or bool(_NATIVE.fullmatch(found[1]))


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
