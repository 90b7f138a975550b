"""What must hold in the end. `Trader`, `Member` and `Tap` check each message as it passes."""

from collections import defaultdict

from gateway.journal.records import decode_batch
from gateway.journal.segment_reader import SegmentReader
from gateway.replay import Replay
from gateway.venue import events
from tests.journal.files import recovered
from tests.simulation.actions import pull, retry


def wind_up(world):
    """Every request gets its answer. Each order that a member holds to be live must then be there to cancel."""
    world.reconnect(world.members)
    for member in world.members:
        for name in list(member.trader.unanswered):
            if not member.is_online:
                world.reconnect([member])
            retry(member, name)
            world.calm_down()
    world.reconnect([member for member in world.members if not member.is_online])
    for member in world.members:
        for target in member.trader.live_orders():
            pull(member, target)
    world.calm_down()
    for member in world.members:
        assert not member.trader.unanswered, f"never answered: {list(member.trader.unanswered)}"
        assert not member.trader.live_orders(), f"acknowledged, and gone: {member.trader.live_orders()}"


def check(world):
    traders = [member.trader for member in world.members]
    reader = SegmentReader(world.data)
    batches = [decode_batch(record) for _, record in reader.scan()]
    happened = [event for batch in batches for step in batch.steps for event in step.events]
    order_events = [event for event in happened if isinstance(event, events.OrderEvent)]
    _check_trades(traders, order_events)
    _check_orders(traders, order_events)
    assert recovered(world.data) == recovered(world.data, uses_snapshots=False), "a snapshot differs from its records"
    replay = Replay()
    for batch in batches:
        assert (difference := replay.difference(batch)) is None, f"on replay {difference}"
    world.met.update(type(step.input).__name__ for batch in batches for step in batch.steps)
    world.met["fill"] += sum(len(trader.fills) for trader in traders)
    world.met["expiry"] += sum(event.kind == events.EXPIRED for event in order_events)
    world.met["withdrawal"] += sum(event.kind == events.WITHDRAWN for event in order_events)
    world.met["roll-over"] += reader.count() - 1
    world.met["torn tail"] += len(list(reader.folder.glob("*.torn")))


def _check_trades(traders, order_events):
    sides = defaultdict(list)
    for trader in traders:
        for fill in trader.fills:
            sides[fill.trade].append(fill)
    for fills in sides.values():
        assert sorted(fills) == [fills[0]._replace(side=side) for side in "12"], f"not one buyer, one seller: {fills}"
    stored = {event.fill.trade_id: event.fill.quantity for event in order_events if event.fill is not None}
    assert stored == {trade: fills[0].quantity for trade, fills in sides.items()}, "the journal has other trades"


def _check_orders(traders, order_events):
    executions = [number for trader in traders for number in trader.executions]
    assert len(executions) == len(set(executions)), "an ExecID was seen twice"
    assert {event.number for event in order_events} <= set(executions), "a report never arrived"
    known = {(trader.user, key): order.filled for trader in traders for key, order in trader.orders.items()}
    stored = {(event.terms.user, event.order_id): event.filled for event in order_events}
    assert stored == known, "the journal has other orders"
