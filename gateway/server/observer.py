"""Shows the running venue to monitoring: its events as they become durable, and its state when asked."""

from prometheus_client import CollectorRegistry

from gateway.fix.session import ONLINE
from gateway.journal.records import Batch
from gateway.server.driver import Driver
from gateway.server.listener import Listener
from gateway.server.process import IS_COMPILED
from monitoring.metrics import VenueCollector
from monitoring.tally import Tally
from monitoring.views import BookView, SessionView, VenueView


class Observer:
    def __init__(self, driver: Driver, listener: Listener) -> None:
        self._driver = driver
        self._engine = driver.engine
        self._listener = listener
        self._tally = Tally()
        self.registry = CollectorRegistry()
        VenueCollector(self._tally, self._view).register_with(self.registry)
        self._engine.observers.append(self._committed)

    def is_ready(self) -> bool:
        return self._engine.core.acceptor.is_open and not self._driver.failure.done()

    def _committed(self, batch: Batch, _: int, started: int, finished: int) -> None:
        self._tally.count_batch(batch.steps, started, finished)

    def _view(self) -> VenueView:
        core, journal = self._engine.core, self._engine.journal
        directory = core.venue.directory
        members = {user.name: user.member for user in directory.settings.users}
        return VenueView(
            is_ready=self.is_ready(),
            is_compiled=IS_COMPILED,
            members=list(directory.firms),
            sessions=[
                SessionView(
                    user, members[user], each.state == ONLINE, each.received, each.sender.count, each.sender.rejects
                )
                for user, each in core.acceptor.sessions.items()
            ],
            books=[
                BookView(listing.segment.name, symbol, listing.book.bids.size, listing.book.asks.size)
                for symbol, listing in directory.listings.items()
            ],
            connections_before_logon=self._listener.before_logon,
            refused_logons=core.acceptor.refused_logons,
            garbled_messages=core.garbled_frames,
            failed_inputs=self._engine.failed_inputs,
            journal_bytes=journal.bytes_written,
            snapshot_failures=journal.snapshots.failures,
        )
