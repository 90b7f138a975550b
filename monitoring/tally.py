"""Counts events in plain integers. A metrics library's own counters would cost more than matching does."""

from typing import Final, final

from mypy_extensions import i64

from gateway.journal.records import Step
from gateway.venue.events import OrderEvent, Rejection, Trade

ORDER_EVENTS: Final = [  # by kind
    *("accepted", "replaced", "traded", "cancelled", "killed", "withdrawn", "expired"),
    *("triggered", "withheld", "reactivated"),
]
BUCKET_MICROSECONDS: Final = [10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000, 25_000, 100_000, 1_000_000]


@final
class Durations:
    def __init__(self) -> None:
        self.counts = [0] * (len(BUCKET_MICROSECONDS) + 1)  # the last has no bound
        self.total_nanoseconds = 0

    def add(self, nanoseconds: int, times: int) -> None:
        bucket = 0
        while bucket < len(BUCKET_MICROSECONDS) and nanoseconds > BUCKET_MICROSECONDS[bucket] * 1000:
            bucket += 1
        self.counts[bucket] += times
        self.total_nanoseconds += nanoseconds * times


@final
class Tally:
    def __init__(self) -> None:
        self.order_events: dict[str, list[int]] = {}  # by member, then kind
        self.rejections: dict[tuple[str, str], int] = {}  # by member and code
        self.trades: dict[str, int] = {}  # by symbol
        self.traded_lots: dict[str, int] = {}
        self.journal_sync = Durations()
        self.latency = Durations()

    def count_batch(self, steps: list[Step], started: i64, finished: i64) -> None:
        """The times are those of storing it, on the steps' steady clock."""
        self.journal_sync.add(finished - started, 1)
        for step in steps:
            if isinstance(step.input, bytes):
                self.latency.add(finished - step.steady, 1)
            for event in step.events:
                if isinstance(event, OrderEvent):
                    self._count_order_event(event)
                elif isinstance(event, Trade):
                    self.trades[event.symbol] = self.trades.get(event.symbol, 0) + 1
                    self.traded_lots[event.symbol] = self.traded_lots.get(event.symbol, 0) + event.quantity
                elif isinstance(event, Rejection):
                    key = (event.member, event.code)
                    self.rejections[key] = self.rejections.get(key, 0) + 1

    def _count_order_event(self, event: OrderEvent) -> None:
        terms = event.terms
        counts = self.order_events.get(terms.member)
        if counts is None:
            counts = self.order_events[terms.member] = [0] * len(ORDER_EVENTS)
        counts[event.kind] += 1
