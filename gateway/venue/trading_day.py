"""A trading day is a date in the venue's time zone."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

_SECOND = 1_000_000_000


def day_at(now: int, time_zone: str) -> date:
    return datetime.fromtimestamp(now // _SECOND, ZoneInfo(time_zone)).date()


def day_bounds(day: date, time_zone: str) -> tuple[int, int]:
    """Its first nanosecond, and the next day's."""
    start, end = (datetime.combine(each, time(), ZoneInfo(time_zone)) for each in (day, day + timedelta(days=1)))
    return int(start.timestamp()) * _SECOND, int(end.timestamp()) * _SECOND
