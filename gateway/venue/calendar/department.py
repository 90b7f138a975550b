"""Turns the trading day, and ends the orders that do not outlive it."""

from typing import final

from mypy_extensions import i64

from gateway.venue import events
from gateway.venue.department import Department
from gateway.venue.events import DayStarted, Event
from gateway.venue.order import Order
from gateway.venue.settings import Settings
from gateway.venue.spent_ids import SpentIds
from gateway.venue.trading_day import day_at
from gateway.venue.venue import Venue


@final
class Calendar(Department):
    def __init__(self, venue: Venue) -> None:
        self._venue = venue

    def orphans(self, settings: Settings) -> list[Order]:
        """The live orders whose contract or owner the settings no longer have."""
        symbols = {contract.symbol for market in settings.markets for contract in market.contracts}
        owners = {(user.name, user.member) for user in settings.users if user.role == "trader"}
        return [
            order
            for order in self._venue.register.live.values()
            if order.terms.symbol not in symbols or (order.terms.user, order.terms.member) not in owners
        ]

    def tick(self) -> None:
        venue = self._venue
        if venue.time < venue.directory.day_end:
            return
        day = day_at(venue.time, venue.directory.settings.time_zone)
        over = [
            order
            for order in venue.register.live.values()
            if order.terms.validity == "day" or (order.terms.expire_date or day) < day
        ]
        venue.end_all(over, events.EXPIRED, "")
        venue.publish(DayStarted(day))

    def due(self) -> i64:
        return self._venue.directory.day_end

    def apply(self, event: Event) -> None:
        if isinstance(event, DayStarted):
            directory = self._venue.directory
            self._venue.configure(directory.settings, event.day)
            for trader in directory.traders.values():
                trader.spent = SpentIds()
