"""Passes on to the facility what concerns it. An order in any other market costs one flag test."""

from typing import final

from mypy_extensions import i64

from gateway.venue.commands import Command
from gateway.venue.department import NEVER, Department
from gateway.venue.events import Event, OrderEvent, Trade
from gateway.venue.listing import Listing
from gateway.venue.order import Order, Trader
from gateway.venue.otf.facility import Facility
from gateway.venue.requests import Request
from gateway.venue.supervision.busts import Busts
from gateway.venue.venue import Venue


@final
class OrganisedTrading(Department):
    def __init__(self, venue: Venue, busts: Busts) -> None:
        self.facility = Facility(venue, busts)
        self._due: i64 = NEVER

    def check(self, request: Request, trader: Trader, listing: Listing, order: Order | None) -> None:
        if listing.has_periodic_auctions:
            self.facility.auctions.check(request, trader, listing, order)

    def obey(self, command: Command, by: str) -> bool:
        return self.facility.obey(command, by)

    def tick(self) -> None:
        if self._due != NEVER:
            self.facility.auctions.tick()
            self.facility.deferrals.tick()

    def due(self) -> i64:
        return self._due

    def settle(self) -> None:
        self.facility.settle()

    def apply(self, event: Event) -> None:
        self.facility.apply(event)
        self._reckon()

    def order_changed(self, order: Order, kind: i64, change: i64, event: OrderEvent) -> None:
        if order.listing.names_contra:
            self.facility.order_changed(order, event)

    def traded(self, trade: Trade, listing: Listing) -> None:
        if listing.names_contra:
            self.facility.traded(trade, listing)
            self._reckon()

    def configured(self) -> None:
        self.facility.configured()
        self._reckon()

    def state(self) -> list[Event]:
        return self.facility.state()

    def _reckon(self) -> None:
        self._due = min(self.facility.auctions.due(), self.facility.deferrals.due())
