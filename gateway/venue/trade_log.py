"""The trading day's trades, packed to about 80 bytes each. Earlier days' are in the journal alone."""

from array import array
from typing import Any, Final, final

from librt.strings import BytesWriter, read_i64_le, write_i64_le
from msgspec import msgpack
from msgspec.structs import replace
from mypy_extensions import i64

from gateway.venue.events import CONTINUOUS, UNCROSSING, Terms, Trade, TradeSide
from gateway.venue.kept import TradesKept

_encode: Final = msgpack.Encoder().encode


@final
class TradeLog:
    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self.first_id: i64 = 0
        self.busted: set[int] = set()
        self._rows = bytearray()
        self._ends = array("q")
        self._terms: list[Terms] = []
        self._places: dict[Terms, int] = {}

    def ids(self) -> range:
        return range(self.first_id, self.first_id + len(self._ends))

    def add(self, trade: Trade) -> None:
        if not len(self._ends):
            self.first_id = trade.id
        buyer, seller = trade.buyer, trade.seller
        symbol = trade.symbol if trade.match else ""  # otherwise the buyer's terms have it
        row = (trade.time, symbol, trade.price, trade.quantity, trade.kind, trade.match, trade.publish_at)
        self._rows += _encode((row, self._pack(buyer), self._pack(seller)))
        self._ends.append(len(self._rows))

    def get(self, trade_id: int) -> Trade | None:
        """Also if it is busted."""
        if trade_id not in self.ids():
            return None
        place = i64(trade_id) - self.first_id
        row, bought, sold = msgpack.decode(self._rows[self._ends[place - 1] if place else 0 : self._ends[place]])
        time, symbol, price, quantity, kind, match, publish_at = row
        buyer, seller = self._unpack(bought), self._unpack(sold)
        symbol = symbol or buyer.terms.symbol
        return Trade(trade_id, time, symbol, price, quantity, kind, buyer, seller, match, publish_at)

    def in_spreads(self, leg: Trade) -> list[tuple[Trade, str]]:
        """What the spreads' own books have traded, of which this is the later leg. Each comes with its legs' ids."""
        found: list[tuple[Trade, str]] = []
        spreads = (leg.buyer.terms.symbol, leg.seller.terms.symbol)
        for trade_id in range(leg.match, leg.id if leg.match and not leg.publish_at else 0):
            other = self.get(trade_id)
            for first, second in [] if other is None else [(other, leg), (leg, other)]:
                symbol = f"{first.symbol}/{second.symbol}"
                if symbol in spreads:
                    is_auction = spreads[0] == spreads[1] and not leg.buyer.is_aggressor and not leg.seller.is_aggressor
                    kind = UNCROSSING if is_auction else CONTINUOUS
                    trade = replace(first, symbol=symbol, price=first.price - second.price, kind=kind)
                    found.append((trade, f"{first.id}/{second.id}"))
        return found

    def dump(self) -> TradesKept:
        ends = BytesWriter()
        for end in self._ends:
            write_i64_le(ends, end)
        return TradesKept(self.first_id, self._terms, bytes(self._rows), ends.getvalue(), sorted(self.busted))

    def load(self, kept: TradesKept) -> None:
        ends = kept.ends
        self.first_id, self.busted, self._rows = kept.first_id, set(kept.busted), bytearray(kept.rows)
        self._ends = array("q", [read_i64_le(ends, at) for at in range(0, len(ends), 8)])
        self._terms = kept.terms
        self._places = {terms: place for place, terms in enumerate(kept.terms)}

    def _pack(self, side: TradeSide) -> tuple[int, str, int, int, bool]:
        terms = side.terms
        place = self._places.setdefault(terms, len(self._terms))
        if place == len(self._terms):
            self._terms.append(terms)
        return side.order_id, side.client_order_id, side.number, place, side.is_aggressor

    def _unpack(self, packed: list[Any]) -> TradeSide:
        order_id, client_order_id, number, place, is_aggressor = packed
        return TradeSide(order_id, client_order_id, number, self._terms[place], is_aggressor)
