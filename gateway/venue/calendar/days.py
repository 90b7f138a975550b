"""Which dates are exchange days."""

from datetime import date, timedelta
from typing import Final

from gateway.venue.calendar.rules import ExchangeDays

DAY: Final = timedelta(days=1)


def is_exchange_day(day: date, days: ExchangeDays) -> bool:
    if day in days.opened:
        return True
    if day.weekday() not in days.weekdays or day in days.closed or (day.month, day.day) in days.yearly_holidays:
        return False
    return not days.easter_holidays or (day - easter(day.year)).days not in days.easter_holidays


def exchange_day_before(day: date, days: ExchangeDays, count: int = 1) -> date:
    while count:
        day -= DAY
        count -= is_exchange_day(day, days)
    return day


def exchange_day_from(day: date, days: ExchangeDays) -> date:
    """That day, or the next one on which the market opens."""
    while not is_exchange_day(day, days):
        day += DAY
    return day


def easter(year: int) -> date:
    """The Sunday after the full moon that the Gregorian tables put on or after 21 March."""
    golden, century = year % 19, year // 100
    age = (century - century // 4 - (8 * century + 13) // 25 + 19 * golden + 15) % 30
    if age == 29 or (age == 28 and golden > 10):
        age -= 1
    full_moon = date(year, 3, 21) + timedelta(days=age)
    return full_moon + timedelta(days=7 - full_moon.isoweekday() % 7)
