"""One view of one contract, as all who subscribe to that view have it.

An increment is the difference between what they were last shown and what the books hold now. Events only say where
to look. So the subscribers' book cannot drift from the venue's, whatever kind of order changed it.
"""

from typing import final

from mypy_extensions import i64

from gateway.entry.market import picture
from gateway.entry.market.encoder import CHANGE, DELETE, NEW, Encoder, Update
from gateway.entry.market.picture import Entry, Picture
from gateway.fix.writer import Fields


@final
class View:
    """What a request asks to see of each contract."""

    def __init__(self, kinds: set[bytes], depth: int) -> None:
        self.kinds = kinds
        self.depth = depth
        self.key = b"%d %b" % (depth, b"".join(sorted(kinds)))
        self.figures = [kind for kind in picture.FIGURES if kind in kinds]
        self.sides = [buys for buys in (True, False) if (picture.BID if buys else picture.OFFER) in kinds]


@final
class Touched:
    """Where to look in one contract."""

    def __init__(self) -> None:
        self.bids: set[int] = set()
        self.offers: set[int] = set()
        self.is_everywhere = False
        self.trades: list[Update] = []


@final
class Feed:
    def __init__(self, symbol: str, view: View, now: Picture) -> None:
        self.symbol = symbol
        self.view = view
        self.volume: i64 = -1
        self._sides = {buys: _Side(buys, view.depth) for buys in view.sides}
        self._figures: dict[bytes, Entry] = {}
        self._snapshots: dict[Encoder, Fields] = {}
        everywhere = Touched()
        everywhere.is_everywhere = True
        self.update(now, everywhere)

    def size(self) -> int:
        return sum([len(side.shown) for side in self._sides.values()]) + len(self._figures)

    def snapshot(self, encoder: Encoder) -> Fields:
        if encoder not in self._snapshots:
            levels = [side.shown[price] for side in self._sides.values() for price in side.best_first()]
            figures = [self._figures[kind] for kind in self.view.figures if kind in self._figures]
            self._snapshots[encoder] = encoder.snapshot(self.symbol, levels + figures, self.volume)
        return self._snapshots[encoder]

    def update(self, now: Picture | None, touched: Touched) -> list[Update]:
        """Trades, then levels, then figures. No picture: the contract is no longer listed."""
        wants_trades = picture.TRADE in self.view.kinds
        updates = touched.trades.copy() if wants_trades else []
        for buys, side in self._sides.items():
            side.update(now, None if touched.is_everywhere else touched.bids if buys else touched.offers, updates)
        for kind in self.view.figures:
            self._update_figure(kind, None if now is None else self._figure(kind, now), updates)
        self.volume = now.listing.statistics.volume if wants_trades and now is not None else -1
        if updates or wants_trades:
            self._snapshots.clear()
        return updates

    def _figure(self, kind: bytes, now: Picture) -> Entry | None:
        if kind == picture.OPEN and picture.AUCTION_PRICE not in self.view.kinds:  # which FIX 4 does not have
            indicative = now.figure(picture.AUCTION_PRICE)
            if indicative is not None:
                return Entry(kind, indicative.price, indicative.size, indicative.note)
        return now.figure(kind)

    def _update_figure(self, kind: bytes, entry: Entry | None, updates: list[Update]) -> None:
        before = self._figures.pop(kind, None)
        if entry is not None:
            self._figures[kind] = entry
        if kind != picture.TRADE:  # the last trade is for snapshots; increments have every one
            _compare(before, entry, updates)


@final
class _Side:
    def __init__(self, buys: bool, depth: int) -> None:
        self.shown: dict[int, Entry] = {}
        self._buys = buys
        self._depth = depth
        self._implied: tuple[int, int] | None = None

    def best_first(self) -> list[int]:
        return sorted(self.shown, reverse=self._buys)

    def update(self, now: Picture | None, touched: set[int] | None, updates: list[Update]) -> None:
        """Levels go before others come, so that a subscriber never holds more than its depth."""
        found = self._look(now, touched)
        prices = sorted(found, reverse=self._buys)
        for price in prices:
            if found[price] is None:
                _compare(self.shown.pop(price, None), None, updates)
        for price in prices:
            entry = found[price]
            if entry is not None:
                _compare(self.shown.get(price), entry, updates)
                self.shown[price] = entry

    def _look(self, now: Picture | None, touched: set[int] | None) -> dict[int, Entry | None]:
        """What there is at each price that may have changed."""
        if now is None:
            return dict.fromkeys(self.shown)
        before, implied = self._implied, now.implied(self._buys)
        self._implied = implied
        if touched is not None and now.listing.visibility == "depth":  # otherwise a level that goes uncovers another
            prices = touched if implied == before else touched | {each[0] for each in (before, implied) if each}
            if not prices or not self._depth or len(self.shown) + len(prices) <= self._depth:
                return {price: now.level(self._buys, price) for price in prices}
        found: dict[int, Entry | None] = dict.fromkeys(self.shown)
        found.update(now.levels(self._buys, self._depth))
        return found


def _compare(before: Entry | None, now: Entry | None, updates: list[Update]) -> None:
    if now is None:
        if before is not None:
            updates.append((DELETE, before))
    elif before is None:
        updates.append((NEW, now))
    elif not now.equals(before):
        updates.append((CHANGE, now))
