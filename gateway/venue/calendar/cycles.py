"""Where a moment falls in the phases that a book goes through every hour or every day (EEX 29)."""

from gateway.venue.calendar.days import DAY
from gateway.venue.calendar.schedule import Slot
from gateway.venue.spot.rules import Cycle
from gateway.venue.trading_day import HOUR, MINUTE, day_at, moment_of


def cycle_slot(now: int, cycle: Cycle, time_zone: str) -> Slot:
    if cycle.is_hourly:
        hours = [now - now % HOUR + step * HOUR for step in (-1, 0, 1)]
        changes = [(hour + at.minute * MINUTE, phase) for hour in hours for at, phase in cycle.changes]
    else:
        days = [day_at(now, time_zone) + step * DAY for step in (-1, 0, 1)]
        changes = [(moment_of(day, at, time_zone), phase) for day in days for at, phase in cycle.changes]
    start, phase = [change for change in changes if change[0] <= now][-1]
    return Slot(phase, start, min([moment for moment, _ in changes if moment > now]))
