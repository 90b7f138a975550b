"""Takes snapshots beside the venue, so that trading never waits for one.

A fork of the process holds the state still. It only encodes, and hands the parts to a thread here that stores them.
So it needs none of the locks that other threads held at the fork, and cannot outlive the venue to touch its journal.
Should it stick all the same, an alarm ends it.
"""

import ctypes
import gc
import logging
import os
import signal
import socket
import warnings
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path
from typing import NoReturn

from gateway.errors import UserError
from gateway.journal.recovery import discard, recover
from gateway.journal.snapshots import snapshot_parts
from gateway.journal.state import State
from gateway.journal.store import Location, open_store

log = logging.getLogger(__name__)

_LENGTH_BYTES = 8  # before each part; a length of 0 ends them
_PART_SECONDS = 300  # the most that the fork may spend on one


def take_snapshot(data: Path, position: int, url: str = "", partition: int = 0) -> None:
    """From the journal alone, and at once."""
    with closing(open_store(Location(data, url, partition))) as store:
        state = recover(store, until=position).state
        store.write_snapshot(state.position, snapshot_parts(state))
        discard(state)


class SnapshotJob:
    def __init__(self, location: Location, every_bytes: int, pending_bytes: int) -> None:
        self.pending_bytes = pending_bytes
        self.failures = 0
        self._location = location
        self._every_bytes = self._threshold = every_bytes
        self._thread = ThreadPoolExecutor(1, "snapshots")
        self._running: tuple[int, Future[int]] | None = None  # the fork, and the snapshot's size

    def is_due(self) -> bool:
        """Also notes how the last one ended."""
        if self._running is not None and self._running[1].done():
            try:
                # Larger states are saved less often, so that the total cost stays in step with the journal's size.
                self._threshold = max(self._every_bytes, self._running[1].result())
            except Exception as error:  # whatever it is, trading needs no snapshot
                self._note_failure(error)
            self._end_fork()
        return self._running is None and self.pending_bytes >= self._threshold

    def start(self, state: State) -> None:
        """The state must be exactly that of its position."""
        self.pending_bytes = 0
        try:
            ours, theirs = socket.socketpair()
            with theirs, warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # of threads
                if not (fork := os.fork()):
                    _encode_and_exit(state, theirs)
        except OSError as error:
            self._note_failure(error)
            return
        try:
            self._running = fork, self._thread.submit(self._store, state.position, ours)
        except RuntimeError as error:  # no thread can be started
            ours.close()
            _end(fork)
            self._note_failure(error)

    def close(self) -> None:
        self._end_fork()
        self._thread.shutdown()

    def _store(self, position: int, source: socket.socket) -> int:
        with source, closing(open_store(self._location)) as store:
            store.write_snapshot(position, _received_parts(source))
            _give_back_memory()
            return store.snapshot_bytes(position)

    def _end_fork(self) -> None:
        if self._running is not None:
            fork, self._running = self._running[0], None
            _end(fork)

    def _note_failure(self, error: Exception) -> None:
        self.failures += 1
        cause = str(error) or type(error).__name__
        log.error("A snapshot failed (%s). Nothing is lost, but the next start will take longer.", cause)


def _give_back_memory() -> None:
    """glibc would keep what the parts took, and the tables that have since grown. Other libraries lack the call."""
    with suppress(AttributeError, OSError):
        ctypes.CDLL(None).malloc_trim(0)


def _end(fork: int) -> None:
    with suppress(ProcessLookupError, ChildProcessError):
        os.kill(fork, signal.SIGKILL)
        os.waitpid(fork, 0)


def _encode_and_exit(state: State, sink: socket.socket) -> NoReturn:
    try:
        gc.disable()
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(_PART_SECONDS)
        # Or the members' connections and the journal's lock would stay open for as long as this takes.
        os.closerange(0, sink.fileno())
        os.closerange(sink.fileno() + 1, os.sysconf("SC_OPEN_MAX"))
        os.nice(5)
        with suppress(OSError):  # where memory runs out, Linux is to end the fork and not the venue
            Path("/proc/self/oom_score_adj").write_bytes(b"1000")
        for part in snapshot_parts(state):
            signal.alarm(_PART_SECONDS)
            sink.sendall(len(part).to_bytes(_LENGTH_BYTES) + part)
        sink.sendall(bytes(_LENGTH_BYTES))
    finally:
        os._exit(0)


def _received_parts(source: socket.socket) -> Iterator[bytes]:
    while size := int.from_bytes(_receive(source, _LENGTH_BYTES)):
        yield _receive(source, size)


def _receive(source: socket.socket, size: int) -> bytes:
    """In one call if it can be, since each must win the interpreter back from the venue."""
    data = b""
    while len(data) < size:
        if not (more := source.recv(size - len(data), socket.MSG_WAITALL)):
            raise UserError("its process ended early, perhaps for lack of memory")
        data += more
    return data
