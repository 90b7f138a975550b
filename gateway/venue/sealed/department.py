"""Joins sealed auctions to the venue. A venue without them pays one test of a flag for each order."""

from typing import final

from mypy_extensions import i64

from gateway.venue.commands import Command
from gateway.venue.department import Department
from gateway.venue.events import Event
from gateway.venue.listing import Listing
from gateway.venue.order import Order, Trader
from gateway.venue.requests import Request
from gateway.venue.sealed.agenda import Agenda
from gateway.venue.sealed.bidding import Bidding
from gateway.venue.sealed.steering import Steering
from gateway.venue.venue import Venue


@final
class SealedAuctions(Department):
    def __init__(self, venue: Venue) -> None:
        self._venue = venue
        self.agenda = Agenda(venue.directory)
        self._bidding = Bidding(venue, self.agenda)
        self._steering = Steering(venue, self.agenda)
        self.symbols: set[str] = set()
        self._due: i64 = -1  # yet to be worked out

    def check(self, request: Request, trader: Trader, listing: Listing, order: Order | None) -> None:
        if self.symbols and listing.symbol in self.symbols:
            self._bidding.check(request, trader, listing, order)

    def check_cancel(self, request: Request, order: Order) -> None:
        self._bidding.check_cancel(request, order)

    def obey(self, command: Command, by: str) -> bool:
        return self._steering.obey(command)

    def tick(self) -> None:
        if self._venue.time >= self.due():
            self._steering.course.catch_up()

    def due(self) -> i64:
        if self._due < 0:
            self._due = self.agenda.due()
        return self._due

    def apply(self, event: Event) -> None:
        if self.agenda.apply(event):
            self._due = -1

    def configured(self) -> None:
        self.agenda.configured()
        self.symbols, self._due = set(self.agenda.listings), -1

    def state(self) -> list[Event]:
        return self.agenda.state()
