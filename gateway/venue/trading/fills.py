"""Turns what the books report into fills and trades."""

from typing import Final, final

from msgspec.structs import replace
from mypy_extensions import i64

from gateway.venue import events
from gateway.venue.events import Fill, LegFill, Terms, Trade, TradeSide
from gateway.venue.listing import Listing
from gateway.venue.order import Order
from gateway.venue.recorder import Recorder
from gateway.venue.trading.spreads import leg_prices, legs_of
from matching.book import TradeListener
from matching.order import BookOrder

_SELF_MATCH: Final = "self_match: the order would have traded with another of the same SelfMatchPreventionID"


@final
class Fills(TradeListener):
    def __init__(self, recorder: Recorder) -> None:
        self.kind: i64 = events.CONTINUOUS
        self.triggered: dict[int, Order] = {}  # stops, by priority
        self._depleted: dict[Order, None] = {}  # icebergs, which an auction takes whole
        self._recorder = recorder
        self._register = recorder.register

    def take_triggered(self) -> list[Order]:
        taken = [self.triggered[priority] for priority in sorted(self.triggered)]
        self.triggered.clear()
        return taken

    def finish_uncrossing(self) -> None:
        self.kind = events.CONTINUOUS
        for order in self._depleted:
            self._replenish(order)
        self._depleted.clear()

    def allows(self, incoming: BookOrder, resting: BookOrder, quantity: i64) -> i64:
        assert isinstance(incoming, Order)
        eligibility = incoming.listing.eligibility
        return quantity if eligibility is None else eligibility.most(incoming, resting, quantity, [])

    def allotted(self, bid: Order, price: i64, quantity: i64, seller: Terms) -> None:
        self._register.last_trade += 1
        trade_id, kind, listing = self._register.last_trade, events.UNCROSSING, bid.listing
        buyer = self._fill(bid, price, quantity, Fill(trade_id, price, quantity, False, kind))
        sold = TradeSide(0, "", self._register.next_number(), seller, False)
        self._record(Trade(trade_id, self._recorder.time, listing.symbol, price, quantity, kind, buyer, sold), listing)

    def traded(self, incoming: BookOrder, resting: BookOrder, price: i64, quantity: i64) -> None:
        assert isinstance(incoming, Order) and isinstance(resting, Order)
        listing, kind = incoming.listing, self.kind
        if listing.legs:
            self._trade_legs([incoming, resting], [price, price], quantity)
            return
        self._register.last_trade += 1
        trade_id = self._register.last_trade
        taken = Fill(trade_id, price, quantity, kind == events.CONTINUOUS, kind)
        made = Fill(trade_id, price, quantity, False, kind)
        if listing.names_contra:
            taken = replace(taken, contra=_contra(listing, incoming, [resting]))
            made = replace(made, contra=_contra(listing, resting, [incoming]))
        taker, maker = self._fill(incoming, price, quantity, taken), self._fill(resting, price, quantity, made)
        buyer, seller = (taker, maker) if incoming.buys else (maker, taker)
        self._record(
            Trade(trade_id, self._recorder.time, listing.symbol, price, quantity, kind, buyer, seller), listing
        )

    def traded_through(self, incoming: BookOrder, path: list[BookOrder], price: i64, quantity: i64) -> None:
        orders = [order for order in [incoming, *path] if isinstance(order, Order)]
        self._trade_legs(orders, [price, *[order.price for order in path]], quantity)

    def self_matched(self, incoming: BookOrder, resting: BookOrder) -> bool:
        assert isinstance(incoming, Order) and isinstance(resting, Order)
        cancels = incoming.terms.instructions.self_match_cancels
        if cancels != "incoming":
            self._recorder.end(resting, events.WITHDRAWN, _SELF_MATCH)
        if cancels != "resting":
            self._recorder.end(incoming, events.WITHDRAWN, _SELF_MATCH)
        return cancels == "resting"

    def _fill(self, order: Order, price: i64, quantity: i64, fill: Fill) -> TradeSide:
        order.filled += quantity
        order.turnover += price * quantity
        if order.slice and order.level is None:
            order.cut_slice()  # an incoming iceberg trades whole, and rests with a full slice
        self._recorder.emit(order, events.TRADED, fill=fill)
        side = TradeSide(order.id, order.client_id, self._register.last_event, order.terms, fill.is_aggressor)
        if not order.remaining:
            self._register.finish(order, events.FILLED)
        elif order.slice and self.kind == events.UNCROSSING:
            self._depleted[order] = None
        elif order.slice:
            self._replenish(order)
        return side

    def _replenish(self, order: Order) -> None:
        if order.is_depleted():
            price = order.price
            self._recorder.give_priority(order)
            order.replenish()
            event = order.event(self._register.next_number(), events.REPLENISHED)
            event.previous_price = price
            self._recorder.record(order, events.REPLENISHED, event)

    def _trade_legs(self, orders: list[Order], prices: list[int], quantity: i64) -> None:
        """The orders form a ring: each contract in it is bought by one and sold by another. The first is incoming."""
        contracts = leg_prices(orders, prices)
        first_id = self._register.last_trade + 1
        self._register.last_trade += len(contracts)
        ids = {listing: first_id + place for place, listing in enumerate(contracts)}
        sides: dict[tuple[Listing, bool], TradeSide] = {}
        for order, price in zip(orders, prices, strict=True):
            is_aggressor = order is orders[0] and self.kind == events.CONTINUOUS
            legs: list[LegFill] = []
            if order.listing.legs:
                for leg, buys in legs_of(order):
                    number = self._register.next_number()
                    legs.append(
                        LegFill(number, ids[leg], leg.symbol, buys, contracts[leg], _contra(leg, order, orders))
                    )
                    sides[leg, buys] = TradeSide(order.id, order.client_id, number, order.terms, is_aggressor)
            trade_id = legs[0].trade_id if legs else ids[order.listing]
            fill = Fill(
                trade_id, price, quantity, is_aggressor, self.kind, tuple(legs), _contra(order.listing, order, orders)
            )
            sides[order.listing, order.buys] = self._fill(order, price, quantity, fill)
        outrights = {order.listing for order in orders}
        time = self._recorder.time
        # A package is published whole.
        deferrals = [each.deferral for each in [*outrights, *contracts] if 0 < each.deferred_from <= quantity]
        publish_at = time + max(deferrals) if deferrals else 0
        for leg, price in contracts.items():
            kind = self.kind if leg in outrights else i64(events.BETWEEN_SPREADS)
            buyer, seller = sides[leg, True], sides[leg, False]
            self._record(
                Trade(ids[leg], time, leg.symbol, price, quantity, kind, buyer, seller, first_id, publish_at), leg
            )

    def _record(self, trade: Trade, listing: Listing) -> None:
        self._recorder.emit_trade(trade, listing)
        if listing.stops.size and trade.kind <= events.UNCROSSING:
            for order in listing.stops.take_triggered(trade.price):
                assert isinstance(order, Order)
                self.triggered[order.priority] = order


def _contra(listing: Listing, order: Order, orders: list[Order]) -> str:
    """Whom the order's member settles with in that contract, if the market says."""
    if not listing.names_contra or listing.legs:
        return ""
    others = [
        each for each in orders if each is not order and (listing is each.listing or listing in each.listing.legs)
    ]
    return listing.principal or others[0].terms.member
