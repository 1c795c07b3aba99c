"""Changing cells of a sample sheet, while its comments, titles and separator stay as they are."""

import csv
import io
import os
import shutil
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from paa.atomic import atomic_path
from paa.errors import PaaError
from paa.io.tables.cells import NUMBER, decimal_marks, guard, identifier
from paa.io.tables.free_columns import read_covariates
from paa.io.tables.user_table import Row, UserTable, faults_error, open_table, split_rows
from paa.io.text import detect_encoding, read_bytes
from paa.study.discovery.covariate_table import with_iso_dates
from paa.study.discovery.join_record import COPY_MARK, cell_digest
from paa.study.sheet import MAX_SHEET_BYTES

Columns = dict[str, list[str | None]]


@dataclass(frozen=True)
class SheetText:
    """A sample sheet with all its rows, also those that a study would exclude or refuse.

    `values` has the cells of every column but patient, scan and path, as a study reads them.
    """

    table: UserTable
    rows: list[Row]
    values: Columns

    @classmethod
    def read(cls, path: Path) -> "SheetText":
        """Read a sample sheet that is saved as text."""
        table = open_table(path, ("patient", "path"), MAX_SHEET_BYTES)
        if not table.delimiter:
            raise PaaError(
                f"{path} is a workbook, whose formulas and formats would be lost in rewriting it. "
                "Save it as CSV, and name that file under samples in the config."
            )
        rows = list(table.rows)
        if not rows:
            raise PaaError(f"{path} lists no scans. Add one row a scan below line {table.line}.")
        if long := [(n, table.surplus(cells)) for n, cells in rows if len(cells) > len(table.keys)]:
            raise faults_error(path, long)
        values = read_covariates(table, rows, ("patient", "scan", "path"), faults=[])
        for name, column in values.items():
            with suppress(PaaError):  # Ambiguous dates stay text.
                column[:] = with_iso_dates(name, column, [])
        return cls(table, rows, values)

    def rewrite(self, values: Columns) -> Path:
        """Write the sheet so that it has these `values`, and return the copy of the old one."""
        path = Path(self.table.path)
        with atomic_path(path.resolve()) as partial:  # A link stays a link.
            partial.write_bytes(self._content(values))
            self._require_read_back(partial, values)
            shutil.copymode(path, partial)
            copies = (path.with_stem(f"{path.stem}{COPY_MARK}{n}") for n in count(1))
            copy = next(file for file in copies if not os.path.lexists(file))
            shutil.copy2(path, copy)
        return copy

    def _content(self, values: Columns) -> bytes:
        table = self.table
        data = read_bytes(table.path, MAX_SHEET_BYTES)
        encoding = detect_encoding(data, table.path)
        lines = io.StringIO(data.decode(encoding), newline="").readlines()
        header = [*table.names, *(name for name in values if name not in self.values)]
        edited = self._edited_rows(header, values)
        records = list(split_rows(lines[table.line - 1 :], table.line, table.delimiter, table.path))
        ends = [line for line, _ in records[1:]] + [len(lines) + 1]
        text = io.StringIO()
        text.writelines(lines[: table.line - 1])
        newline = "\r\n" if b"\r" in data else "\n"
        # Between spaces, an empty cell needs its quotes.
        quoting: Any = csv.QUOTE_ALL if table.delimiter == " " else csv.QUOTE_MINIMAL
        writer = csv.writer(
            text, delimiter=table.delimiter, lineterminator=newline, quoting=quoting
        )
        for (line, cells), end in zip(records, ends, strict=True):
            if line in edited:
                writer.writerow(edited[line])
            elif [identifier(cell) for cell in cells[: len(table.names)]] == table.names:
                writer.writerow(map(guard, header))
            else:
                text.writelines(lines[line - 1 : end - 1])
        # Excel reads UTF-8 only after its mark, and a new cell may not fit an older encoding.
        return text.getvalue().encode("utf-8" if encoding == "utf-8" else "utf-8-sig")

    def _edited_rows(self, header: list[str], values: Columns) -> dict[int, list[str]]:
        """Each row's cells, by its line. Those whose value stays are as the user wrote them."""
        edited = {line: cells + [""] * (len(header) - len(cells)) for line, cells in self.rows}
        mark = self._decimal_mark()
        for name, column in values.items():
            place, earlier = header.index(name), self.values.get(name, [None] * len(column))
            is_numeric = all(map(NUMBER.fullmatch, filter(None, column)))
            for cells, old, new in zip(edited.values(), earlier, column, strict=True):
                if new != old:
                    text = new or ""
                    cells[place] = text.replace(".", mark) if is_numeric else guard(text)
        return edited

    def _decimal_mark(self) -> str:
        """The mark that the sheet's numbers are written with."""
        written = [
            cells[self.table.names.index(name)].strip()
            for name, column in self.values.items()
            for (_, cells), value in zip(self.rows, column, strict=True)
            if value and NUMBER.fullmatch(value)
        ]
        return "," if (decimal_marks(written) or self.table.marks) == {","} else "."

    def _require_read_back(self, written: Path, values: Columns) -> None:
        """Refuse a join after which a column would be read otherwise than it is meant.

        How one cell is read depends on others, as with a decimal comma or the order in a date.
        """
        read_back = self.read(written).values
        for name, column in values.items():
            meant, read = (
                [cell_digest("", v) for v in c] for c in (column, read_back.get(name, []))
            )
            if meant != read:
                raise PaaError(
                    f"{self.table.path}: after the join, its column {name} would be read wrongly, "
                    "so nothing was changed. In the sheet and the table, write numbers with a "
                    "decimal point, dates as 2024-12-31, and lists with semicolons."
                )
