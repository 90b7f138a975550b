"""The longest that a member waits in a long run. As a program, a bystander that notes the machine's own stalls."""

import gc
import select
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

from tests.benchmarks.figures import below, serving, turnover
from tests.benchmarks.load import Member

ROUNDS = 8  # of four requests, sent at a time
LIMIT = 0.02


def pauses(folder, size):
    """Ten minutes for a million, at half the peak rate that this client reaches, with a scrape each second."""
    seconds = 600 * size // 1_000_000
    with serving(folder) as venue:
        member = Member(venue.port, "ALPHA1")
        started = time.monotonic()
        member.run(turnover(0, 10_000), accepted=30_000, cancelled=10_000, fills=20_000)
        rate = 40_000 / (time.monotonic() - started) / 2
        with _scraped(venue), _machine_stalls() as stalls:
            waits = list(_trade(member, rate, seconds))
        assert not member.answers["other"]
    long = [(sent, answered) for sent, answered in waits if answered - sent > LIMIT]
    shared = sum(any(start < answered and sent < end for start, end in stalls) for sent, answered in long)
    detail = f" ({len(long)} of {len(waits):,} waits over 20 ms, {shared} of them while the whole machine stalled)"
    name = f"Longest wait in {seconds} s at {len(waits) * 4 * ROUNDS / seconds:,.0f} requests/s"
    yield below(name, max(answered - sent for sent, answered in waits) * 1000, LIMIT * 1000, "ms", detail)


def _trade(member, rate, seconds):
    started, turns = time.monotonic(), 0
    gc.disable()  # or this process's own pauses would count
    try:
        while (now := time.monotonic() - started) < seconds:
            time.sleep(max(turns * 4 * ROUNDS / rate - now, 0))
            member.write(list(turnover(10_000 + turns * ROUNDS, ROUNDS)))
            sent = time.monotonic()
            member.read()
            yield sent, time.monotonic()
            turns += 1
    finally:
        gc.enable()


@contextmanager
def _scraped(venue):
    stop = threading.Event()
    scraper = threading.Thread(target=lambda: [venue.get("/metrics") for _ in iter(lambda: stop.wait(1), True)])
    scraper.start()
    try:
        yield
    finally:
        stop.set()
        scraper.join()


@contextmanager
def _machine_stalls():
    stalls, pipe = [], subprocess.PIPE
    with subprocess.Popen([sys.executable, "-m", __name__], stdin=pipe, stdout=pipe, text=True) as bystander:
        yield stalls
        stalls += [tuple(map(float, line.split())) for line in bystander.communicate()[0].splitlines()]


def _stand_by():
    """Until its input closes."""
    before = time.monotonic()
    while not select.select([sys.stdin], [], [], 0.002)[0]:
        if (now := time.monotonic()) - before > LIMIT * 0.75:
            yield before, now
        before = now


BENCHMARKS = {"pauses": pauses}

if __name__ == "__main__":
    for stall in list(_stand_by()):
        print(*stall)
