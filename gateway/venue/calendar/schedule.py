"""Where a moment falls in a market's hours."""

from datetime import date
from typing import Final, NamedTuple

from gateway.venue.calendar.days import DAY, exchange_day_before, exchange_day_from, is_exchange_day
from gateway.venue.calendar.rules import ExchangeDays, Hours
from gateway.venue.trading_day import day_at, moment_of

AFTER_TRADING: Final = ("post", "closed")


class Slot(NamedTuple):
    """The time between two changes of phase."""

    phase: str
    start: int
    end: int


def slot_at(now: int, hours: Hours, days: ExchangeDays) -> Slot:
    today = day_at(now, hours.time_zone)
    around = [exchange_day_before(today, days), exchange_day_from(today + DAY, days)]
    if is_exchange_day(today, days):
        around.insert(1, today)
    changes = [(moment_of(day, at, hours.time_zone), phase) for day in around for at, phase in hours.changes]
    start, phase = [change for change in changes if change[0] <= now][-1]
    return Slot(phase, start, min([moment for moment, _ in changes if moment > now]))


def trading_ends(day: date, hours: Hours) -> int:
    return min([moment_of(day, at, hours.time_zone) for at, phase in hours.changes if phase in AFTER_TRADING])


def last_ended_day(now: int, hours: Hours, days: ExchangeDays) -> date:
    """The latest exchange day whose trading phase is over."""
    today = day_at(now, hours.time_zone)
    if is_exchange_day(today, days) and trading_ends(today, hours) <= now:
        return today
    return exchange_day_before(today, days)
