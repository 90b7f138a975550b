"""A contract's trading day in figures."""

from typing import Final, final

from mypy_extensions import i64

from gateway.venue.events import UNCROSSING

_WORD: Final = 1 << 60  # a stored integer has 64 bits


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
        self.priced_volume: i64 = 0
        self.turnover = 0  # the sum of price times quantity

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
        self.priced_volume += quantity
        self.turnover += int(price) * int(quantity)

    def dump(self) -> list[int]:
        flags = [int(self.has_ever_traded), int(self.has_prices)]
        prices: list[int] = [self.open, self.high, self.low, self.last]
        sums: list[int] = [self.trades, self.volume, self.last_quantity, self.priced_volume]
        return [*flags, *prices, *sums, *divmod(self.turnover, _WORD)]

    def load(self, figures: list[int]) -> None:
        self.has_ever_traded, self.has_prices = bool(figures[0]), bool(figures[1])
        self.open, self.high, self.low, self.last = figures[2:6]
        self.trades, self.volume, self.last_quantity, self.priced_volume = figures[6:10]
        self.turnover = figures[10] * _WORD + figures[11]
