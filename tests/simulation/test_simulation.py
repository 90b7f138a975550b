from collections import Counter

import pytest

from gateway.journal.journal import Journal
from tests.simulation.run import SeedFailed, simulate
from tests.simulation.world import World

SEEDS = 300
GROUP = 30
HAZARDS = {
    *("power cut", "crash in a disk call", "disk error", "torn tail", "roll-over", "snapshot"),
    *("fill", "expiry", "withdrawal", "reset", "Dropped", "Failed", "Stopped"),
}


@pytest.mark.parametrize("first", range(0, SEEDS, GROUP))
def test_nothing_is_lost_or_doubled(first):
    met = sum(map(simulate, range(first, first + GROUP)), Counter())
    assert not HAZARDS - met.keys(), "the seeds have become too tame"


def test_a_seed_repeats_itself():
    once, again = [], []
    assert simulate(7, once.append) == simulate(7, again.append)
    assert once == again


def test_it_fails_when_the_sync_is_moved_after_the_send(monkeypatch):
    sync, start, commit = Journal.sync, World.start, World.commit
    append = Journal.append

    def append_in_order(journal, batch):
        sync(journal)  # so that the send is all that comes too early
        append(journal, batch)

    monkeypatch.setattr(Journal, "sync", lambda journal: None)
    monkeypatch.setattr(Journal, "append", append_in_order)
    monkeypatch.setattr(World, "start", lambda world: (start(world), sync(world.journal)))
    monkeypatch.setattr(World, "commit", lambda world: (commit(world), sync(world.journal)))
    with pytest.raises(SeedFailed, match=r"seed \d+: .*a sequence number was reused"):
        list(map(simulate, range(SEEDS)))
