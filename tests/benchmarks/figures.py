"""Each benchmark checks that its work was done, and yields its figures. `size` is a million unless told."""

import gc
import math
import random
import time
import tracemalloc
from collections import Counter
from contextlib import contextmanager
from typing import NamedTuple

from prometheus_client.parser import text_string_to_metric_families

from gateway.server.process import allow_many_connections
from tests.benchmarks import load
from tests.benchmarks.load import UNTHROTTLED, Member, cancel, cross, rest
from tests.support.folders import write_folder
from tests.support.live import LiveVenue
from tests.support.rig import Rig

SMALL_BOOK = 1000
SESSIONS = 1000


class Figure(NamedTuple):
    name: str
    value: str
    target: str
    is_met: bool


def below(name, value, limit, unit, detail=""):
    return Figure(name, f"{value:,.1f} {unit}{detail}", f"< {limit:,.4g} {unit}", value < limit)


@contextmanager
def serving(folder, **options):
    venue = LiveVenue(write_folder(folder, more=UNTHROTTLED, **options))
    try:
        yield venue.start()
    finally:
        venue.kill()


def metric(venue, name):
    families = text_string_to_metric_families(venue.get("/metrics"))
    values = [sample.value for family in families for sample in family.samples if sample.name == f"wattgate_{name}"]
    assert values, f"the venue has no metric {name}; those of the process need Linux"
    return sum(values)


def memory(venue):
    return metric(venue, "process_resident_memory_bytes")


def restart(venue):
    """Seconds from `kill -9` until a member has logged on."""
    resting, started = metric(venue, "book_orders"), time.perf_counter()
    venue.kill()
    member = Member(venue.start().port, "ALPHA1")
    seconds = time.perf_counter() - started
    assert metric(venue, "book_orders") == resting
    return member, seconds


def idle(folder, size):
    with serving(folder) as venue:
        Member(venue.port, "ALPHA1").run([rest(0), cancel(0)], accepted=1, cancelled=1)
        yield below("Idle, after a logon", memory(venue) / 1e6, 100, "MB")


def resting(folder, size):
    with serving(folder) as venue:
        member = Member(venue.port, "ALPHA1")
        empty = memory(venue)
        member.run(map(rest, range(size)), accepted=size)
        assert metric(venue, "book_orders") == size
        yield below(f"Memory of a resting order, among {size:,}", (memory(venue) - empty) / size, 1000, "bytes")
        member, seconds = restart(venue)
        yield below("The same, after a restart", (memory(venue) - empty) / size, 1000, "bytes")
        yield below(f"Restart with {size:,} orders resting", seconds, 5, "s")
        member.run([cancel(0), cancel(size - 1)], cancelled=2)


