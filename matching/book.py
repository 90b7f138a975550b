"""A price-time book of limit orders."""

from collections.abc import Iterator
from typing import final

from mypy_extensions import i64, mypyc_attr

from matching.ladder import Ladder
from matching.order import BookOrder


@mypyc_attr(allow_interpreted_subclasses=True)
class TradeListener:
    def traded(self, incoming: BookOrder, resting: BookOrder, price: i64, quantity: i64) -> None:
        """Called after both orders have been reduced."""


@final
class Book:
    def __init__(self) -> None:
        self.bids = Ladder(buys=True)
        self.asks = Ladder(buys=False)

    def match(self, incoming: BookOrder, listener: TradeListener) -> None:
        """Trades the order at the resting prices, as far as its limit allows."""
        opposite = self._side(not incoming.buys)
        while incoming.remaining:
            level = opposite.best()
            if level is None or not opposite.reaches(level, incoming.price):
                return
            resting = level.first
            assert resting is not None
            quantity = min(incoming.remaining, resting.remaining)
            incoming.remaining -= quantity
            self.reduce(resting, quantity)
            listener.traded(incoming, resting, level.price, quantity)

    def can_fill(self, incoming: BookOrder) -> bool:
        opposite = self._side(not incoming.buys)
        wanted = incoming.remaining
        for level in opposite.levels():
            if wanted <= 0 or not opposite.reaches(level, incoming.price):
                break
            wanted -= level.quantity
        return wanted <= 0

    def rest(self, order: BookOrder) -> None:
        """Puts the order behind all others at its price."""
        self._side(order.buys).add(order)

    def reduce(self, order: BookOrder, quantity: i64) -> None:
        """A resting order keeps its place until nothing remains of it."""
        level = order.level
        assert level is not None
        level.quantity -= quantity
        order.remaining -= quantity
        if not order.remaining:
            self.remove(order)

    def remove(self, order: BookOrder) -> None:
        self._side(order.buys).remove(order)

    def orders(self) -> Iterator[BookOrder]:
        """Bids, then asks, each in the order in which they would trade."""
        for ladder in (self.bids, self.asks):
            for level in ladder.levels():
                order = level.first
                while order is not None:
                    yield order
                    order = order.behind

    def _side(self, buys: bool) -> Ladder:
        return self.bids if buys else self.asks
