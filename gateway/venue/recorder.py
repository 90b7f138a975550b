"""Turns what happens into events, and keeps all that follows from them in step. Recovery goes through it too."""

from typing import final

from librt.vecs import append, vec
from mypy_extensions import i64

from gateway.venue import events
from gateway.venue.department import Department
from gateway.venue.directory import Directory
from gateway.venue.events import Busted, DayStarted, Event, Fill, OrderEvent, Trade, TradePublished
from gateway.venue.kept import StatisticsKept, TradesKept
from gateway.venue.listing import Listing
from gateway.venue.order import Order
from gateway.venue.register import Register
from gateway.venue.trade_log import TradeLog


@final
class Recorder:
    def __init__(self, directory: Directory, register: Register) -> None:
        self.directory = directory
        self.register = register
        self.trades = TradeLog()
        self.departments: list[Department] = []
        # Those with a hook on every order's path.
        self.checkers = vec[Department]()
        self._followers = vec[Department]()
        self.time: i64 = 0  # of the current input: nanoseconds, UTC
        self.needs_settling = False
        self.events: list[Event] = []

    def enrol(self, *departments: Department) -> None:
        for each in departments:
            self.departments.append(each)
            if type(each).check is not Department.check:
                self.checkers = append(self.checkers, each)
            if type(each).order_changed is not Department.order_changed:
                self._followers = append(self._followers, each)

    def take_events(self) -> list[Event]:
        taken, self.events = self.events, []
        return taken

    # While trading

    def emit(self, order: Order, kind: i64, fill: Fill | None = None, note: str = "") -> None:
        self.record(order, kind, order.event(self.register.next_number(), kind, "", fill, note))

    def record(self, order: Order, kind: i64, event: OrderEvent) -> None:
        self.events.append(event)
        self.follow_order(order, kind, event)

    def give_priority(self, order: Order) -> None:
        """That of its next event."""
        order.priority = self.register.last_event + 1
        order.priority_time = self.time

    def end(self, order: Order, kind: i64, note: str = "") -> None:
        self.register.finish(order, events.HAS_EXPIRED if kind == events.EXPIRED else events.WAS_CANCELLED)
        self.emit(order, kind, note=note)

    def emit_trade(self, trade: Trade, listing: Listing) -> None:
        if listing.deferred_from and trade.quantity >= listing.deferred_from:
            trade.publish_at = self.time + listing.deferral
        if listing.names_contra and listing.principal:
            trade.is_matched_principal = True
        self.events.append(trade)
        self.follow_trade(trade, listing)

    def publish(self, event: Event) -> None:
        self.events.append(event)
        self.follow(event)

    # While trading, and in recovery

    def follow_order(self, order: Order, kind: i64, event: OrderEvent) -> None:
        before = order.open
        order.open = order.remaining if order.is_live and not order.is_withheld else i64(0)
        for department in self._followers:
            department.order_changed(order, kind, order.open - before, event)

    def follow_trade(self, trade: Trade, listing: Listing) -> None:
        self.trades.add(trade)
        if not trade.publish_at:
            listing.statistics.count(trade.price, trade.quantity, trade.kind)
        if trade.match:
            for each, _ in self.trades.in_spreads(trade):
                self.directory.listings[each.symbol].statistics.count(each.price, each.quantity, each.kind)
        for department in self.departments:
            department.traded(trade, listing)

    def follow(self, event: Event) -> None:
        if isinstance(event, DayStarted):
            self.trades.clear()
            for listing in self.directory.listings.values():
                listing.statistics.clear()
        elif isinstance(event, Busted):
            self.register.last_event = max(self.register.last_event, i64(max(event.buyer_number, event.seller_number)))
            self._strike_out(event.trade)
        elif isinstance(event, TradePublished):
            self._count_late(event.trade)
        elif isinstance(event, TradesKept):
            self.trades.load(event)
        elif isinstance(event, StatisticsKept):
            for symbol, figures in event.figures.items():
                self.directory.listings[symbol].statistics.load(figures)
        for department in self.departments:
            department.apply(event)

    def state(self) -> list[Event]:
        listings = [each for each in self.directory.listings.values() if any(each.statistics.dump())]
        return [self.trades.dump(), StatisticsKept({each.symbol: each.statistics.dump() for each in listings})]

    def _count_late(self, trade: Trade) -> None:
        listing = self.directory.listings.get(trade.symbol)
        if listing is not None and trade.id in self.trades.ids():
            listing.statistics.count(trade.price, trade.quantity, trade.kind)

    def _strike_out(self, trade: Trade) -> None:
        """A wrong price must not stay the day's high, or the reference of the next auction."""
        trades, listings = self.trades, self.directory.listings
        if trade.id not in trades.ids():
            return
        trades.busted.add(trade.id)
        symbols = (trade.symbol, trade.buyer.terms.symbol, trade.seller.terms.symbol)
        struck = {symbol: listings[symbol].statistics for symbol in symbols if symbol in listings}
        for statistics in struck.values():
            statistics.clear()
            statistics.has_ever_traded = False
        for trade_id in trades.ids():
            other = trades.get(trade_id)
            if other is None or other.publish_at > self.time or trade_id in trades.busted:
                continue
            for each in [other, *[spread for spread, _ in trades.in_spreads(other)]]:
                if each.symbol in struck:
                    struck[each.symbol].count(each.price, each.quantity, each.kind)
