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

    def add(self, order: Order) -> None:
        trader = order.trader
        self.live[order.id] = trader.live[order.client_id] = order
        trader.firm.live_orders += 1

    def rename(self, order: Order, client_id: str) -> None:
        trader = order.trader
        del trader.live[order.client_id]
        trader.spent.spend(order.client_id, order.id)
        order.client_id = client_id
        trader.live[client_id] = order

    def tether(self, order: Order, is_tethered: bool) -> None:
        if is_tethered:
            order.trader.tethered[order.id] = order
        elif order.is_tethered:
            del order.trader.tethered[order.id]
        order.is_tethered = is_tethered

    def finish(self, order: Order, status: i64) -> None:
        trader = order.trader
        if order.level is not None:
            order.book.remove(order)
        self.tether(order, False)
        del self.live[order.id]
        del trader.live[order.client_id]
        trader.firm.live_orders -= 1
        trader.spent.spend(order.client_id, order.id)
        trader.spent.finish(order.id, status)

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
            if order.level is not None:
                order.book.remove(order)
            order.trader.live.clear()
            order.trader.tethered.clear()
        self.live.clear()
