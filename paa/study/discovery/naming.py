"""Reading patients and scans from names that follow one scheme, such as p01_day2.

Only a reading that the names make plain is returned. Otherwise the error offers a --pattern for
each possible reading.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from paa.errors import PaaError
from paa.io.tables.cells import commonest_spellings, loose_identifier
from paa.io.tables.header import DEFAULT_SCAN
from paa.io.tables.scan_rows import ScanKey
from paa.study.discovery import words
from paa.study.discovery.draft import first_few
from paa.study.discovery.name_patterns import main_separator, split_flat_names, split_folder_names

_WORD = re.compile(rf"({words.WHOLE}|[^-_ ./]+)", re.I)
# Two words without a separator, as in p01v2.
_GLUED = re.compile(r"([A-Za-z]*\d+)([A-Za-z]+\d*)")
# The separator, which may be empty, between a patient's number and a visit.
_BEFORE_VISIT = re.compile(
    rf"(?<=\d)[-_ ]?(?=(?:{words.VISIT.pattern}|{words.SHORT_VISIT.pattern}|[a-d])(?![a-z\d]))"
    r"(?<!\d(?=\d))",
    re.I,
)


def pieces(name: str) -> list[str]:
    """Split a name so that words are at the odd indices, and separators at the even ones.

    The first and last items are separators, and may be empty.
    """
    return _WORD.split(name)


class SeveralReadingsError(PaaError):
    """The refusal to guess how names such as `example` are read.

    `readings` maps each --pattern to what it would give. `position` is the example's index.
    """

    def __init__(self, example: str, readings: dict[str, str], position: int = 0) -> None:
        super().__init__(example, readings, position)
        self.example, self.readings, self.position = example, readings, position

    def __str__(self) -> str:
        ways = {2: "two", 3: "three"}.get(len(self.readings), "several")
        lines = [f"  {gives}: --pattern '{pattern}'" for pattern, gives in self.readings.items()]
        head = f"Names such as {self.example} can be read in {ways} ways."
        return "\n".join([f"{head} Run again with the one that is meant:", *lines])


def read_names(names: Sequence[str], ending: str, notes: list[str]) -> list[ScanKey]:
    """The (patient, scan) of each name, which is a relative path without its ending.

    `ending` completes the patterns in an error. If several spellings are taken for one patient,
    a note is appended to `notes`.
    """
    names = _with_one_separator(names)
    split = _unglued([pieces(name) for name in names])
    if len({tuple(name[::2]) for name in split}) == 1:
        keys = _Scheme(split, ending).keys()
    else:
        keys = _uneven_keys(names, ending)
    spellings = commonest_spellings((patient for patient, _ in keys), loose_identifier)
    merged = [(spellings[patient], scan) for patient, scan in keys]
    if len(set(merged)) < len(set(keys)):
        return keys  # Both spellings have a scan of one name, so they are two patients.
    if respelt := [f"{name} as {read}" for name, read in spellings.items() if name != read]:
        notes.append(f"Names that differ only in spelling are one patient: {first_few(respelt)}.")
    return merged


def _is_visit_word(word: str) -> bool:
    return bool(words.VISIT.fullmatch(word) or words.SHORT_VISIT.fullmatch(word))


def _with_one_separator(names: Sequence[str]) -> Sequence[str]:
    """Rewrite p01v2 and p01-v2 as p01_v2, if the names differ in that and a patient recurs."""
    matches = [_BEFORE_VISIT.search(name) for name in names]
    separators = {match and match[0] for match in matches}
    patients = [
        name[: match.start()] if match else name for name, match in zip(names, matches, strict=True)
    ]
    if len(separators) == 1 or len(set(patients)) == len(patients):
        return names
    return [_BEFORE_VISIT.sub("_", name, count=1) for name in names]


def _uneven_keys(names: Sequence[str], ending: str) -> list[ScanKey]:
    """The (patient, scan) of names whose separators differ, so that words cannot be lined up."""
    paths = [PurePosixPath(name) for name in names]
    if all(len(path.parts) > 1 for path in paths):
        keys, between = split_folder_names(paths), "/" + "*/" * (len(paths[0].parts) - 2)
        one_scan_each = "{group}" + between + "{patient}"
    else:
        keys, between, one_scan_each = split_flat_names(names), main_separator(names), "{patient}"
    counts = Counter(patient for patient, _ in keys)
    for position, (name, (patient, scan)) in enumerate(zip(names, keys, strict=True)):
        is_patient = bool(words.PATIENT.fullmatch(patient))
        is_scan = (
            scan == DEFAULT_SCAN
            or any(map(_is_visit_word, pieces(scan)[1::2]))
            or re.search(r"\d|^.$" if is_patient else "^[a-d]$", scan)
        )
        if counts[patient] == 1 or is_scan:
            continue
        # A plain {patient} would take all but the last word of a longer name.
        length = patient.count(between) + 1
        is_short = "/" in between or all(other.count(between) <= length for other in names)
        start = ("{patient}" if is_short else f"{{patient:{length}}}") + between
        readings = {f"{start}{{scan}}{ending}": f"{len(counts)} patients, such as {patient}"}
        if is_patient and "{organ}" not in name + ending:
            readings[f"{start}{{organ}}{ending}"] = "one scan of several organs"
        else:
            readings[one_scan_each + ending] = f"{len(set(names))} patients"
        raise SeveralReadingsError(name + ending, readings, position)
    return keys


def _unglued(names: list[list[str]]) -> list[list[str]]:
    """Split words such as p01v2 in two, where every name has one and a first half recurs."""
    if len(set(map(len, names))) > 1:
        return names
    for column in range(len(names[0]) - 2, 0, -2):
        matches = [match for name in names if (match := _GLUED.fullmatch(name[column]))]
        recurs = len({match[1] for match in matches}) < len({match[0] for match in matches})
        if len(matches) == len(names) and recurs:
            for name, match in zip(names, matches, strict=True):
                name[column : column + 1] = match[1], "", match[2]
    return names


@dataclass
class _Scheme:
    """Names that have the same separators, each split by `pieces`, so that their words line up.

    A column is an index into the split names. Each column whose word varies is given either to
    the patient or to the scan.
    """

    names: list[list[str]]
    ending: str
    _counts: dict[tuple[int, ...], int] = field(default_factory=dict)

    def keys(self) -> list[ScanKey]:
        """The (patient, scan) of each name."""
        varying = self._varying_columns()
        scan = [
            column
            for column in varying
            if self._all(words.VISIT, column) or (column > varying[0] and self._are_visits(column))
        ]
        if plain := next((column for column in varying if self._all(words.PATIENT, column)), None):
            scan += [c for c in varying if c < plain and self._is_scan_before_patient(c, plain)]
        undecided = [column for column in varying if column not in scan]
        if not undecided:
            # There is one patient, whom a constant word with a digit names; or else what seemed
            # to be visits are the patients.
            end = min(scan, default=len(self.names[0]))
            numbered = [c for c in range(1, end, 2) if re.search(r"\d", self.names[0][c])]
            undecided, scan = (numbered[:1], scan) if numbered else (scan or [1], [])
        patient = undecided[:1]
        for column in undecided[1:]:
            if self._tells_patients_apart(column, patient, scan):
                patient.append(column)
            else:
                scan.append(column)
        return [
            (self._patient(name, patient), self._scan(name, patient, scan)) for name in self.names
        ]

    def _words(self, *columns: int) -> list[tuple[str, ...]]:
        """Each name's words in these columns."""
        return [tuple(name[column] for column in columns) for name in self.names]

    def _distinct(self, *columns: int) -> int:
        """How many different words, or sets of words, the names have in these columns."""
        if columns not in self._counts:
            self._counts[columns] = len(set(self._words(*columns)))
        return self._counts[columns]

    def _all(self, expression: re.Pattern[str], column: int) -> bool:
        return all(expression.fullmatch(name[column]) for name in self.names)

    def _varying_columns(self) -> list[int]:
        """The columns whose word varies, but for repeats such as a folder's name in a file's."""
        varying: list[int] = []
        for column in range(1, len(self.names[0]), 2):
            is_repeat = any(self._words(column) == self._words(other) for other in varying)
            if self._distinct(column) > 1 and not is_repeat:
                varying.append(column)
        return varying

    def _are_visits(self, column: int) -> bool:
        return not self._may_be_vertebrae(column) and all(
            _is_visit_word(name[column]) for name in self.names
        )

    def _may_be_vertebrae(self, column: int) -> bool:
        """Words such as L1 and T12 may. A series that starts at T1 or S1 is taken for times."""
        column_words = [name[column] for name in self.names]
        starts_at_one = any(word[1:] == "1" for word in column_words)
        are_times = starts_at_one and all(word[0] in "TtSs" for word in column_words)
        return self._all(words.VERTEBRA, column) and not are_times

    def _is_scan_before_patient(self, column: int, patient: int) -> bool:
        """Whether a column names the scan though it comes first, as in V1/p01 or 003_p01."""
        is_serial = (
            self._distinct(column) == self._distinct(column, patient) > self._distinct(patient)
        )
        are_numbers = all(name[column].isdigit() for name in self.names)
        has_plain_visit = any(words.VISIT.fullmatch(name[column]) for name in self.names)
        return (
            (is_serial and are_numbers)
            or (has_plain_visit and self._are_visits(column))
            or self._all(words.LIKELY_VISIT, column)
            or self._all(words.RATER, column)
        )

    def _tells_patients_apart(self, column: int, patient: list[int], scan: list[int]) -> bool:
        """Whether `column` belongs to the patient's name (True) or to the scan's (False).

        `patient` and `scan` are the columns that each has so far. If the names do not settle the
        question, the error offers the readings.
        """
        # A prefix is the words that the patient has so far. It may be a patient, or only a site.
        words_by_prefix = defaultdict(set)
        for prefix, name in zip(self._words(*patient), self.names, strict=True):
            words_by_prefix[prefix].add(name[column])
        sizes = list(map(len, words_by_prefix.values()))
        words_recur = self._distinct(column) < sum(sizes)
        prefixes_are_numbered = all(re.search(r"\d", "".join(p)) for p in words_by_prefix)
        are_patients = self._all(words.PATIENT, column)
        if max(sizes) == 1:
            return not prefixes_are_numbered
        if self._all(words.SITE, patient[-1]) or (are_patients and not words_recur):
            return True

        example = self.names[0][column]
        counts_scans = (
            words_recur
            and prefixes_are_numbered
            and bool(re.fullmatch(r"\d+|[A-Za-z]", example))
            and not _may_number_a_sites_patients(example, self.names[0][patient[-1]], sizes)
            and not self._all(words.LIKELY_VISIT, patient[-1])
        )
        as_organs = {self._pattern(patient, scan, organ=column): f"one scan of {max(sizes)} organs"}
        if self._may_be_vertebrae(column) and words_recur:
            raise self._doubt(column, patient, scan, as_organs)
        if not are_patients and (self._all(words.PATIENT, patient[-1]) or counts_scans):
            if len(example) == 1 or re.search(r"\d", example):
                return False
            raise self._doubt(column, patient, scan, as_organs)
        if words_recur and all(name[column].isalpha() for name in self.names):
            raise self._doubt(column, patient, scan, as_organs)
        as_patients = {self._pattern([*patient, column], scan): f"{sum(sizes)} patients"}
        if len(patient) == 1 and not (words_recur or prefixes_are_numbered):
            in_groups = self._pattern([column], scan, group=patient[0])
            as_patients = {in_groups: f"{sum(sizes)} patients in {len(sizes)} groups"}
        if words_recur:
            swapped = self._pattern([column], sorted([*patient, *scan]))
            as_patients[swapped] = self._with_repeat_scans([column])
        raise self._doubt(column, patient, scan, as_patients)

    def _with_repeat_scans(self, patient: list[int]) -> str:
        """Describe the reading in which these columns alone name the patient."""
        example = self._patient(self.names[0], patient)
        return f"{self._distinct(*patient)} patients, such as {example}, with repeat scans"

    def _doubt(
        self, column: int, patient: list[int], scan: list[int], others: dict[str, str]
    ) -> PaaError:
        """The error that offers to read `column` as the scan's, and the `others` readings."""
        readings = {}
        if len(others) == 1 or not self._all(words.PATIENT, column):
            as_scans = self._pattern(patient, sorted([column, *scan]))
            readings[as_scans] = self._with_repeat_scans(patient)
        return SeveralReadingsError("".join(self.names[0]) + self.ending, readings | others)

    def _pattern(self, patient: list[int], scan: list[int], **others: int) -> str:
        """The --pattern that gives these columns to the patient, the scan and any other fields.

        Any column that is still undecided goes to the scan, so that no two files are the same scan.
        """
        scan = sorted({*scan, *self._varying_columns()} - {*patient, *others.values()})
        parts = [
            "*" if self._distinct(index) > 1 else piece for index, piece in enumerate(self.names[0])
        ]
        for role, column in others.items():
            parts[column] = f"{{{role}}}"
        for role, columns in (("patient", patient), ("scan", scan)):
            for number, column in enumerate(columns, start=1):
                parts[column] = f"{{{role}}}" if number == 1 else f"{{{role}_{number}}}"
        return "".join(parts) + self.ending

    def _patient(self, name: list[str], columns: list[int]) -> str:
        """The patient's name. It keeps the constant words that lead up to it, as in hippo_007."""
        start = columns[0]
        while start > 1 and "/" not in name[start - 1] and self._distinct(start - 2) == 1:
            start -= 2
        patient = name[start]
        for column in range(start + 2, columns[-1] + 1, 2):
            is_inner_word = "/" not in name[column - 1] + name[column + 1]
            is_constant = self._distinct(column) == 1
            if column in columns or column < columns[0] or (is_constant and is_inner_word):
                patient += name[column - 1].replace("/", "_") + name[column]
        return patient

    def _scan(self, name: list[str], patient: list[int], columns: list[int]) -> str:
        """The scan's name. If no column varies, a constant visit or number after the patient."""
        if not columns:
            columns = [
                column
                for column in range(patient[-1] + 2, len(name), 2)
                if self._distinct(column) == 1
                and (words.VISIT.fullmatch(name[column]) or name[column].isdigit())
            ]
        return "_".join(name[column] for column in sorted(set(columns))) or DEFAULT_SCAN


def _may_number_a_sites_patients(word: str, prefix: str, sizes: list[int]) -> bool:
    """Whether numbers such as `word` may count the patients of a site such as `prefix`.

    `sizes` has how many numbers follow each prefix. A site's patients tend to have long numbers,
    and to be more than the sites.
    """
    outnumber_sites = max(sizes) > len(sizes)
    if not word.isdigit():
        return False
    if len(word) > 2 and (outnumber_sites or min(sizes) > 1):
        return True
    return outnumber_sites and prefix.isdigit() and len(prefix) < 3
