"""Who the patient is, from names that follow one scheme. Only what they make plain is drafted."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath

from paa.errors import PaaError
from paa.io.tables.header import DEFAULT_SCAN
from paa.study.discovery import words
from paa.study.discovery.name_patterns import split_flat_names, split_folder_names

Key = tuple[str, str]
_WORD = re.compile(rf"({words.WHOLE}|[^-_ ./]+)", re.I)
_GLUED = re.compile(r"([A-Za-z]*\d+)([A-Za-z]+\d*)")


def pieces(name: str) -> list[str]:
    """Separators and words in turn, starting and ending with a separator, which may be empty."""
    return _WORD.split(name)


def read_names(names: Sequence[str], ending: str) -> list[Key]:
    """(patient, scan) for each relative path, which has no ending. `ending` is for messages."""
    split = _unglued([pieces(name) for name in names])
    if len({tuple(name[::2]) for name in split}) == 1:
        return _Scheme(split, ending).keys()
    paths = [PurePosixPath(name) for name in names]
    if all(len(path.parts) > 1 for path in paths):
        keys, whole = split_folder_names(paths), "{patient}/" + "*/" * (len(paths[0].parts) - 2)
        options = whole + "{scan}", "{group}/" + "*/" * (len(paths[0].parts) - 2) + "{patient}"
    else:
        keys, options = split_flat_names(names), ("{patient}_{scan}", "{patient}")
    counts = Counter(patient for patient, _ in keys)
    for name, (patient, scan) in zip(names, keys, strict=True):
        parts = pieces(scan)[1::2]
        plain = any(words.VISIT.fullmatch(w) or words.SHORT_VISIT.fullmatch(w) for w in parts)
        if counts[patient] > 1 and not (
            plain or scan == DEFAULT_SCAN or words.PATIENT.fullmatch(patient)
        ):
            readings = [f"{len(counts)} patients, such as {patient}", f"{len(set(names))} patients"]
            raise two_readings(name + ending, readings, [option + ending for option in options])
    return keys


def two_readings(example: str, readings: Sequence[str], patterns: Sequence[str]) -> PaaError:
    """The refusal to guess."""
    lines = [
        f"  {reading}: --pattern '{pattern}'"
        for reading, pattern in zip(readings, patterns, strict=True)
    ]
    head = f"Names such as {example} can be read in two ways. Run again with the one that is meant:"
    return PaaError("\n".join([head, *lines]))


def _unglued(names: list[list[str]]) -> list[list[str]]:
    """p01v2 is two words, if that word is so in every name."""
    for at in range(len(names[0]) - 2, 0, -2) if len(set(map(len, names))) == 1 else ():
        found = [own for name in names if (own := _GLUED.fullmatch(name[at]))]
        if len(found) == len(names) and len({own[1] for own in found}) < len(
            {own[0] for own in found}
        ):
            for name, own in zip(names, found, strict=True):
                name[at : at + 1] = own[1], "", own[2]
    return names


@dataclass
class _Scheme:
    """Names with the same separators. A column is the position of a word in them."""

    names: list[list[str]]
    ending: str

    def keys(self) -> list[Key]:
        varying = [at for at in range(1, len(self.names[0]), 2) if len(set(self._of(at))) > 1]
        # A folder's name, repeated in the file's, says nothing more.
        varying = [
            at for at in varying if all(self._of(at) != self._of(o) for o in varying if o < at)
        ]
        visits = [
            at
            for at in varying
            if self._all(words.VISIT, at) or (at > varying[0] and self._is_visit(at))
        ]
        others = [at for at in varying if at not in visits]
        if not others:
            numbered = [
                at
                for at in range(1, min(visits, default=len(self.names[0])), 2)
                if re.search(r"\d", self.names[0][at])
            ]
            others, visits = (numbered[:1], visits) if numbered else (visits or [1], [])
        patient = others[:1]
        for at in others[1:]:
            (patient if self._names_patients(patient, at, visits) else visits).append(at)
        return [
            (self._patient(name, patient), self._scan(name, patient, visits)) for name in self.names
        ]

    def _of(self, *columns: int) -> list[tuple[str, ...]]:
        return [tuple(name[at] for at in columns) for name in self.names]

    def _all(self, expression: re.Pattern[str], at: int) -> bool:
        return all(expression.fullmatch(name[at]) for name in self.names)

    def _is_visit(self, at: int) -> bool:
        return all(
            words.VISIT.fullmatch(n[at]) or words.SHORT_VISIT.fullmatch(n[at]) for n in self.names
        )

    def _names_patients(self, before: list[int], at: int, visits: list[int]) -> bool:
        """Whether the word at `at` tells patients apart within those `before`, or else scans."""
        within = defaultdict(set)
        for first, (word,) in zip(self._of(*before), self._of(at), strict=True):
            within[first].add(word)
        most, distinct = max(map(len, within.values())), len(set(self._of(at)))
        repeats = distinct < sum(map(len, within.values()))
        numbered = all(re.search(r"\d", "".join(first)) for first in within)
        if most == 1:
            return not numbered
        if self._all(words.SITE, before[-1]) or (self._all(words.PATIENT, at) and not repeats):
            return True
        sample = self.names[0][at]
        serial = len(sample) > 2 and sample.isdigit() and most > len(within)
        counter = repeats and not serial and bool(re.fullmatch(r"\d+|[A-Za-z]", sample))
        if not self._all(words.PATIENT, at) and (
            self._all(words.PATIENT, before[-1]) or (numbered and counter)
        ):
            if len(sample) == 1 or re.search(r"\d", sample):
                return False
            raise self._doubt(before, at, visits, f"one scan of {most} organs", "organ")
        one_each = f"{len(set(self._of(*before, at)))} patients"
        wordy = all(word.isalpha() for (word,) in self._of(at)) and repeats
        raise self._doubt(
            before,
            at,
            visits,
            *(("one scan of several organs", "organ") if wordy else (one_each, "patient_2")),
        )

    def _doubt(
        self, before: list[int], at: int, visits: list[int], other: str, field: str
    ) -> PaaError:
        first = self.names[0]
        example = self._patient(first, before)
        repeated = f"{len(set(self._of(*before)))} patients, such as {example}, with repeat scans"
        patterns = (
            self._pattern(before, sorted([at, *visits]), {}),
            self._pattern(before, visits, {at: field}),
        )
        return two_readings("".join(first) + self.ending, [repeated, other], patterns)

    def _pattern(self, patient: list[int], visits: list[int], more: dict[int, str]) -> str:
        fields = {
            at: "patient" + f"_{n}" * (n > 1)
            for n, at in enumerate([*patient, *(a for a, f in more.items() if f == "patient_2")], 1)
        }
        fields = more | fields | {at: "scan" + f"_{n}" * (n > 1) for n, at in enumerate(visits, 1)}
        return (
            "".join(
                f"{{{fields[at]}}}"
                if at in fields
                else "*"
                if len(set(self._of(at))) > 1
                else piece
                for at, piece in enumerate(self.names[0])
            )
            + self.ending
        )

    def _patient(self, name: list[str], columns: list[int]) -> str:
        """With the words before it in its folder's or file's name, as in hippo_007."""
        start = columns[0]
        while start > 1 and "/" not in name[start - 1] and len(set(self._of(start - 2))) == 1:
            start -= 2
        kept = [
            at
            for at in range(start, columns[-1] + 1, 2)
            if at in columns
            or (len(set(self._of(at))) == 1 and "/" not in name[at - 1] + name[at + 1])
            or at < columns[0]
        ]
        return "".join(name[at - 1].replace("/", "_") * (at > start) + name[at] for at in kept)

    def _scan(self, name: list[str], patient: list[int], visits: list[int]) -> str:
        same = [
            at
            for at in range(patient[-1] + 2, len(name), 2)
            if len(set(self._of(at))) == 1
            and (words.VISIT.fullmatch(name[at]) or name[at].isdigit())
        ]
        return "_".join(name[at] for at in sorted(visits or same)) or DEFAULT_SCAN
