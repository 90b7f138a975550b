"""New orders, replaces and cancels."""

from typing import final

from gateway.entry.floor import Floor
from gateway.entry.requests import KINDS, read_request
from gateway.entry.service import Desk, Service
from gateway.fix import faults
from gateway.fix.message import Message
from gateway.venue import events
from gateway.venue.events import OrderEvent, Rejection
from gateway.venue.refusal import DUPLICATE_ORDER
from gateway.venue.requests import Request


@final
class OrderEntry(Service):
    def __init__(self, floor: Floor, mass_cancels: Service) -> None:
        super().__init__()
        self._mass_cancels = mass_cancels
        self._floor = floor

    def message_types(self) -> list[bytes]:
        return list(KINDS)

    def received(self, desk: Desk, message: Message) -> None:
        floor, session = self._floor, desk.session
        trader = floor.venue.directory.traders.get(desk.user)
        if trader is None:
            desk.sender.business_reject(message, faults.UNSUPPORTED_TYPE, "not_permitted: this user has no member")
            return
        request = read_request(message, KINDS[message.type], session.dictionary, desk.claims)
        if request.kind == events.CANCEL and request.target_client_id == "*":  # FIX 4.2 has no message for it
            self._mass_cancels.received(desk, message)
            return
        floor.venue.submit(request, trader)
        happened = floor.exchange.take_events()
        answer = happened[0]
        if isinstance(answer, OrderEvent):
            desk.reporter.report(answer, request.route)
            if request.kind == events.CANCEL and session.link is not None:
                session.link.flood_count -= 1  # pulling orders is never a flood
        elif isinstance(answer, Rejection):
            self._refuse(desk, message, request, answer)
        floor.announce(happened, 1)

    def _refuse(self, desk: Desk, message: Message, request: Request, rejection: Rejection) -> None:
        """FIX asks that a possible resend of a live order be told how that order stands."""
        order = self._floor.venue.directory.traders[desk.user].live.get(request.client_order_id)
        if request.first_sent and order is not None and rejection.code == DUPLICATE_ORDER:
            event = order.event(rejection.number, events.ACCEPTED, note=f"{rejection.code}: {rejection.text}")
            desk.reporter.report_status(event, request.route)
        else:
            desk.reporter.reject(rejection, message, request.route)

    def disconnected(self, desk: Desk) -> None:
        trader = self._floor.venue.directory.traders.get(desk.user)
        if trader is not None:
            self._floor.venue.disconnected(trader)
