"""Finds out whether an order would fill, by matching it without a word and putting everything back."""

from typing import final

from mypy_extensions import i64

from gateway.venue.order import MARKET, Order
from gateway.venue.trading import continuous
from matching.book import TradeListener
from matching.order import BookOrder


def can_fill(order: Order) -> bool:
    rehearsal = _Rehearsal(order)
    wanted = order.remaining
    continuous.match(order, rehearsal)
    is_filled = not order.remaining
    order.remaining = wanted
    rehearsal.undo()
    return is_filled


@final
class _Rehearsal(TradeListener):
    def __init__(self, order: Order) -> None:
        self._order = order
        self._taken: list[tuple[BookOrder, int]] = []

    def traded(self, incoming: BookOrder, resting: BookOrder, price: i64, quantity: i64) -> None:
        self._taken += [(incoming, quantity), (resting, quantity)]

    def traded_through(self, incoming: BookOrder, path: list[BookOrder], price: i64, quantity: i64) -> None:
        self._taken += [(order, quantity) for order in [incoming, *path]]

    def self_matched(self, incoming: BookOrder, resting: BookOrder) -> bool:
        assert isinstance(incoming, Order)
        cancels = incoming.terms.instructions.self_match_cancels
        if cancels != "incoming":
            self._set_aside(resting)
        if cancels != "resting":
            self._set_aside(incoming)
        return cancels == "resting"

    def undo(self) -> None:
        for order, quantity in reversed(self._taken):
            assert isinstance(order, Order)
            if order is self._order:
                continue
            order.remaining += quantity
            if order.level is None:
                order.listing.book.side(order.buys).put_back(order, is_priced=order.type != MARKET)
            else:
                order.level.quantity += quantity

    def _set_aside(self, order: BookOrder) -> None:
        if isinstance(order, Order) and order.level is not None:
            order.listing.book.remove(order)
            self._taken.append((order, 0))
