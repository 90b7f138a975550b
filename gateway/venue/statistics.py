"""A contract's trading day in figures."""

from typing import final

from mypy_extensions import i64

from gateway.venue.events import UNCROSSING


@final
class Statistics:
    def __init__(self) -> None:
        self.has_ever_traded = False
        self.last: i64 = 0  # outlives the day
        self.clear()

    def clear(self) -> None:
        self.trades: i64 = 0
        self.volume: i64 = 0  # lots
        # The rest counts only the trades that set a price.
        self.has_prices = False
        self.open: i64 = 0
        self.high: i64 = 0
        self.low: i64 = 0
        self.last_quantity: i64 = 0

    def count(self, price: i64, quantity: i64, kind: i64) -> None:
        self.trades += 1
        self.volume += quantity
        if kind > UNCROSSING:
            return
        if not self.has_prices:
            self.has_prices = self.has_ever_traded = True
            self.open = self.high = self.low = price
        self.high = max(self.high, price)
        self.low = min(self.low, price)
        self.last = price
        self.last_quantity = quantity

    def dump(self) -> list[int]:
        flags = [int(self.has_ever_traded), int(self.has_prices)]
        return [*flags, self.trades, self.volume, self.open, self.high, self.low, self.last, self.last_quantity]

    def load(self, figures: list[int]) -> None:
        self.has_ever_traded, self.has_prices = bool(figures[0]), bool(figures[1])
        self.trades, self.volume, self.open, self.high, self.low, self.last, self.last_quantity = figures[2:9]
