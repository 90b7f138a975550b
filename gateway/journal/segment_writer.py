"""Appends records to segment files that were allocated beforehand."""

import logging
import os
import time
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from gateway.journal import file_format
from gateway.journal.file_format import FILE_HEADER_SIZE, RECORD_HEADER_SIZE
from gateway.journal.segment_reader import KIND, SegmentReader, position_of

log = logging.getLogger(__name__)

_CHUNK = 1 << 20


class SegmentWriter:
    """Carries on where the reader's scan ended. After an OSError it must not be used again."""

    def __init__(self, reader: SegmentReader, segment_bytes: int, syncs: bool) -> None:
        self._reader = reader
        self._segment_bytes = segment_bytes
        self._syncs = syncs
        self._segment, self._offset, self._number, torn_bytes = reader.end
        self._allocator = ThreadPoolExecutor(1, "segments")
        self._spare: Future[Path] | None = None
        self._descriptor = -1
        if self._segment:
            self._descriptor = os.open(reader.path(self._segment), os.O_RDWR)
            if torn_bytes:
                self._cut_tail(torn_bytes)
        else:
            reader.folder.mkdir(mode=0o700, exist_ok=True)
            file_format.sync_path(reader.folder.parent)
            self._next_segment()

    @property
    def path(self) -> Path:
        return self._reader.path(self._segment)

    def append(self, payload: bytes) -> int:
        """A record that is larger than a segment gets one to itself, which grows."""
        size = RECORD_HEADER_SIZE + len(payload)
        if self._offset + size + RECORD_HEADER_SIZE > self._segment_bytes and self._offset > FILE_HEADER_SIZE:
            self._next_segment()
        position = position_of(self._segment, self._offset)
        self._write(payload)
        if self._spare is None and self._offset > self._segment_bytes // 2:
            self._spare = self._allocator.submit(self._allocate)
        return position

    def sync(self) -> None:
        if self._syncs:
            _sync_data(self._descriptor)

    def close(self) -> None:
        self._allocator.shutdown()
        if self._descriptor >= 0:
            os.close(self._descriptor)
            self._descriptor = -1

    def _write(self, payload: bytes) -> None:
        header = file_format.record_header(self._number, payload)
        written = os.pwritev(self._descriptor, (header, payload), self._offset)
        if written < len(header) + len(payload):
            _write_all(self._descriptor, (header + payload)[written:], self._offset + written)
        self._offset += len(header) + len(payload)
        self._number += 1

    def _next_segment(self) -> None:
        spare = self._allocate() if self._spare is None else self._spare.result()
        self._spare = None
        path = spare.rename(self._reader.path(self._segment + 1))
        if self._syncs:
            file_format.sync_path(path.parent)
        if self._descriptor >= 0:
            self._write(b"")  # the seal: a reader that finds it knows that a segment follows
            self.sync()
            os.close(self._descriptor)
            self._descriptor = -1
        self._descriptor = os.open(path, os.O_RDWR)
        self._segment += 1
        self._offset = FILE_HEADER_SIZE

    def _allocate(self) -> Path:
        """Blocks that have been written once sync in half the time of those only reserved."""
        path = self._reader.folder / "spare"
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600)
        try:
            if self._syncs or not hasattr(os, "posix_fallocate"):
                for offset in range(0, self._segment_bytes, _CHUNK):
                    _write_all(descriptor, bytes(min(_CHUNK, self._segment_bytes - offset)), offset)
                    _sync_data(descriptor)  # in small pieces, so that no commit waits behind a large one
            else:
                os.posix_fallocate(descriptor, 0, self._segment_bytes)
            _write_all(descriptor, file_format.file_header(KIND), 0)
            os.fsync(descriptor)
        except OSError:
            path.unlink()
            raise
        finally:
            os.close(descriptor)
        return path

    def _cut_tail(self, size: int) -> None:
        kept = self.path.with_name(f"{self.path.stem}-{self._offset}-{time.time_ns()}.torn")
        with open(kept, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            file.write(os.pread(self._descriptor, size, self._offset))
        _write_all(self._descriptor, bytes(size), self._offset)
        os.fsync(self._descriptor)
        log.warning(
            "%s: cut an unfinished record at offset %d; its bytes are in %s", self.path, self._offset, kept.name
        )


def _sync_data(descriptor: int) -> None:
    getattr(os, "fdatasync", os.fsync)(descriptor)


def _write_all(descriptor: int, data: bytes, offset: int) -> None:
    rest = memoryview(data)
    while rest:
        written = os.pwrite(descriptor, rest, offset)
        rest, offset = rest[written:], offset + written
