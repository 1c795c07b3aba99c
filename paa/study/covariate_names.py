"""The columns that a config names, matched to those of the sample sheet."""

import difflib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from paa.errors import PaaError
from paa.io.tables.header import column_key
from paa.study.config import CLOSE, CONFIG_PATH
from paa.study.settings import CompareSettings, NormativeSettings, Settings

# The longest and the shortest side of a scan's voxels. `compare.adjust_for` may name them, although
# they are not in the sample sheet.
VOXEL_COLUMNS = SLICE_THICKNESS, PIXEL_SIZE = "slice_thickness_mm", "pixel_size_mm"


def columns_of_term(term: str, columns: Collection[str]) -> list[str]:
    """The two columns of an interaction such as "group:week", unless a column has that name."""
    if column_key(term) in map(column_key, columns):
        return [term]
    return term.split(":", 1)


def with_sheet_names(settings: Settings, columns: Sequence[str]) -> Settings:
    """`settings` with every covariate spelt as in the sample sheet, whose covariates are `columns`.

    A name may differ from the sheet's in letter case and spaces. Any other name is an error.
    """
    sheet = _SheetColumns(settings.samples, columns)
    return replace(
        settings,
        time=sheet.optional("time", settings.time),
        compare=_compare(settings.compare, sheet),
        normative=_normative(settings.normative, sheet),
    )


@dataclass(frozen=True)
class _SheetColumns:
    """The covariates of the sample sheet at `path`, and `implied` ones that it need not hold."""

    path: str
    columns: Sequence[str]
    implied: Sequence[str] = ()

    def find(self, key: str, name: str) -> str:
        """The column that `name` means. `key` is the config key that gave it, for the error."""
        known = {column_key(column): column for column in self.columns}
        if column_key(name) in known:
            return known[column_key(name)]
        if name in self.implied:
            return name
        if column_key(name) == "scan":
            way_out = "To compare scans by their names, copy those to a new column, such as visit."
        elif nearest := difflib.get_close_matches(column_key(name), known, 1, CLOSE):
            way_out = f"Did you mean {known[nearest[0]]}?"
        elif known:
            way_out = f"Its covariates are {', '.join(known.values())}."
        else:
            way_out = "It has none."
        raise PaaError(
            f"{CONFIG_PATH}: {key} names {name}, which is not a covariate in {self.path}. {way_out}"
        )

    def optional(self, key: str, name: str | None) -> str | None:
        return self.find(key, name) if name else None

    def each(self, key: str, names: Sequence[str]) -> list[str]:
        return list(dict.fromkeys(self.find(key, name) for name in names))


def _compare(given: CompareSettings, sheet: _SheetColumns) -> CompareSettings:
    terms = [
        [sheet.find("compare.covariates", name) for name in columns_of_term(term, sheet.columns)]
        for term in given.covariates
    ]
    with_voxels = replace(sheet, implied=VOXEL_COLUMNS)
    return replace(
        given,
        covariates=list(dict.fromkeys(":".join(term) for term in terms)),
        adjust_for=with_voxels.each("compare.adjust_for", given.adjust_for),
        categorical=sheet.each("compare.categorical", given.categorical),
        classify=sheet.each("compare.classify", given.classify),
        cluster=sheet.optional("compare.cluster", given.cluster),
        raters=sheet.optional("compare.raters", given.raters),
        reference={
            sheet.find("compare.reference", name): str(group)
            for name, group in given.reference.items()
        },
    )


def _normative(given: NormativeSettings, sheet: _SheetColumns) -> NormativeSettings:
    return NormativeSettings(
        where={sheet.find("normative.where", name): value for name, value in given.where.items()},
        adjust_for=sheet.each("normative.adjust_for", given.adjust_for),
    )
