"""Who may trade what today: the settings, as they apply to the current trading day."""

from collections import defaultdict
from datetime import date
from typing import final

from mypy_extensions import i64

from gateway.venue.listing import Listing, Segment
from gateway.venue.order import Firm, Trader
from gateway.venue.settings import Settings, ShortCode
from gateway.venue.short_codes import ShortCodes
from gateway.venue.throttle import Throttle
from gateway.venue.trading_day import day_bounds


@final
class Directory:
    def __init__(self) -> None:
        self.settings = Settings(comp_id="", mic="")
        self.day = date(1970, 1, 2)
        self.day_start: i64 = 0
        self.day_end: i64 = 0
        self.segments: dict[str, Segment] = {}
        self.listings: dict[str, Listing] = {}
        self.firms: dict[str, Firm] = {}
        self.traders: dict[str, Trader] = {}
        self.widest_throttle_limit: i64 = 0

    def update(self, settings: Settings, day: date) -> None:
        """Books, orders and throttles carry over. Whatever is dropped must have no live order."""
        self.settings = settings
        self.day = day
        self.day_start, self.day_end = day_bounds(day, settings.time_zone)
        self.widest_throttle_limit = max([market.rulebook.throttle for market in settings.markets], default=100)
        self._update_listings()
        self._update_firms()
        self._update_traders()

    def throttle_limit(self, firm: Firm, listing: Listing | None) -> i64:
        if firm.throttle_limit:
            return firm.throttle_limit
        return self.widest_throttle_limit if listing is None else listing.segment.member_throttle_limit

    def clear_throttles(self) -> None:
        for firm in self.firms.values():
            firm.throttle = Throttle()
        for segment in self.segments.values():
            segment.throttle = Throttle()

    def _update_listings(self) -> None:
        earlier = sorted([(row.day, row.symbol, row.price) for row in self.settings.settlements if row.day < self.day])
        settlements = {symbol: price for _, symbol, price in earlier}
        segments, listings = self.segments, self.listings
        self.segments, self.listings = {}, {}
        for market in self.settings.markets:
            segment = self.segments[market.name] = segments.get(market.name) or Segment(market)
            segment.configure(market)
            for contract in market.contracts:
                symbol = contract.symbol
                listing = self.listings[symbol] = listings.get(symbol) or Listing(contract, segment)
                listing.configure(contract, segment, settlements.get(symbol))

    def _update_firms(self) -> None:
        rows: dict[str, list[ShortCode]] = defaultdict(list)
        for row in self.settings.short_codes:
            rows[row.member].append(row)
        firms, self.firms = self.firms, {}
        for member in self.settings.members:
            short_codes = ShortCodes(rows[member.name], self.day)
            firm = self.firms[member.name] = firms.get(member.name) or Firm(member, short_codes)
            firm.configure(member, short_codes)

    def _update_traders(self) -> None:
        traders, self.traders = self.traders, {}
        for user in self.settings.users:
            firm = self.firms.get(user.member)
            if firm is not None:
                trader = self.traders[user.name] = traders.get(user.name) or Trader(user, firm)
                trader.configure(user, firm)
