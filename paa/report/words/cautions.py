"""A study's warnings in a few sentences: one for each kind, with what to do about it."""

from collections.abc import Iterator, Sequence

from paa.report.words.troubles import KINDS, Kind
from paa.results.warning_list import LEFT_OUT, FinishedStudy, StudyWarning, warnings_of
from paa.words import counted, some

OTHER = Kind("Other warning", (), "Read them in warnings.tsv")


def cautions(study: FinishedStudy) -> Iterator[str]:
    """Yield a sentence or two for each kind of warning that a finished study has."""
    yield from caution_sentences(warnings_of(study))


def caution_sentences(warnings: Sequence[StudyWarning]) -> Iterator[str]:
    """Yield each warning about the whole study, and then a summary of each kind about scans.

    Scans that were left out are not mentioned, since they have no part in the results.
    """
    kind_of = {code: kind for kind in KINDS for code in kind.codes}
    by_kind: dict[Kind, list[StudyWarning]] = {kind: [] for kind in (*KINDS, OTHER)}
    for warning in warnings:
        if not warning.patient:
            yield str(warning.notice)
        elif warning.notice.code != LEFT_OUT:
            by_kind[kind_of.get(warning.notice.code, OTHER)].append(warning)
    for kind, found in by_kind.items():
        if found:
            organs = list(dict.fromkeys(warning.organ for warning in found))
            name = organs[0] if len(organs) == 1 else "NAME"
            masks, pictures = (f"organs.{name}", f"organs/{name}/") if name else ("masks", "")
            advice = kind.advice.format(masks=masks, pictures=f"{pictures}qc/pictures/")
            yield f"{kind.title}: {_where(found)}. {advice}."


def _where(warnings: list[StudyWarning]) -> str:
    """Name the scans and the organs, as in "2 scans (a/1, b/1), in liver"."""
    scans = list(dict.fromkeys(f"{warning.patient}/{warning.scan}" for warning in warnings))
    where = f"{counted(len(scans), 'scan')} ({some(scans)})"
    organs = ", ".join(dict.fromkeys(warning.organ for warning in warnings if warning.organ))
    return f"{where}, in {organs}" if organs else where
