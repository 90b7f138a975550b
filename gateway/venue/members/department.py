"""What members arrange for themselves: their own limits, and trades off the book."""

from typing import final

from mypy_extensions import i64

from gateway.venue.commands import Command
from gateway.venue.department import Department
from gateway.venue.events import Busted, DayStarted, Event, OrderEvent, Trade
from gateway.venue.listing import Listing
from gateway.venue.members.limits import OwnLimits
from gateway.venue.members.records import (
    AnswerPasswordChange,
    LimitsSet,
    MembersKept,
    PasswordJudged,
    ReportClosed,
    TradeReported,
)
from gateway.venue.members.registration import Registrations
from gateway.venue.order import Order, Trader
from gateway.venue.requests import Request
from gateway.venue.venue import Venue


@final
class Members(Department):
    def __init__(self, venue: Venue) -> None:
        self.limits = OwnLimits(venue.directory)
        self.registrations = Registrations(venue)
        self._venue = venue
        self._has_new_day = False

    def check(self, request: Request, trader: Trader, listing: Listing, order: Order | None) -> None:
        if self.limits.watches:
            self.limits.check(request, trader, listing, order)

    def obey(self, command: Command, by: str) -> bool:
        if not isinstance(command, AnswerPasswordChange):
            return False
        self._venue.publish(PasswordJudged(command.user, command.request_id, command.status, command.text))
        return True

    def tick(self) -> None:
        if self._has_new_day:
            self._has_new_day = False
            self.registrations.expire()

    def apply(self, event: Event) -> None:
        if isinstance(event, LimitsSet):
            self.limits.adopt(event)
        elif isinstance(event, TradeReported):
            self.registrations.reported(event)
        elif isinstance(event, ReportClosed):
            self.registrations.closed(event)
        elif isinstance(event, Busted):
            self.limits.count_trade(event.trade, -event.trade.quantity)
        elif isinstance(event, DayStarted):
            self._has_new_day = True
            self.registrations.names = {}
        elif isinstance(event, MembersKept):
            self.limits.positions = event.positions
            self.registrations.last_number = event.last_report
            self.registrations.names = {user: set(names) for user, names in event.report_names.items()}

    def order_changed(self, order: Order, kind: i64, change: i64, event: OrderEvent) -> None:
        if self.limits.watches:
            self.limits.order_changed(order, change)

    def traded(self, trade: Trade, listing: Listing) -> None:
        self.limits.count_trade(trade, trade.quantity)

    def configured(self) -> None:
        self.limits.forget_unlisted()

    def state(self) -> list[Event]:
        registrations = self.registrations
        names = {user: sorted(names) for user, names in registrations.names.items()}
        kept = MembersKept(self.limits.positions, registrations.last_number, names)
        return [kept, *self.limits.events(), *registrations.involving(set(registrations.waiting))]
