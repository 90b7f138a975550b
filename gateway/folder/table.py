"""The one reader of CSV tables, as people save them.

The header is the first line that names every wanted column, under any of the usual separators.
Errors name a row and a column and do not repeat the row, which may hold personal data.
"""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import TypeVar

from gateway.errors import UserError
from gateway.folder.text import read_text
from gateway.folder.values import Invalid

T = TypeVar("T")

MAX_MEGABYTES = 64
MAX_ROWS = 1_000_000
MAX_HEADER_ROW = 100
MAX_HEADER_LENGTH = 10_000
_SEPARATORS = ",;\t|"
_PADDING = " \t\n\xa0\u202f\u200b"


class Table:
    """Yields each row's number, which is its line in the file, and its cells in the order of `columns`."""

    def __init__(self, path: Path, columns: Sequence[str]) -> None:
        self.path = path
        self.separator = ","
        self._columns = columns
        self._text = read_text(path, MAX_MEGABYTES)

    def __iter__(self) -> Iterator[tuple[int, list[str]]]:
        lines = io.StringIO(self._text)
        header_row, header = self._find_header(lines)
        names = [_heading(cell) for cell in header]
        positions = [names.index(_heading(column)) for column in self._columns]
        headings = [header[position].strip(_PADDING) for position in positions]
        width = max(position for position, cell in enumerate(header, 1) if cell.strip(_PADDING))
        for count, (row, cells) in enumerate(self._records(lines, header_row)):
            if count == MAX_ROWS:
                raise UserError(f"{self.path}: more than the limit of {MAX_ROWS:,} rows; remove the oldest")
            if len(cells) != width:
                cells = self._fit(row, cells, width)
            wanted = [cells[position].strip(_PADDING) for position in positions]
            if any(wanted) and wanted != headings:
                yield row, wanted

    def error(self, row: int, column: str, fault: str) -> UserError:
        return UserError(f"{self.path}: row {row}, column {column}: {fault}")

    def column(self, name: str, read: Callable[[str], T]) -> Callable[[int, str], T]:
        """A reader of one column's cells. Most repeat, so each distinct text is read once."""
        known: dict[str, T] = {}

        def read_cell(row: int, cell: str) -> T:
            if cell not in known:
                try:
                    known[cell] = read(cell)
                except Invalid as fault:
                    raise self.error(row, name, str(fault) if cell else "is empty; fill it in") from None
            return known[cell]

        return read_cell

    def _find_header(self, lines: Iterator[str]) -> tuple[int, list[str]]:
        nearest_row, nearest_missing = 0, list(self._columns)
        for row, line in enumerate(islice(lines, MAX_HEADER_ROW), 1):
            for separator in _SEPARATORS:
                header = next(csv.reader([line[:MAX_HEADER_LENGTH]], delimiter=separator, skipinitialspace=True))
                names = [_heading(cell) for cell in header]
                missing = [column for column in self._columns if _heading(column) not in names]
                if not missing:
                    for column in self._columns:
                        if names.count(_heading(column)) > 1:
                            raise self.error(row, column, "two columns have this name; rename or remove one")
                    self.separator = separator
                    return row, header
                if len(missing) < len(nearest_missing):
                    nearest_row, nearest_missing = row, missing
        fault = f"row {nearest_row}: the header lacks {', '.join(nearest_missing)}" if nearest_row else "no header"
        raise UserError(f"{self.path}: {fault}; start the table with the line {','.join(self._columns)}")

    def _records(self, lines: Iterator[str], header_row: int) -> Iterator[tuple[int, list[str]]]:
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True, strict=True)
        row = header_row + 1
        try:
            for cells in reader:
                if cells:
                    yield row, cells
                row = header_row + reader.line_num + 1
        except csv.Error:
            raise UserError(
                f"{self.path}: row {row}: a quote is not closed at the end of its cell, or the cell is longer than "
                f"{csv.field_size_limit():,} characters; mend the cell"
            ) from None

    def _fit(self, row: int, cells: list[str], width: int) -> list[str]:
        if any(cell.strip(_PADDING) for cell in cells[width:]):
            raise UserError(
                f"{self.path}: row {row}: more cells than the header has; "
                f"put quotes around a cell that holds {self.separator!r}"
            )
        return cells + [""] * (width - len(cells))


def _heading(cell: str) -> str:
    return re.sub(r"[\W_]", "", cell).casefold()
