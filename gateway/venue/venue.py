"""The life of an order: it is admitted, trades, rests, changes and ends. Each turn is an event."""

from collections.abc import Iterable
from datetime import date
from typing import final

from mypy_extensions import i64

from gateway.venue import admission, controls, events
from gateway.venue.directory import Directory
from gateway.venue.events import DayStarted, Event, Fill, Rejection
from gateway.venue.order import Order, Trader
from gateway.venue.refusal import Refusal
from gateway.venue.register import Register
from gateway.venue.requests import Request
from gateway.venue.settings import Settings
from gateway.venue.spent_ids import SpentIds
from matching.book import TradeListener
from matching.order import BookOrder


@final
class Venue(TradeListener):
    def __init__(self) -> None:
        self.directory = Directory()
        self.register = Register()
        self._events: list[Event] = []

    def take_events(self) -> list[Event]:
        taken, self._events = self._events, []
        return taken

    # What members ask for

    def submit(self, request: Request, trader: Trader, now: i64) -> None:
        """The first event answers the request. `now` is on a clock that never jumps."""
        try:
            admission.check_sender(request, trader, self.directory, self.register, now)
            if request.kind == events.NEW:
                self._enter(request, trader)
            elif request.kind == events.CANCEL:
                self._cancel(request, trader)
            else:
                self._replace(request, trader)
        except Refusal as refusal:
            self._reject(request, trader, refusal)

    def _enter(self, request: Request, trader: Trader) -> None:
        listing = admission.check_new(request, trader, self.directory)
        terms = admission.settle_terms(request, trader, listing, None)
        self.register.last_order += 1
        order = Order(self.register.last_order, request.client_order_id, terms, trader, listing.book, request.buys)
        self.register.add(order)
        self._restate(order, request, loses_place=True)
        self._emit(order, events.ACCEPTED, note=controls.price_warning(order.price, listing))
        self._place(order, request.validity)

    def _replace(self, request: Request, trader: Trader) -> None:
        order = admission.find_target(request, trader, self.register)
        listing = admission.check_replace(request, order, self.directory)
        order.terms = admission.settle_terms(request, trader, listing, order.terms)
        warning = controls.price_warning(request.price, listing)
        previous_id = order.client_id
        self.register.rename(order, request.client_order_id)
        cut = order.filled + order.remaining - request.quantity
        loses_place = request.price != order.price or cut < 0
        if loses_place:
            order.book.remove(order)
        else:
            order.book.reduce(order, cut)
        self._restate(order, request, loses_place)
        self._emit(order, events.REPLACED, previous_id, note=warning)
        if not order.remaining:
            self.register.finish(order, events.FILLED)
        elif loses_place:
            self._place(order, request.validity)

    def _cancel(self, request: Request, trader: Trader) -> None:
        order = admission.find_target(request, trader, self.register)
        previous_id = order.client_id
        self.register.finish(order, events.WAS_CANCELLED)
        order.client_id = request.client_order_id
        trader.spent.spend(order.client_id, order.id)
        self._emit(order, events.CANCELLED, previous_id)

    def _reject(self, request: Request, trader: Trader, refusal: Refusal) -> None:
        order_id = admission.named_order_id(request, trader, self.register)
        order = self.register.own_order(trader, order_id)
        status = trader.spent.status_of(order_id) if order is None else order.status()
        self.register.last_event += 1
        rejection = Rejection(
            number=self.register.last_event,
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
        )
        self._events.append(rejection)

    # Trading

    def _restate(self, order: Order, request: Request, loses_place: bool) -> None:
        order.price = request.price
        order.remaining = request.quantity - order.filled
        if loses_place:
            order.priority = self.register.last_event + 1
        self.register.tether(order, request.cancel_on_disconnect)

    def _place(self, order: Order, validity: str) -> None:
        if validity != "fok" or order.book.can_fill(order):
            order.book.match(order, self)
        if not order.remaining:
            return
        if validity == "ioc" or validity == "fok":
            self.register.finish(order, events.WAS_CANCELLED)
            self._emit(order, events.KILLED)
        else:
            order.book.rest(order)

    def traded(self, incoming: BookOrder, resting: BookOrder, price: i64, quantity: i64) -> None:
        self.register.last_trade += 1
        self._fill(incoming, price, quantity, is_aggressor=True)
        self._fill(resting, price, quantity, is_aggressor=False)

    def _fill(self, order: BookOrder, price: i64, quantity: i64, is_aggressor: bool) -> None:
        assert isinstance(order, Order)
        order.filled += quantity
        order.turnover += price * quantity
        self._emit(order, events.TRADED, fill=Fill(self.register.last_trade, price, quantity, is_aggressor))
        if not order.remaining:
            self.register.finish(order, events.FILLED)

    # What the venue does unasked

    def disconnected(self, trader: Trader) -> None:
        orders = trader.live.values() if trader.user.cancel_on_disconnect else trader.tethered.values()
        self._end_all(orders, events.WITHDRAWN, "cancel_on_disconnect: the user's connection ended")

    def configure(self, settings: Settings) -> None:
        self.directory.update(settings, self.directory.day)

    def orphans(self, settings: Settings) -> list[Order]:
        """The live orders whose contract or owner the settings no longer have."""
        symbols = {contract.symbol for market in settings.markets for contract in market.contracts}
        owners = {(user.name, user.member) for user in settings.users if user.role == "trader"}
        return [
            order
            for order in self.register.live.values()
            if order.terms.symbol not in symbols or (order.terms.user, order.terms.member) not in owners
        ]

    def withdraw_orphans(self, settings: Settings) -> None:
        self._end_all(self.orphans(settings), events.WITHDRAWN, "unlisted: the contract or the user was removed")

    def start_day(self, day: date) -> None:
        over = [
            order
            for order in self.register.live.values()
            if order.terms.validity == "day" or (order.terms.expire_date or day) < day
        ]
        self._end_all(over, events.EXPIRED, "")
        self.turn_to(day)
        self._events.append(DayStarted(day))

    def turn_to(self, day: date) -> None:
        self.directory.update(self.directory.settings, day)
        for trader in self.directory.traders.values():
            trader.spent = SpentIds()

    def _end_all(self, orders: Iterable[Order], kind: i64, note: str) -> None:
        # By id, since the order of a dict depends on whether the venue has restarted.
        for order_id in sorted([order.id for order in orders]):
            order = self.register.live[order_id]
            self.register.finish(order, events.HAS_EXPIRED if kind == events.EXPIRED else events.WAS_CANCELLED)
            self._emit(order, kind, note=note)

    def _emit(self, order: Order, kind: i64, previous_id: str = "", fill: Fill | None = None, note: str = "") -> None:
        self.register.last_event += 1
        self._events.append(order.event(self.register.last_event, kind, previous_id, fill, note))
