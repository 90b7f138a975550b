"""What market data shows of one contract at one moment. All of it comes from the public views and statistics."""

from typing import Final, final

from mypy_extensions import i64

from gateway.venue import events, views
from gateway.venue.events import Trade
from gateway.venue.listing import Listing

# MDEntryType
BID: Final = b"0"
OFFER: Final = b"1"
TRADE: Final = b"2"
OPEN: Final = b"4"
CLOSE: Final = b"5"
SETTLEMENT: Final = b"6"
HIGH: Final = b"7"
LOW: Final = b"8"
VWAP: Final = b"9"
IMBALANCE: Final = b"A"
VOLUME: Final = b"B"
AUCTION_PRICE: Final = b"Q"
FIGURES: Final = [TRADE, OPEN, CLOSE, SETTLEMENT, HIGH, LOW, VWAP, IMBALANCE, VOLUME, AUCTION_PRICE]

# What an entry's Text says of it
INDICATIVE: Final = "indicative"
PREVIOUS_DAY: Final = "previous_day"
MORE_BUYERS: Final = "more_buyers"
MORE_SELLERS: Final = "more_sellers"


@final
class Entry:
    def __init__(self, kind: bytes, price: i64, size: i64 = 0, note: str = "") -> None:
        self.kind = kind
        self.price = price  # an imbalance and a volume have none
        self.size = size
        self.note = note
        self.implied: i64 = 0  # how much of a level's size comes from other books
        self.trade: Trade | None = None
        self.id = ""  # of a trade

    def equals(self, other: "Entry") -> bool:
        is_as_large = self.size == other.size and self.implied == other.implied
        return is_as_large and self.price == other.price and self.note == other.note


@final
class Picture:
    """Whatever takes a search is worked out once, and only if it is asked for."""

    def __init__(self, listing: Listing, settled_today: int | None) -> None:
        self.listing = listing
        self._settled_today = settled_today
        self._implied: dict[bool, tuple[int, int] | None] = {}
        self._indicative: list[tuple[int, int, int] | None] = []

    def implied(self, buys: bool) -> tuple[int, int] | None:
        if buys not in self._implied:
            self._implied[buys] = views.implied(self.listing, buys)
        return self._implied[buys]

    def level(self, buys: bool, price: int) -> Entry | None:
        return self._level(buys, price, views.quantity_at(self.listing, buys, price))

    def levels(self, buys: bool, depth: int) -> dict[int, Entry]:
        """By price, best first. A depth of 0 is all of them."""
        quantities, implied = dict(views.depth(self.listing, buys, depth)), self.implied(buys)
        if implied is not None:
            quantities.setdefault(implied[0], 0)
        levels: dict[int, Entry] = {}
        for price in sorted(quantities, reverse=buys)[: depth or len(quantities)]:
            entry = self._level(buys, price, quantities[price])
            if entry is not None:
                levels[price] = entry
        return levels

    def figure(self, kind: bytes) -> Entry | None:
        listing, statistics = self.listing, self.listing.statistics
        if kind in (AUCTION_PRICE, IMBALANCE):
            return self._of_auction(kind)
        if kind == VOLUME:
            return Entry(kind, 0, statistics.volume) if statistics.volume else None
        if kind == SETTLEMENT:
            if self._settled_today is not None:
                return Entry(kind, self._settled_today)
            return Entry(kind, listing.settlement, 0, PREVIOUS_DAY) if listing.has_settlement else None
        if not statistics.has_prices:
            return None
        if kind == TRADE:
            return Entry(kind, statistics.last, statistics.last_quantity)
        if kind == CLOSE:
            return Entry(kind, statistics.last) if listing.phase in (events.POST, events.CLOSED) else None
        if kind == VWAP:
            return Entry(kind, (2 * statistics.turnover // int(statistics.priced_volume) + 1) // 2)
        return Entry(kind, statistics.open if kind == OPEN else statistics.high if kind == HIGH else statistics.low)

    def _level(self, buys: bool, price: int, quantity: int) -> Entry | None:
        entry, implied = Entry(BID if buys else OFFER, price, quantity), self.implied(buys)
        if implied is not None and implied[0] == price:
            entry.implied = implied[1]
            entry.size += entry.implied
        return entry if entry.size else None

    def _of_auction(self, kind: bytes) -> Entry | None:
        if not self._indicative:
            self._indicative.append(views.indicative(self.listing))
        indicative = self._indicative[0]
        if indicative is None:
            return None
        price, volume, surplus = indicative
        if kind == AUCTION_PRICE:
            return Entry(kind, price, volume, INDICATIVE)
        return Entry(kind, 0, abs(surplus), MORE_BUYERS if surplus > 0 else MORE_SELLERS) if surplus else None
