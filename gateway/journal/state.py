"""All that the journal knows, up to some record."""

from typing import final

from gateway.fix.records import Run
from gateway.journal import records
from gateway.journal.records import Batch
from gateway.journal.sent import SentIndex
from gateway.venue.exchange import Exchange
from gateway.venue.restore import Restorer


@final
class State:
    def __init__(self) -> None:
        self.position = -1  # of the last record applied
        self.exchange = Exchange()
        self.venue = self.exchange.venue
        self.restorer = Restorer(self.venue)
        self.numbers: dict[str, Run] = {}  # each session's last run
        self.sent = SentIndex()
        self.sessions_reset_at = 0

    def apply(self, position: int, batch: Batch) -> None:
        self.position = position
        for step in batch.steps:
            self.venue.recorder.time = step.time
            for event in step.events:
                self.restorer.apply(event)
            given = step.input
            if isinstance(given, records.Configured):
                # New hours first reset the numbers when they next begin.
                if given.settings.session_hours != self.venue.directory.settings.session_hours:
                    self.sessions_reset_at = step.time
                self.exchange.configure(given.settings)
            elif isinstance(given, records.SessionsReset):
                self.sessions_reset_at = step.time
        self.sent.add(batch.runs, position)
        for run in batch.runs:
            run.frames = b""
            self.numbers[run.user] = run
