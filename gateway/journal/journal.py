"""A venue's journal in its data folder, open for writing."""

import fcntl
import os
from collections.abc import Iterator
from pathlib import Path

from gateway.errors import UserError
from gateway.fix.records import Resend, Run
from gateway.journal.private import Private, PrivateFiles
from gateway.journal.records import Batch, encode_batch
from gateway.journal.recovery import recover
from gateway.journal.segment_reader import SegmentReader
from gateway.journal.segment_writer import SegmentWriter
from gateway.journal.snapshot_job import SnapshotJob
from gateway.journal.state import State

CHECKED_BYTES = 1 << 30  # at each start; `journal verify` checks all


class JournalFailure(UserError):
    """Whether the last batch is stored is not known, so nothing more may be written or sent."""


class Journal:
    def __init__(self, data: Path, syncs: bool, segment_bytes: int, snapshot_bytes: int) -> None:
        self._data = data
        self.private: Private = PrivateFiles(data)
        self._lock = _lock(data)
        self._reader = SegmentReader(data)
        try:
            self.opening_state, pending_bytes = recover(data, self._reader, checked_bytes=CHECKED_BYTES)
            self._writer = SegmentWriter(self._reader, segment_bytes, syncs)
        except BaseException as error:
            os.close(self._lock)
            if isinstance(error, OSError):
                raise UserError(f"{error.filename or data}: cannot open the journal: {error.strerror}") from error
            raise
        self.snapshots = SnapshotJob(data, snapshot_bytes, pending_bytes)
        self.position = self.opening_state.position
        self.bytes_written = 0
        self._sent = self.opening_state.sent
        self._failure: JournalFailure | None = None

    def append(self, batch: Batch) -> None:
        if self._failure is not None:
            raise self._failure
        self._sent.link(batch.runs)
        record = encode_batch(batch)
        try:
            self.position = self._writer.append(record)
        except OSError as error:
            raise self._fail("write", error) from error
        self._sent.add(batch.runs, self.position)
        self.bytes_written += len(record)
        self.snapshots.pending_bytes += len(record)

    def sync(self) -> None:
        if self._failure is not None:
            raise self._failure  # a second try can succeed without storing anything
        try:
            self._writer.sync()
        except OSError as error:
            raise self._fail("sync", error) from error

    def sent(self, wanted: Resend) -> Iterator[Run | None]:
        return self._sent.runs(wanted, self._reader.read)

    def read_state(self) -> State:
        return recover(self._data, self._reader).state

    def close(self) -> None:
        self.snapshots.close()
        self._writer.close()
        if self._lock >= 0:
            os.close(self._lock)
            self._lock = -1

    def _fail(self, action: str, error: OSError) -> JournalFailure:
        self._failure = JournalFailure(
            f"{self._writer.path}: cannot {action} the journal: {error.strerror}. The venue has stopped, and nothing "
            "that it acknowledged is lost; free space or mend the disk, then start it again"
        )
        return self._failure


def open_files(data: Path, syncs: bool, segment_bytes: int, snapshot_bytes: int) -> Journal:
    return Journal(data, syncs, segment_bytes, snapshot_bytes)


def _lock(data: Path) -> int:
    """The system lets go of it when the process ends, however it ends."""
    data.mkdir(mode=0o700, exist_ok=True)
    descriptor = os.open(data, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(descriptor)
        raise UserError(f"{data}: another wattgate is serving this folder; stop it first") from None
    return descriptor
