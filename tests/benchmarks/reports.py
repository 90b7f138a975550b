"""Reports on a day of many events, beside a venue that goes on trading."""

import itertools
import statistics
import subprocess
import time
from contextlib import closing
from pathlib import Path

from gateway.journal.journal import open_files
from gateway.journal.reading import JournalReader
from gateway.journal.records import Batch
from tests.benchmarks.figures import below, serving
from tests.benchmarks.load import UNTHROTTLED, Member, cancel, cross, rest
from tests.support.folders import write_folder
from tests.support.live import ENVIRONMENT, WATTGATE


def reports(folder, size):
    rounds = size // 7
    with serving(folder / "live") as venue:
        member = Member(venue.port, "ALPHA1")
        member.run(_mix(rounds), accepted=4 * rounds, cancelled=rounds, fills=2 * rounds)
        events = 7 * rounds
        seconds, megabytes = _measure(venue.folder, events + 1, "orders")
        yield below(f"Order records, {events:,} events", seconds, 30, "s")
        yield below("  memory", megabytes, 200, "MB")
        for lines, *words in ((events + 5, "orders", "--xml"), (rounds + 1, "trades"), (2, "otr"), (1, "positions")):
            taken, memory = _measure(venue.folder, lines, *words)
            yield below(f"report {' '.join(words)}", taken, 30, "s", f", {memory:.0f} MB")
        _repeat(venue.folder, write_folder(folder / "long", more=UNTHROTTLED), times=10)
        alone, beside = _round_trips(venue, member, 5 * rounds)
        detail = f" ({beside * 1e6:.0f} and {alone * 1e6:.0f} µs)"
        yield below("Median round trip during a report, to without", beside / alone, 1.5, "x", detail)
    longer, more = _measure(folder / "long", 10 * events + 1, "orders")
    yield below("Order records, time for 10 x the events", longer / seconds, 11, "x", f" ({longer:.0f} s)")
    yield below("  memory, to that of the smaller day", more / megabytes, 1.2, "x", f" ({more:.0f} MB)")


def _mix(rounds):
    """Seven order events a round: one order stays, one is placed and cancelled, and two trade."""
    for at in range(0, 5 * rounds, 5):
        yield from (rest(at), rest(at + 1), cancel(at + 1), cross(at + 2, False), cross(at + 3, True))


def _start(folder, output, *words):
    return subprocess.Popen([*WATTGATE, "report", *words], cwd=folder, env=ENVIRONMENT, stdout=output)


def _measure(folder, lines, *words):
    """Seconds, and peak megabytes."""
    started, counted, peak = time.perf_counter(), 0, 0
    with _start(folder, subprocess.PIPE, *words) as process:
        while some := process.stdout.read1(1 << 20):
            counted += some.count(b"\n")
            peak = max(peak, _peak_kilobytes(process.pid))
    assert (process.returncode, counted) == (0, lines), f"report {words}: {counted} lines, not {lines}"
    return time.perf_counter() - started, peak / 1000


def _peak_kilobytes(pid):
    """A child's rusage would count the memory of the process that started it."""
    with Path(f"/proc/{pid}/status").open() as status:
        return next((int(line.split()[1]) for line in status if line.startswith("VmHWM")), 0)


def _repeat(source, target, times):
    """A journal with the same order events many times over, less their FIX messages, to spare the disk."""
    with closing(open_files(target / "data", False, 64 << 20, 1 << 60)) as journal:
        for turn in range(times):
            for _, batch in JournalReader(source / "data").batches():
                steps = [step for step in batch.steps if not turn or isinstance(step.input, bytes)]
                for step in steps:
                    step.input = b"" if isinstance(step.input, bytes) else step.input
                journal.append(Batch([], steps, batch.day, batch.last_trade))


def _round_trips(venue, member, first):
    """The medians without a report, and from the start of one to its end."""
    numbers = itertools.count(first)

    def round_trip():
        at, began = next(numbers), time.perf_counter()
        member.run([rest(at), cancel(at)], accepted=1, cancelled=1)
        return time.perf_counter() - began

    alone, beside = [round_trip() for _ in range(1000)], []
    with _start(venue.folder, subprocess.DEVNULL, "orders") as report:
        while report.poll() is None:
            beside.append(round_trip())
    assert report.returncode == 0
    return statistics.median(alone), statistics.median(beside)


BENCHMARKS = {"reports": reports}
