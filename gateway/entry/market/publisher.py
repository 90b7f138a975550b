"""Keeps a feed for each view that someone subscribes to, and sends its increments once per commit."""

from collections.abc import Callable
from typing import final

from mypy_extensions import i64

from fix_specs.dictionary import Dictionary
from gateway.entry.floor import Floor
from gateway.entry.market import picture
from gateway.entry.market.catalogue import Catalogue
from gateway.entry.market.encoder import DELETE, NEW, Encoder, Update
from gateway.entry.market.feed import Feed, Touched, View
from gateway.entry.market.inquiry import Inquiry
from gateway.entry.market.picture import Entry, Picture
from gateway.fix import tags
from gateway.fix.writer import Fields
from gateway.venue.events import OrderEvent, Trade


@final
class _Audience:
    def __init__(self, feed: Feed) -> None:
        self.feed = feed
        # Each with its encoder. Those without one get a whole snapshot after each change.
        self.members: dict[Inquiry, Encoder | None] = {}


@final
class _Watched:
    def __init__(self, market: str) -> None:
        self.market = market
        self.audiences: dict[bytes, _Audience] = {}  # by view
        self.touched: Touched | None = None


@final
class Publisher:
    def __init__(self, floor: Floor, catalogue: Catalogue, line_up: Callable[[Inquiry], None]) -> None:
        self.encoders: dict[bytes, Encoder] = {}
        self.watched: dict[str, _Watched] = {}
        self._floor = floor
        self._catalogue = catalogue
        self._line_up = line_up
        self._changed: list[str] = []
        self._stirred: set[str] = set()  # markets whose implied prices may have moved

    def encoder(self, dictionary: Dictionary) -> Encoder:
        if dictionary.begin_string not in self.encoders:
            self.encoders[dictionary.begin_string] = Encoder(dictionary, self._floor.clock)
        return self.encoders[dictionary.begin_string]

    # Subscribers

    def feed(self, symbol: str, view: View) -> Feed | None:
        """As things stand, if the contract is listed. All that led there has been sent to its subscribers."""
        self.publish()
        watched = self.watched.get(symbol)
        if watched is not None and view.key in watched.audiences:
            return watched.audiences[view.key].feed
        now = self._picture(symbol)
        return None if now is None else Feed(symbol, view, now)

    def join(self, feed: Feed, member: Inquiry, encoder: Encoder | None) -> None:
        watched = self.watched.get(feed.symbol)
        if watched is None:
            watched = self.watched[feed.symbol] = _Watched(self._catalogue.definitions[feed.symbol].market)
        watched.audiences.setdefault(feed.view.key, _Audience(feed)).members[member] = encoder

    def leave(self, symbol: str, view: View, member: Inquiry) -> None:
        watched = self.watched.get(symbol)
        audience = None if watched is None else watched.audiences.get(view.key)
        if watched is not None and audience is not None:
            audience.members.pop(member, None)
            if not audience.members:
                del watched.audiences[view.key]
            if not watched.audiences:
                del self.watched[symbol]

    # What may have changed

    def order_changed(self, event: OrderEvent) -> None:
        terms = event.terms
        touched = self._touch(terms.symbol)
        if touched is not None:
            prices = touched.bids if terms.buys else touched.offers
            prices.add(event.price)
            prices.add(event.previous_price)
        listing = self._floor.venue.directory.listings.get(terms.symbol)
        if listing is not None and listing.network is not None:
            self._stirred.add(listing.segment.name)

    def traded(self, trade: Trade, is_busted: bool) -> None:
        for each, entry_id in [(trade, str(trade.id)), *self._floor.venue.trades.in_spreads(trade)]:
            touched = self._touch(each.symbol)
            if touched is not None:
                entry = Entry(picture.TRADE, each.price, each.quantity)
                entry.trade, entry.id = each, entry_id
                touched.trades.append((DELETE if is_busted else NEW, entry))

    def look_again(self, wholly: dict[str, None]) -> None:
        """At every contract's figures, and at every level of some."""
        for symbol in self.watched:
            touched = self._touch(symbol)
            if touched is not None and symbol in wholly:
                touched.is_everywhere = True

    def forget_trades_after(self, last_trade: i64) -> None:
        """They were of an input that failed."""
        for watched in self.watched.values():
            touched = watched.touched
            if touched is not None:
                touched.trades = [each for each in touched.trades if each[1].trade and each[1].trade.id <= last_trade]

    def _touch(self, symbol: str) -> Touched | None:
        watched = self.watched.get(symbol)
        if watched is None:
            return None
        if watched.touched is None:
            watched.touched = Touched()
            self._changed.append(symbol)
        return watched.touched

    # Sending

    def has_news(self) -> bool:
        return bool(self._changed) or bool(self._stirred)

    def publish(self) -> None:
        if self._stirred:
            for symbol, each in self.watched.items():
                if each.market in self._stirred:
                    self._touch(symbol)
            self._stirred.clear()
        changed, self._changed = self._changed, []
        for symbol in changed:
            watched = self.watched.get(symbol)
            if watched is not None and watched.touched is not None:
                now, touched, watched.touched = self._picture(symbol), watched.touched, None
                for audience in watched.audiences.values():
                    updates = audience.feed.update(now, touched)
                    if updates:
                        self._send(audience, updates)
                if now is None:
                    del self.watched[symbol]

    def _send(self, audience: _Audience, updates: list[Update]) -> None:
        feed = audience.feed
        encoded: dict[Encoder, list[Fields]] = {}
        for member, encoder in audience.members.items():
            if encoder is None:
                member.owe(feed.symbol)
                self._line_up(member)
                continue
            parts = encoded.get(encoder)
            if parts is None:
                parts = encoded[encoder] = encoder.increments(feed.symbol, updates, feed.volume)
            for part in parts:
                member.start(tags.MARKET_DATA_INCREMENTAL_REFRESH)
                member.desk.sender.send_fleeting(part)

    def _picture(self, symbol: str) -> Picture | None:
        listing = self._floor.venue.directory.listings.get(symbol)
        return None if listing is None else Picture(listing, self._catalogue.settled_today.get(symbol))
