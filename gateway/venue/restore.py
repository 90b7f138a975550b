"""Rebuilds a venue from events, as what happened. Nothing is checked or matched again."""

from collections.abc import Iterator
from typing import Final, final

from mypy_extensions import i64

from gateway.venue import events
from gateway.venue.events import DayStarted, Event, OrderEvent, Rejection, Terms
from gateway.venue.order import Order
from gateway.venue.venue import Venue

_MAX_SHARED_TERMS: Final = 100_000


def status_after(event: OrderEvent) -> i64:
    kind: i64 = event.kind
    if kind == events.EXPIRED:
        return events.HAS_EXPIRED
    if kind == events.CANCELLED or kind == events.KILLED or kind == events.WITHDRAWN:
        return events.WAS_CANCELLED
    if not event.filled:
        return events.OPEN
    return events.FILLED if event.filled == event.quantity else events.PARTLY_FILLED


def resting_orders(venue: Venue) -> Iterator[OrderEvent]:
    """Events that put every live order back in its place."""
    for listing in venue.directory.listings.values():
        for order in listing.book.orders():
            assert isinstance(order, Order)
            yield order.event(0, events.ACCEPTED, "", None, "")


@final
class Restorer:
    def __init__(self, venue: Venue) -> None:
        self._venue = venue
        self._register = venue.register
        self._terms: dict[Terms, Terms] = {}  # decoded copies would double what an order costs

    def apply(self, event: Event) -> None:
        if isinstance(event, OrderEvent):
            self._register.last_event = max(self._register.last_event, i64(event.number))
            self._apply_to_order(event)
        elif isinstance(event, Rejection):
            self._register.last_event = event.number
        elif isinstance(event, DayStarted):
            self._venue.turn_to(event.day)

    def _apply_to_order(self, event: OrderEvent) -> None:
        register = self._register
        order = self._create(event) if event.kind == events.ACCEPTED else register.live[event.order_id]
        if event.client_order_id != order.client_id:
            register.rename(order, event.client_order_id)
        if event.fill is not None:
            register.last_trade = event.fill.trade_id
        status = status_after(event)
        if status != events.OPEN and status != events.PARTLY_FILLED:
            register.finish(order, status)
            return
        if event.kind == events.REPLACED:
            order.terms = self._shared(event.terms)
        register.tether(order, order.terms.cancel_on_disconnect)
        order.filled = event.filled
        order.turnover = event.turnover
        self._put_in_place(order, event.price, event.quantity - event.filled, event.priority)

    def _create(self, event: OrderEvent) -> Order:
        terms = self._shared(event.terms)
        directory = self._venue.directory
        trader, book = directory.traders[terms.user], directory.listings[terms.symbol].book
        order = Order(event.order_id, event.client_order_id, terms, trader, book, terms.buys)
        self._register.last_order = max(self._register.last_order, order.id)
        self._register.add(order)
        return order

    def _put_in_place(self, order: Order, price: i64, remaining: i64, priority: i64) -> None:
        if priority == order.priority:
            order.book.reduce(order, order.remaining - remaining)
            return
        if order.level is not None:
            order.book.remove(order)
        order.price = price
        order.remaining = remaining
        order.priority = priority
        order.book.rest(order)

    def _shared(self, terms: Terms) -> Terms:
        if len(self._terms) >= _MAX_SHARED_TERMS:
            self._terms.clear()
        return self._terms.setdefault(terms, terms)
