"""Where FIX meets the venue: a message becomes a request, and each event a report to its order's owner."""

from typing import final

from gateway.entry.mifir import ClaimReader
from gateway.entry.reports import Reporter
from gateway.entry.requests import KINDS, read_request
from gateway.fix import faults
from gateway.fix.clock import Clock
from gateway.fix.message import Message
from gateway.fix.session import Application, Session
from gateway.venue import events
from gateway.venue.events import Event, OrderEvent, Rejection
from gateway.venue.venue import Venue


@final
class _Desk:
    """What order entry keeps for one user."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.claims = ClaimReader()
        self.reporter = Reporter(session.sender)


@final
class OrderEntry(Application):
    def __init__(self, venue: Venue, clock: Clock) -> None:
        self.venue = venue
        self.events: list[Event] = []  # of the current step
        self._clock = clock
        self._desks: dict[str, _Desk] = {}

    def serve(self, session: Session) -> None:
        self._desks[session.user] = _Desk(session)

    def received(self, session: Session, message: Message) -> None:
        kind = KINDS.get(message.type)
        trader = self.venue.directory.traders.get(session.user)
        if kind is None or trader is None:
            text = "unsupported: the venue does not take this message type from this user"
            session.sender.business_reject(message, faults.UNSUPPORTED_TYPE, text)
            return
        desk = self._desks[session.user]
        request = read_request(message, kind, session.dictionary, desk.claims)
        self.venue.submit(request, trader, self._clock.steady)
        happened = self.venue.take_events()
        answer = happened[0]
        if isinstance(answer, OrderEvent):
            desk.reporter.report(answer, request.route)
            if kind == events.CANCEL and session.link is not None:
                session.link.flood_count -= 1  # pulling orders is never a flood
        elif isinstance(answer, Rejection):
            desk.reporter.reject(answer, message, request.route)
        self._report(happened, 1)

    def disconnected(self, session: Session) -> None:
        trader = self.venue.directory.traders.get(session.user)
        if trader is not None:
            self.venue.disconnected(trader)
            self.report_unasked()

    def report_unasked(self) -> None:
        self._report(self.venue.take_events(), 0)

    def _report(self, happened: list[Event], start: int) -> None:
        for index in range(start, len(happened)):
            event = happened[index]
            if isinstance(event, OrderEvent):
                terms = event.terms
                self._desks[terms.user].reporter.report(event, terms.route)
        self.events += happened
