"""Which orders are live, under which ids, and the counters that ids come from."""

from typing import final

from mypy_extensions import i64

from gateway.venue.order import Order, Trader


@final
class Register:
    def __init__(self) -> None:
        self.live: dict[int, Order] = {}
        self.last_event: i64 = 0
        self.last_order: i64 = 0
        self.last_trade: i64 = 0

    def start_at(self, base: i64) -> None:
        self.last_event = max(self.last_event, base)
        self.last_order = max(self.last_order, base)
        self.last_trade = max(self.last_trade, base)

    def next_number(self) -> i64:
        self.last_event += 1
        return self.last_event

    def add(self, order: Order) -> None:
        trader = order.trader
        self.live[order.id] = trader.live[order.key()] = order
        trader.firm.live_orders += 1
        order.is_live = True
        if order.is_quote:
            order.listing.quotes[order.id] = order

    def rename(self, order: Order, client_id: str) -> None:
        trader = order.trader
        if not order.is_quote:
            del trader.live[order.client_id]
            trader.spent.spend(order.client_id, order.id)
            trader.live[client_id] = order
        order.client_id = client_id

    def tether(self, order: Order, is_tethered: bool) -> None:
        if is_tethered:
            order.trader.tethered[order.id] = order
        elif order.is_tethered:
            del order.trader.tethered[order.id]
        order.is_tethered = is_tethered

    def finish(self, order: Order, status: i64) -> None:
        trader = order.trader
        order.lift()
        order.is_live = False
        self.tether(order, False)
        del self.live[order.id]
        del trader.live[order.key()]
        trader.firm.live_orders -= 1
        if order.is_quote:
            del order.listing.quotes[order.id]
        else:
            trader.spent.spend(order.client_id, order.id)
        trader.spent.finish(order.id, status, order.filled + order.remaining, order.filled, order.turnover)

    def order_id(self, trader: Trader, client_id: str) -> i64:
        """Of the order that has or had this ClOrdID today, or 0."""
        order = trader.live.get(client_id)
        return trader.spent.order_of(client_id) if order is None else order.id

    def own_order(self, trader: Trader, order_id: i64) -> Order | None:
        order = self.live.get(order_id)
        return order if order is not None and order.trader is trader else None

    def discard_all(self) -> None:
        """The collector does not see orders, so a register that is given up must unlink them."""
        for order in self.live.values():
            order.lift()
            order.listing.quotes.clear()
            order.trader.live.clear()
            order.trader.tethered.clear()
        self.live.clear()
