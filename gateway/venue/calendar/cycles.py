"""Where a moment falls in the phases that a book goes through every hour or every day (EEX 29)."""

from datetime import datetime
from typing import Final
from zoneinfo import ZoneInfo

from gateway.venue.calendar.days import DAY
from gateway.venue.calendar.schedule import Slot
from gateway.venue.spot.rules import Cycle
from gateway.venue.trading_day import day_at

_SECOND: Final = 10**9
_MINUTE: Final = 60 * _SECOND
HOUR: Final = 60 * _MINUTE


def cycle_slot(now: int, cycle: Cycle, time_zone: str) -> Slot:
    if cycle.is_hourly:
        hours = [now - now % HOUR + step * HOUR for step in (-1, 0, 1)]
        changes = [(hour + at.minute * _MINUTE, phase) for hour in hours for at, phase in cycle.changes]
    else:
        days, zone = [day_at(now, time_zone) + step * DAY for step in (-1, 0, 1)], ZoneInfo(time_zone)
        changes = [
            (int(datetime.combine(day, at, zone).timestamp()) * _SECOND, phase)
            for day in days
            for at, phase in cycle.changes
        ]
    start, phase = [change for change in changes if change[0] <= now][-1]
    return Slot(phase, start, min([moment for moment, _ in changes if moment > now]))
