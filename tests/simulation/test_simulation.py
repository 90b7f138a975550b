import re
from collections import Counter

import pytest

from gateway.journal import snapshots
from gateway.server.process import IS_COMPILED
from tests.simulation import actions
from tests.simulation.run import SeedFailed, simulate
from tests.simulation.world import LaggingWriter, World

SEEDS = 300
HAZARDS = {
    *("power cut", "crash in a disk call", "disk error", "torn tail", "roll-over", "snapshot", "batch in flight"),
    *("fill", "expiry", "withdrawal", "reset", "Dropped", "Failed", "Stopped", "Worked", "reload"),
    *("auction trade", "spread trade", "registered trade", "quote fill", "stop"),
    *("SetPhase", "Kill", "Bust", "EnterOrder", "LimitCash", "TakeUp", "TransferPosition"),
    *("next slice", "within-day auction trade", "basket", "SetTradeLimit"),
    *("periodic auction trade", "deferred trade published", "SetCredit", "MatchOrders", "Consented"),
    *("allotment", "CancelAuction"),
}


def fails_with(finding):
    """One fault can break several checks, and which of them a seed meets first is chance."""
    for seed in range(SEEDS):
        try:
            simulate(seed)
        except SeedFailed as failure:
            if re.match(f"seed {seed}: .*{finding}", str(failure)):
                return True
    return False


@pytest.mark.skipif(not IS_COMPILED, reason="the interpreted core takes several times as long")
def test_nothing_is_lost_or_doubled():
    met = sum(map(simulate, range(SEEDS)), Counter())
    assert not HAZARDS - met.keys(), "the seeds have become too tame"


def test_a_few_more_seeds_on_either_build():
    assert sum(map(simulate, range(SEEDS, SEEDS + 16)), Counter())["fill"]


def test_a_seed_repeats_itself():
    once, again = [], []
    assert simulate(7, once.append) == simulate(7, again.append)
    assert once == again


def test_it_fails_when_the_sync_is_moved_after_the_send(monkeypatch):
    start, deliver = World.start, World.deliver

    def append_in_order(lagging, record):
        lagging.writer.sync()  # so that the send is all that comes too early
        return lagging.writer.append(record)

    def sync_now(world):
        world.journal._writer.writer.sync()

    monkeypatch.setitem(actions.ACTIONS, actions.plan_disk_trouble, (20, False))  # to find it sooner
    monkeypatch.setattr(LaggingWriter, "sync", lambda _: None, raising=False)
    monkeypatch.setattr(LaggingWriter, "poll", lambda _: True)
    monkeypatch.setattr(LaggingWriter, "append", append_in_order, raising=False)
    monkeypatch.setattr(World, "start", lambda world: (start(world), sync_now(world)))
    monkeypatch.setattr(World, "deliver", lambda world, output: (deliver(world, output), sync_now(world)))
    assert fails_with(r"a sequence number was reused")


def test_it_fails_when_a_snapshot_leaves_out_a_department(monkeypatch):
    def without_clearing(state):
        for part in whole(state):
            if isinstance(part, snapshots._Events):
                part.events = [event for event in part.events if ".clearing." not in type(event).__module__]
            yield part

    whole = snapshots._parts
    monkeypatch.setattr(snapshots, "_parts", without_clearing)
    assert fails_with(r"a snapshot has gateway\.venue\.clearing")
