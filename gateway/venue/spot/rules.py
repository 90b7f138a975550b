"""What sets some of a market's order books apart from the others, as data."""

from datetime import time
from typing import Literal

from msgspec import Struct

Condition = Literal["market_to_limit", "must_be_filled", "basket", "all_or_none", "iceberg"]


class Cycle(Struct, frozen=True, kw_only=True):
    """Phases that come round every hour or every day, while the market trades."""

    is_hourly: bool
    changes: tuple[tuple[time, str], ...]  # in order. Of an hourly one, the minutes count.


class BookRules(Struct, frozen=True, kw_only=True):
    lot_size: int | None = None  # None: as the market's
    by_aggression: bool | None = None
    is_for_system_operators: bool = False  # only they may aggress
    barred: tuple[Condition, ...] = ()
    cycle: Cycle | None = None


ORDINARY = BookRules()


def rules_of(symbol: str, books: dict[str, BookRules]) -> BookRules:
    """`books` is by product, like TTF, or by product and period, like TTF-WD. A spread has its first leg's lot."""
    if not books:
        return ORDINARY
    key = max([each for each in books if symbol.startswith(f"{each}-")], key=len, default="")
    rules = books.get(key, ORDINARY)
    return BookRules(lot_size=rules.lot_size) if "/" in symbol else rules


def why_apart(one: str, other: str, books: dict[str, BookRules], lot_size: int) -> str:
    """Why two contracts cannot be a spread's legs, if so: implied orders would get round their books' rules."""
    legs = [rules_of(one, books), rules_of(other, books)]
    if len({leg.lot_size or lot_size for leg in legs}) > 1:
        return "a spread's legs must have the same lot size"
    if any(leg.is_for_system_operators for leg in legs):
        return "a book that only system operators may aggress has no spreads"
    if any(phase == "auction" for leg in legs if leg.cycle for _, phase in leg.cycle.changes):
        return "a book with auctions of its own has no spreads"
    return ""
