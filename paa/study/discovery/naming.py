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
_BEFORE_VISIT = re.compile(
    rf"(?<=\d)[-_ ]?(?=(?:{words.VISIT.pattern}|{words.SHORT_VISIT.pattern}|[a-d])(?![a-z\d]))"
    r"(?<!\d(?=\d))",
    re.I,
)


def pieces(name: str) -> list[str]:
    """Separators and words in turn, starting and ending with a separator, which may be empty."""
    return _WORD.split(name)


def read_names(names: Sequence[str], ending: str) -> list[Key]:
    """(patient, scan) for each relative path, which has no ending. `ending` is for messages."""
    names = _one_separator(names)
    split = _unglued([pieces(name) for name in names])
    if len({tuple(name[::2]) for name in split}) == 1:
        keys = _Scheme(split, ending).keys()
    else:
        keys = _uneven_keys(names, ending)
    spellings: dict[str, str] = {}
    for patient, _ in Counter(patient for patient, _ in keys).most_common():
        spellings.setdefault(_loosely(patient), patient)
    joined = [(spellings[_loosely(patient)], scan) for patient, scan in keys]
    return joined if len(set(joined)) == len(set(keys)) else keys


def several_readings(example: str, readings: dict[str, str]) -> PaaError:
    """The refusal to guess. `readings` has what each pattern gives."""
    lines = [f"  {reading}: --pattern '{pattern}'" for pattern, reading in readings.items()]
    ways = f"{'two' if len(lines) == 2 else 'three'} ways"
    head = f"Names such as {example} can be read in {ways}. Run again with the one that is meant:"
    return PaaError("\n".join([head, *lines]))


def _loosely(patient: str) -> str:
    """P01, p01 and p_1 are one person."""
    return re.sub(r"(?<!\d)[-_ ]?0*(?=\d)", "", patient.casefold())


def _one_separator(names: Sequence[str]) -> Sequence[str]:
    """p01v2 and p01-v2 become p01_v2, where names differ in that and a patient recurs."""
    found = [_BEFORE_VISIT.search(name) for name in names]
    stems = [name[: own.start()] if own else name for name, own in zip(names, found, strict=True)]
    if len({own and own[0] for own in found}) == 1 or len(set(stems)) == len(stems):
        return names
    return [_BEFORE_VISIT.sub("_", name, count=1) for name in names]


def _uneven_keys(names: Sequence[str], ending: str) -> list[Key]:
    """For names that differ in their separators."""
    paths = [PurePosixPath(name) for name in names]
    if all(len(path.parts) > 1 for path in paths):
        keys, between = split_folder_names(paths), "/" + "*/" * (len(paths[0].parts) - 2)
        apart = "{group}" + between + "{patient}"
    else:
        keys, between, apart = split_flat_names(names), "_", "{patient}"
    counts = Counter(patient for patient, _ in keys)
    for name, (patient, scan) in zip(names, keys, strict=True):
        parts, named = pieces(scan)[1::2], words.PATIENT.fullmatch(patient)
        plain = any(words.VISIT.fullmatch(w) or words.SHORT_VISIT.fullmatch(w) for w in parts)
        plain |= scan == DEFAULT_SCAN or bool(re.search(r"\d|^.$" if named else "^[a-d]$", scan))
        if counts[patient] > 1 and not plain:
            readings = {
                f"{{patient}}{between}{{scan}}": f"{len(counts)} patients, such as {patient}"
            }
            if named and "{organ}" not in name + ending:
                readings[f"{{patient}}{between}{{organ}}"] = "one scan of several organs"
            else:
                readings[apart] = f"{len(set(names))} patients"
            raise several_readings(name + ending, {k + ending: v for k, v in readings.items()})
    return keys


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
        if named := next((at for at in varying if self._all(words.PATIENT, at)), None):
            visits += [at for at in varying if at < named and self._leads_patient(at, named)]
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
        return not self._may_be_vertebrae(at) and all(
            words.VISIT.fullmatch(n[at]) or words.SHORT_VISIT.fullmatch(n[at]) for n in self.names
        )

    def _may_be_vertebrae(self, at: int) -> bool:
        """T1, T2 and so on are times."""
        own = [name[at] for name in self.names]
        times = all(word[0] in "TtSs" for word in own) and any(word[1:] == "1" for word in own)
        return self._all(words.VERTEBRA, at) and not times

    def _leads_patient(self, at: int, named: int) -> bool:
        """Whether the word at `at` is the scan's, as in V1/p01 or 003_p01, though it is first."""
        own, both = set(self._of(at)), set(self._of(at, named))
        serial = len(own) == len(both) > len(set(self._of(named)))
        numbers = all(word.isdigit() for (word,) in own)
        return (serial and numbers) or self._all(words.LIKELY_VISIT, at)

    def _names_patients(self, before: list[int], at: int, visits: list[int]) -> bool:
        """Whether the word at `at` tells patients apart within those `before`, or else scans."""
        within = defaultdict(set)
        for first, (word,) in zip(self._of(*before), self._of(at), strict=True):
            within[first].add(word)
        sizes, distinct = list(map(len, within.values())), len(set(self._of(at)))
        most, repeats = max(sizes), distinct < sum(sizes)
        numbered = all(re.search(r"\d", "".join(first)) for first in within)
        if most == 1:
            return not numbered
        if self._all(words.SITE, before[-1]) or (self._all(words.PATIENT, at) and not repeats):
            return True
        sample, lead = self.names[0][at], self.names[0][before[-1]]
        # A site's patients are numbered at length, or are more than the sites.
        many, long = most > len(within), len(sample) > 2
        serial = sample.isdigit() and (
            (long and (many or min(sizes) > 1)) or (many and lead.isdigit() and len(lead) < 3)
        )
        counter = repeats and not serial and bool(re.fullmatch(r"\d+|[A-Za-z]", sample))
        counter &= numbered and not self._all(words.LIKELY_VISIT, before[-1])
        organs = {self._pattern(before, visits, at): f"one scan of {most} organs"}
        if self._may_be_vertebrae(at) and repeats:
            raise self._doubt(before, at, visits, organs)
        if not self._all(words.PATIENT, at) and (self._all(words.PATIENT, before[-1]) or counter):
            if len(sample) == 1 or re.search(r"\d", sample):
                return False
            raise self._doubt(before, at, visits, organs)
        if repeats and all(word.isalpha() for (word,) in self._of(at)):
            raise self._doubt(before, at, visits, organs)
        others = {self._pattern([*before, at], visits): f"{sum(sizes)} patients"}
        if repeats:
            others[self._pattern([at], sorted([*before, *visits]))] = self._repeated([at])
        raise self._doubt(before, at, visits, others)

    def _repeated(self, columns: list[int]) -> str:
        example = self._patient(self.names[0], columns)
        return f"{len(set(self._of(*columns)))} patients, such as {example}, with repeat scans"

    def _doubt(
        self, before: list[int], at: int, visits: list[int], others: dict[str, str]
    ) -> PaaError:
        readings = {self._pattern(before, sorted([at, *visits])): self._repeated(before)}
        if len(others) > 1 and self._all(words.PATIENT, at):
            readings = {}
        return several_readings("".join(self.names[0]) + self.ending, readings | others)

    def _pattern(self, patient: list[int], visits: list[int], organ: int | None = None) -> str:
        fields = {organ: "organ"}
        for field, columns in (("patient", patient), ("scan", visits)):
            fields |= {at: field + f"_{n}" * (n > 1) for n, at in enumerate(columns, 1)}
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
        return "_".join(name[at] for at in sorted({*visits} or same)) or DEFAULT_SCAN