def depth(folder, size):
    small, large = (_churn(folder / str(orders), orders, max(size // 10, 20_000)) for orders in (SMALL_BOOK, size))
    name = f"Entry and cancel, {size:,} resting against {SMALL_BOOK:,}"
    logarithm = math.log(size) / math.log(SMALL_BOOK)
    yield below(name, large / small, logarithm, "x", f" ({large * 1e6:.1f} and {small * 1e6:.1f} µs)")


def _churn(folder, orders, pairs):
    """The venue's processor seconds for one new order and the cancel of one drawn from the whole book."""
    live, chance = list(range(orders)), random.Random(1)

    def requests():
        for number in range(orders, orders + pairs):
            place = chance.randrange(orders)
            yield rest(number)
            yield cancel(live[place])
            live[place] = number

    with serving(folder) as venue:
        member = Member(venue.port, "ALPHA1")
        member.run(map(rest, live), accepted=orders)
        before = metric(venue, "process_cpu_seconds_total")
        member.run(requests(), accepted=pairs, cancelled=pairs)
        assert metric(venue, "book_orders") == orders
        return (metric(venue, "process_cpu_seconds_total") - before) / pairs


def finished(folder, size):
    """A cancelled order leaves two ClOrdIDs behind, and a filled one its figures and half a trade."""
    orders = size // 2
    with serving(folder / "filled") as venue:
        member = Member(venue.port, "ALPHA1")
        member.run((cross(n, n % 2) for n in range(SMALL_BOOK)), accepted=SMALL_BOOK, fills=SMALL_BOOK)
        before = memory(venue)
        member.run((cross(SMALL_BOOK + n, n % 2) for n in range(orders)), accepted=orders, fills=orders)
        yield below(f"Memory of a filled order, among {orders:,}", (memory(venue) - before) / orders, 150, "bytes")
    with serving(folder / "live") as venue:
        member = Member(venue.port, "ALPHA1")
        member.run(_placed_and_cancelled(range(SMALL_BOOK)), accepted=SMALL_BOOK, cancelled=SMALL_BOOK)
        before = memory(venue)
        member.run(_placed_and_cancelled(range(SMALL_BOOK, SMALL_BOOK + orders)), accepted=orders, cancelled=orders)
        yield below(f"Memory of a cancelled order, among {orders:,}", (memory(venue) - before) / orders, 150, "bytes")
    yield below(
        "The same, after its trading day", _kept_overnight(folder / "rig", max(size // 10, 100_000)), 1, "bytes"
    )


def _placed_and_cancelled(numbers):
    return (request for number in numbers for request in (rest(number), cancel(number)))


def _kept_overnight(folder, orders):
    """Bytes an order. This needs a clock that moves, and counts allocations: freed memory may stay resident."""
    rig = Rig(write_folder(folder, more=UNTHROTTLED))
    peer = rig.log_on("ALPHA1")

    def trade(count):
        answers = Counter()
        for window in load.windows(_placed_and_cancelled(range(count))):
            peer.write(load.encode(peer, window))
            answers += load.count(b"".join(iter(lambda: peer.outbox.take() if peer.outbox else None, None)))
        assert answers == Counter(accepted=count, cancelled=count), answers

    def allocated():
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        trade(SMALL_BOOK)
        rig.wait(86_400)
        before = allocated()
        trade(orders)
        assert allocated() - before > 16 * orders, "the finished orders' memory is not being traced"
        rig.wait(86_400)
        return (allocated() - before) / orders
    finally:
        tracemalloc.stop()
        rig.kill()


def sessions(folder, size):
    allow_many_connections()
    users, rounds = {f"{('ALPHA', 'BETA')[number % 2]}{number}": "FIX.4.4" for number in range(SESSIONS)}, 50
    with serving(folder, users=users) as venue:
        members = [Member(venue.port, user) for user in users]
        started = time.perf_counter()
        for number in range(rounds + 1):  # the last round collects the last fills
            for place, member in enumerate(members):
                member.write([cross(number, sells=place % 2)] if number < rounds else [])
            for member in members:
                member.read()
        rate = SESSIONS * rounds / (time.perf_counter() - started)
        assert metric(venue, "trades_total") == SESSIONS * rounds // 2
        trading = sum(member.answers == Counter(accepted=rounds, fills=rounds) for member in members)
        value = f"{trading:,} ({rate:,.0f} orders/s, {memory(venue) / 1e6:.0f} MB)"
        yield Figure("Sessions trading", value, f"{SESSIONS:,}", trading == metric(venue, "sessions") == SESSIONS)
        for member in members:
            member.close()


def growth(folder, size):
    with serving(folder / "small") as venue:
        small = _trade_a_mix(venue, size // 10)
    with serving(folder / "large") as venue:
        large = _trade_a_mix(venue, size)
        yield below("Time for 10 x the requests", large / small, 12, "x", f" ({large:.1f} and {small:.1f} s)")
        member, seconds = restart(venue)
        yield below(f"Restart after {size:,} mixed requests", seconds, 5, "s")
        member.run([cancel(0)], cancelled=1)


def _trade_a_mix(venue, requests):
    """Seconds. Of five requests, one order stays, one is placed and cancelled, and two trade."""
    rounds, member = requests // 5, Member(venue.port, "ALPHA1")
    mix = (
        request
        for at in range(0, 5 * rounds, 5)
        for request in (rest(at), rest(at + 1), cancel(at + 1), cross(at + 2, False), cross(at + 3, True))
    )
    started = time.perf_counter()
    member.run(mix, accepted=4 * rounds, cancelled=rounds, fills=2 * rounds)
    return time.perf_counter() - started


def turnover(first, rounds):
    """Of four requests, one order is placed and cancelled, and two trade."""
    for at in range(3 * first, 3 * (first + rounds), 3):
        yield from (rest(at), cancel(at), cross(at + 1, False), cross(at + 2, True))


BENCHMARKS = {each.__name__: each for each in (idle, resting, depth, finished, sessions, growth)}
