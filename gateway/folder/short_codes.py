"""The table of short codes and Algo IDs.

No error repeats a cell that is not a date or a member: in a row that has slipped, a person's identifier
may stand in any column.
"""

import re
from collections.abc import Collection
from datetime import date
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import get_args

from gateway.folder import values
from gateway.folder.cells import read_date
from gateway.folder.table import Table
from gateway.folder.values import Invalid
from gateway.venue.settings import CodeKind, ShortCode

COLUMNS = ("member", "code", "kind", "identifier", "valid_from", "valid_to")
RESERVED = ("0", "1", "2", "3", "NONE", "AGGR", "PNAL", "NORE")
MAX_IDENTIFIER = 50

_KINDS: dict[str, CodeKind] = {kind: kind for kind in get_args(CodeKind)}
_ROUNDED_NUMBER = re.compile(r"\d[.,]\d+E\+\d+")


def load_short_codes(path: Path, members: Collection[str]) -> tuple[ShortCode, ...]:
    """The rows of any file of this form, in its order. `members` are the names that it may use."""
    table = Table(path, COLUMNS)
    member_of = table.column("member", partial(_member, dict.fromkeys(members)))
    code_of, kind_of = table.column("code", _code), table.column("kind", _kind)
    lei_of, identifier_of = table.column("identifier", _lei), table.column("identifier", _identifier)
    first_day, last_day = table.column("valid_from", read_date), table.column("valid_to", read_date)
    rows, codes = [], []
    for row, (member, code, kind, identifier, valid_from, valid_to) in table:
        entry = ShortCode(
            member_of(row, member),
            code_of(row, code),
            kind_of(row, kind),
            (lei_of if kind.lower() == "entity" else identifier_of)(row, identifier),
            first_day(row, valid_from),
            last_day(row, valid_to) if valid_to else None,
        )
        if entry.valid_to is not None and entry.valid_to < entry.valid_from:
            raise table.error(row, "valid_to", "is before valid_from; leave it empty if the code has no end")
        rows.append(row)
        codes.append(entry)
    _check_overlaps(table, rows, codes)
    return tuple(codes)


def _check_overlaps(table: Table, rows: list[int], codes: list[ShortCode]) -> None:
    spans = sorted(
        (code.member, code.code, code.valid_from, code.valid_to or date.max, row)
        for row, code in zip(rows, codes, strict=True)
    )
    for (member, code, _, end, row), (next_member, next_code, start, _, next_row) in pairwise(spans):
        if code == next_code and member == next_member and start <= end:
            fault = f"row {row} gives {member} the same code on {start}; end one row before the other starts"
            raise table.error(next_row, "valid_from", fault)


def _member(members: Collection[str], cell: str) -> str:
    if cell not in members:
        raise Invalid(f"not a member in venue.toml; {values.suggestion(cell, members)}")
    return cell


def _code(cell: str) -> str:
    if cell.upper() in RESERVED:
        raise Invalid(f"the codes {', '.join(RESERVED)} are reserved; choose another")
    return values.short_code(cell)


def _kind(cell: str) -> CodeKind:
    if cell.lower() not in _KINDS:
        raise Invalid("must be person, entity or algo")
    return _KINDS[cell.lower()]


def _lei(cell: str) -> str:
    return values.lei(cell.upper())


def _identifier(cell: str) -> str:
    if not 0 < len(cell) <= MAX_IDENTIFIER or not cell.isprintable():
        raise Invalid(f"must be 1 to {MAX_IDENTIFIER} printable characters on one line")
    if _ROUNDED_NUMBER.fullmatch(cell):
        raise Invalid("a spreadsheet has rounded it as a number; format the column as text and enter it again")
    return cell
