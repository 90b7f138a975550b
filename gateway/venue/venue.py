"""The life of an order: it is admitted, trades, rests, changes and ends. Each turn is an event."""

from collections.abc import Iterable
from datetime import date
from typing import Final, final

from mypy_extensions import i64

from gateway.venue import admission, controls, events
from gateway.venue.directory import Directory
from gateway.venue.events import Event, OrderEvent, Rejection, Terms, Trade, TradeSide
from gateway.venue.listing import Listing
from gateway.venue.order import Order, Trader
from gateway.venue.recorder import Recorder
from gateway.venue.refusal import Refusal
from gateway.venue.register import Register
from gateway.venue.requests import Claim, Request
from gateway.venue.settings import Settings
from gateway.venue.trading.matcher import Matcher
from gateway.venue.trading.phases import Phases

IDS_PER_PARTITION: Final = 10**15


@final
class Venue:
    def __init__(self) -> None:
        self.directory = Directory()
        self.register = Register()
        self.recorder = Recorder(self.directory, self.register)
        self.trades = self.recorder.trades
        self.matcher = Matcher(self.recorder)
        self.phases = Phases(self.recorder, self.matcher)
        self.recorder.enrol(self.phases)
        self.steady: i64 = 0  # of the current input, on a clock that never jumps

    @property
    def time(self) -> i64:
        return self.recorder.time

    def publish(self, event: Event) -> None:
        """Journals the event, and has every department apply it."""
        self.recorder.publish(event)

    def configure(self, settings: Settings, day: date) -> None:
        self.directory.update(settings, day)
        self.register.start_at(settings.partition * IDS_PER_PARTITION)
        for department in self.recorder.departments:
            department.configured()

    # What members ask for

    def submit(self, request: Request, trader: Trader) -> None:
        """The first event answers the request."""
        try:
            self.carry_out(request, trader)
        except Refusal as refusal:
            self.reject(request, trader, refusal)

    def carry_out(self, request: Request, trader: Trader) -> None:
        """As `submit`, but a Refusal is raised and leaves no event."""
        admission.check_sender(request, trader, self.directory, self.register, self.steady)
        try:
            self._act(request, trader)
        except Refusal as refusal:
            departments = [each for each in self.recorder.departments if each.waives(refusal.code, request, trader)]
            if not departments:
                raise
            request.waived = refusal.code
            self._act(request, trader)
            departments[0].waived(request, trader)

    def admit(self, request: Request, trader: Trader, listing: Listing, order: Order | None) -> Terms:
        """Every check of a new order, or of a change to this one."""
        controls.check_order(request, listing, trader.firm, self.directory.day)
        terms = admission.settle_terms(request, trader, listing, None if order is None else order.terms)
        for department in self.recorder.checkers:
            department.check(request, trader, listing, order)
        return terms

    def enter(self, request: Request, trader: Trader, listing: Listing, terms: Terms) -> Order:
        """An admitted order, yet to be placed."""
        self.register.last_order += 1
        order = Order(self.register.last_order, request.client_order_id, trader, listing, request.buys, terms)
        self.register.add(order)
        self._restate(order, request, loses_place=True)
        warning = controls.price_warning(request, listing)
        self.recorder.record(order, events.ACCEPTED, self._answer(request, order, events.ACCEPTED, "", warning))
        return order

    def amend(self, order: Order, request: Request, terms: Terms, loses_place: bool) -> None:
        """An admitted change. An order that loses its place is yet to be placed."""
        warning = controls.price_warning(request, order.listing)
        previous_id, price, quantity = order.client_id, order.price, order.filled + order.remaining
        self.register.rename(order, request.client_order_id)
        if loses_place:
            order.lift()
        else:
            order.reduce(quantity - request.quantity)
        order.take_terms(terms)
        self._restate(order, request, loses_place)
        event = self._answer(request, order, events.REPLACED, previous_id, warning)
        event.previous_price, event.previous_quantity = price, quantity
        self.recorder.record(order, events.REPLACED, event)
        if not order.remaining:
            self.register.finish(order, events.FILLED)

    def reject(self, request: Request, trader: Trader, refusal: Refusal) -> None:
        order_id = admission.named_order_id(request, trader, self.register)
        order = self.register.own_order(trader, order_id)
        status = trader.spent.status_of(order_id) if order is None else order.status()
        rejection = Rejection(
            number=self.register.next_number(),
            request=request.kind,
            member=trader.firm.name,
            user=trader.name,
            client_order_id=request.client_order_id,
            symbol=request.symbol,
            code=refusal.code,
            text=refusal.text,
            order_id=order_id if status else 0,
            order_status=status,
            order_client_id=request.target_client_id or ("" if order is None else order.client_id),
            asked=None if request.kind == events.CANCEL else admission.asked(request, trader),
        )
        self.recorder.events.append(rejection)

    def _act(self, request: Request, trader: Trader) -> None:
        if request.kind == events.NEW:
            listing = admission.find_listing(request, trader, self.directory)
            order = self.enter(request, trader, listing, self.admit(request, trader, listing, None))
            self.matcher.place(order, request.validity)
        elif request.kind == events.CANCEL:
            self._cancel(admission.find_target(request, trader, self.register), request)
        else:
            self._replace(admission.find_target(request, trader, self.register), request)

    def _replace(self, order: Order, request: Request) -> None:
        admission.check_replace(request, order)
        terms = self.admit(request, order.trader, order.listing, order)
        loses_place = admission.loses_place(order, request) or order.is_dark != terms.instructions.is_dark
        self.amend(order, request, terms, loses_place)
        if loses_place and order.is_live:
            self.matcher.place(order, request.validity)
        elif order.minimum:  # a smaller size may fit an order that it crosses
            self.matcher.retry(order.listing)

    def _cancel(self, order: Order, request: Request) -> None:
        if not order.listing.is_continuous or order.listing.is_binding:
            for department in self.recorder.departments:
                department.check_cancel(request, order)
        previous_id = order.client_id
        self.register.finish(order, events.WAS_CANCELLED)
        order.client_id = request.client_order_id
        if not order.is_quote:
            order.trader.spent.spend(order.client_id, order.id)
        self.recorder.record(order, events.CANCELLED, self._answer(request, order, events.CANCELLED, previous_id, ""))

    def _answer(self, request: Request, order: Order, kind: i64, previous_id: str, note: str) -> OrderEvent:
        event = order.event(self.register.next_number(), kind, previous_id, None, note)
        if request.agent:
            event.agent = request.agent
        return event

    def _restate(self, order: Order, request: Request, loses_place: bool) -> None:
        order.price = request.price
        order.remaining = request.quantity - order.filled
        order.is_withheld = request.is_withheld
        if loses_place:
            order.cut_slice()
            self.recorder.give_priority(order)
        self.register.tether(order, request.cancel_on_disconnect)

    # What is done to many orders at once. They go by id: a dict's order depends on whether the venue has restarted.

    def end_all(self, orders: Iterable[Order], kind: i64, note: str) -> None:
        """`kind` is CANCELLED if the member asked for it, else WITHDRAWN or EXPIRED."""
        for order in _by_id(orders):
            self.recorder.end(order, kind, note)

    def withhold(self, orders: Iterable[Order], note: str) -> None:
        for order in _by_id(orders):
            if not order.is_withheld and not order.listing.is_binding:
                order.lift()
                order.is_withheld = True
                self.recorder.emit(order, events.WITHHELD, note=note)

    def reactivate(self, orders: Iterable[Order], note: str) -> list[Refusal]:
        """Each is a new entry. One that would be refused as such stays withheld, and its refusal is returned."""
        refusals: list[Refusal] = []
        for order in _by_id(orders):
            if not order.is_live or not order.is_withheld:
                continue
            try:
                self.admit(admission.restated(order, Claim()), order.trader, order.listing, order)
            except Refusal as refusal:
                refusals.append(Refusal(refusal.code, f"{order.client_id}: {refusal.text}"))
                continue
            order.is_withheld = False
            order.cut_slice()
            self.recorder.give_priority(order)
            self.recorder.emit(order, events.REACTIVATED, note=note)
            self.matcher.place(order, order.terms.validity)
        return refusals

    def disconnected(self, trader: Trader) -> None:
        orders = trader.live.values() if trader.user.cancel_on_disconnect else trader.tethered.values()
        free = [order for order in orders if not order.listing.is_binding]
        self.end_all(free, events.WITHDRAWN, "cancel_on_disconnect: the user's connection ended")

    # Trades outside the books

    def register_trade(
        self, listing: Listing, price: int, quantity: int, buyer: tuple[str, Terms], seller: tuple[str, Terms]
    ) -> Trade:
        """In an outright contract. Each side is its own reference and its terms, and both have been checked."""
        register = self.register
        register.last_trade += 1
        bought, sold = (TradeSide(0, name, register.next_number(), terms, False) for name, terms in (buyer, seller))
        trade = Trade(register.last_trade, self.time, listing.symbol, price, quantity, events.REGISTERED, bought, sold)
        self.recorder.emit_trade(trade, listing)
        return trade


def _by_id(orders: Iterable[Order]) -> list[Order]:
    by_id: dict[int, Order] = {order.id: order for order in orders}
    return [by_id[order_id] for order_id in sorted(by_id)]
