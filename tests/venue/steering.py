"""What an operator does to a rig."""

from gateway.journal.snapshot_taker import take_snapshot
from gateway.venue.events import OrderEvent, Trade
from gateway.venue.supervision.commands import Bust

WAYS = ("running", "restarted", "from a snapshot")


def carry_on(rig, way):
    """What follows must not depend on how the venue came by its state."""
    if way == "from a snapshot":
        take_snapshot(rig.folder / "data", rig.engine.journal.position)
    if way != "running":
        rig.restart()


def bust(rig, trade_id):
    events, live = rig.events(), rig.engine.core.venue.register.live
    trade = next(event for event in events if isinstance(event, Trade) and event.id == trade_id)
    trades = [each for each in events if isinstance(each, Trade) and each.match == trade.match > 0] or [trade]
    orders = {side.order_id for each in trades for side in (each.buyer, each.seller)}
    last = {event.order_id: event for event in events if isinstance(event, OrderEvent)}
    ended = tuple(last[order_id] for order_id in sorted(orders & last.keys() - live))
    rig.command(Bust(trade_id, tuple(trades), ended, is_forced=True))
