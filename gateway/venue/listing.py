"""A contract as it trades today: its book, and the figures that orders are checked against."""

from typing import final

from mypy_extensions import i64

from gateway.venue.prices import BASIS_POINTS
from gateway.venue.settings import Contract, Market
from gateway.venue.throttle import Throttle
from matching.book import Book


@final
class Segment:
    """A market's settings, in the form that is quickest to read. A limit of 0 is no limit."""

    def __init__(self, market: Market, throttle: Throttle) -> None:
        rulebook = market.rulebook
        self.name = market.name
        self.currency = rulebook.currency
        self.validities = set(map(str, rulebook.validities))
        self.tick: i64 = rulebook.tick
        self.min_price: i64 = rulebook.min_price
        self.max_price: i64 = rulebook.max_price
        self.min_quantity: i64 = rulebook.min_quantity
        self.max_quantity: i64 = rulebook.max_quantity
        self.min_sane_price = rulebook.min_sane_price
        self.max_sane_price = rulebook.max_sane_price
        self.max_order_value = market.max_order_value or 0
        self.max_order_volume = market.max_order_volume or 0
        self.accepts_unknown_short_codes = market.accepts_unknown_short_codes
        self.member_throttle_limit: i64 = rulebook.throttle
        self.throttle_limit: i64 = market.throttle or 0
        self.throttle = throttle


@final
class Listing:
    def __init__(
        self, contract: Contract, market: Market, segment: Segment, settlement: int | None, book: Book
    ) -> None:
        self.symbol = contract.symbol
        self.hours = contract.hours
        self.segment = segment
        self.book = book
        self.settlement: i64 = settlement or 0
        # A percentage of no price, or of zero, bounds nothing.
        self.collar: i64 = market.rulebook.collar.get(contract.period, 0) if settlement else 0
        self.collar_width: i64 = abs(settlement or 0) * int(self.collar) // BASIS_POINTS
        self.warning_distance = market.rulebook.warning_distance.get(contract.period, 0)
