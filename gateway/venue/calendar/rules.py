"""A market's calendar as data. It is journaled with the settings, so no holiday table is read at run time."""

from datetime import date, time
from typing import Literal

from msgspec import Struct

Period = Literal[
    "within_day", "day", "weekend", "week", "month", "quarter", "season", "year", "balance_of_month", "undated"
]
SpreadKind = Literal["time", "inter-product"]


class Delivery(Struct, frozen=True, kw_only=True):
    """What a rulebook lets a market list, and the clock that it is delivered by."""

    time_zone: str = "Europe/Berlin"
    day_starts: int = 0  # the hour
    gas_day_starts: int | None = None  # where a rulebook has both power and gas
    products: tuple[str, ...] = ()
    periods: tuple[Period, ...] = ()
    undated: tuple[str, ...] = ()  # whole symbols, of what has no delivery period and never expires
    is_spot: bool = False  # its contracts are no derivatives
    # Trading ends this many exchange days before delivery starts, or, for some periods, before it ends.
    last_trading_day: dict[Period, int] = {}
    traded_in_delivery: tuple[Period, ...] = ()
    cascades: bool = False
    hours_before: int = 0  # trading in a within-day contract ends so long before delivery starts
    ends_spread_orders_daily: bool = False


class ExchangeDays(Struct, frozen=True, kw_only=True):
    """The default is every day."""

    weekdays: tuple[int, ...] = (0, 1, 2, 3, 4, 5, 6)  # Monday is 0
    yearly_holidays: tuple[tuple[int, int], ...] = ()  # month and day
    easter_holidays: tuple[int, ...] = ()  # days from Easter Sunday
    closed: frozenset[date] = frozenset()
    opened: frozenset[date] = frozenset()  # whatever the rest says


class Hours(Struct, frozen=True, kw_only=True):
    time_zone: str
    changes: tuple[tuple[time, str], ...]  # in order; the last is to "closed"


class OptionRules(Struct, frozen=True, kw_only=True):
    """Options on futures. Their prices are premiums per MWh."""

    periods: tuple[Period, ...]
    strike_step: int
    last_trading_day: int  # exchange days before delivery starts


class ListingPlan(Struct, frozen=True, kw_only=True):
    """What the calendar keeps listed."""

    products: tuple[str, ...] = ()
    futures: dict[Period, int] = {}  # the nearest so many
    options: dict[Period, int] = {}  # on the nearest so many futures
    strikes: int = 0  # on each side of the settlement price
