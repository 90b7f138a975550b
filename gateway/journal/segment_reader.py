"""Reads the journal's segment files. It is safe beside a venue that is writing them.

Each record is written only after the one before is safe. So a bad record with nothing whole after it is a write
that a crash cut short, and was never acknowledged. A bad record anywhere else is damage.
"""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

from gateway.errors import UserError
from gateway.journal import file_format
from gateway.journal.file_format import FILE_HEADER_SIZE, RECORD_HEADER_SIZE, RECORD_MARK, Damage

KIND = b"wattgate-log"
_OFFSET_BITS = 40
_CHUNK = 1 << 20


class End(NamedTuple):
    """Where the next record goes."""

    segment: int = 0  # 0: there is none yet
    offset: int = 0
    number: int = 1
    torn_bytes: int = 0


def position_of(segment: int, offset: int) -> int:
    return segment << _OFFSET_BITS | offset


def place_of(position: int) -> tuple[int, int]:
    return divmod(position, 1 << _OFFSET_BITS)


class SegmentReader:
    def __init__(self, data: Path) -> None:
        self.folder = data / "journal"
        self.end = End()  # set by a scan that has finished

    def path(self, segment: int) -> Path:
        return self.folder / f"{segment:08}.journal"

    def count(self) -> int:
        numbers = sorted(int(path.stem) for path in self.folder.glob("[0-9]" * 8 + ".journal"))
        for expected, number in enumerate(numbers, 1):
            if number != expected:
                raise self._missing(expected)
        return len(numbers)

    def read(self, position: int) -> bytes:
        segment, offset = place_of(position)
        with self.path(segment).open("rb") as file:
            file.seek(offset)
            record = file_format.read_record(file, _size(file))
        if record is None:
            raise self.damage(position, "the record fails its checksum")
        return record[1]

    def damage(self, position: int, problem: str) -> Damage:
        segment, offset = place_of(position)
        return Damage(self.path(segment), offset, problem)

    def scan(self, first_segment: int = 1) -> Iterator[tuple[int, bytes]]:
        """Each record's position and payload."""
        self.end = End(number=1 if first_segment == 1 else 0)
        last, segment = self.count(), first_segment
        while segment <= last:
            is_sealed = False
            for offset, payload in self._scan_segment(segment, is_last=segment == last):
                is_sealed = not payload  # an empty record says that the next segment exists
                if payload:
                    yield position_of(segment, offset), payload
            if is_sealed and segment == last and (last := self.count()) == segment:
                raise self._missing(segment + 1)
            segment += 1

    def _scan_segment(self, segment: int, is_last: bool) -> Iterator[tuple[int, bytes]]:
        path, before = self.path(segment), self.end
        offset, expected = FILE_HEADER_SIZE, before.number
        with path.open("rb", buffering=_CHUNK) as file:
            file_format.check_file_header(file, path, KIND)
            size = _size(file)
            while record := file_format.read_record(file, size) or self._read_again(segment, offset):
                number, payload = record
                if expected and number != expected:
                    place = (
                        (before.segment, before.offset)
                        if before.segment and offset == FILE_HEADER_SIZE
                        else (segment, offset)
                    )
                    raise self.damage(position_of(*place), f"record {expected} is missing")
                yield offset, payload
                offset += RECORD_HEADER_SIZE + len(payload)
                expected = number + 1
                file.seek(offset)
            torn_bytes = _used_size(file, offset) - offset
        if torn_bytes and not is_last and self._has_records(segment + 1):
            raise Damage(path, offset, "a record fails its checksum")
        self.end = End(segment, offset, expected, torn_bytes)

    def _read_again(self, segment: int, offset: int) -> tuple[int, bytes] | None:
        """None at the end. If a whole record lies further on, this one must be whole by now."""
        path = self.path(segment)
        with path.open("rb") as file:
            if not _has_record_after(file.fileno(), offset):
                return None
            file.seek(offset)
            record = file_format.read_record(file, _size(file))
        if record is None:
            raise Damage(path, offset, "a record fails its checksum, and later ones do not")
        return record

    def _has_records(self, segment: int) -> bool:
        with self.path(segment).open("rb") as file:
            file.seek(FILE_HEADER_SIZE)
            return any(file.read(RECORD_HEADER_SIZE))

    def _missing(self, segment: int) -> UserError:
        return UserError(f"{self.path(segment)}: this part of the journal is missing; restore it from a copy")


def _size(file: BinaryIO) -> int:
    return os.fstat(file.fileno()).st_size


def _has_record_after(descriptor: int, offset: int) -> bool:
    """A whole header is enough, since it was written after the record before it was safe."""
    own = file_format.parse_record_header(os.pread(descriptor, RECORD_HEADER_SIZE, offset))
    start = offset + 1 if own is None else offset + RECORD_HEADER_SIZE + own.length  # members write the payloads
    while chunk := os.pread(descriptor, _CHUNK + RECORD_HEADER_SIZE, start):
        found = chunk.find(RECORD_MARK)
        while found >= 0:
            if file_format.parse_record_header(chunk[found : found + RECORD_HEADER_SIZE]):
                return True
            found = chunk.find(RECORD_MARK, found + 1)
        start += _CHUNK
    return False


def _used_size(file: BinaryIO, start: int) -> int:
    """Up to the last byte that is not zero."""
    used, zeros = start, bytes(_CHUNK)
    while chunk := os.pread(file.fileno(), _CHUNK, start):
        if not zeros.startswith(chunk):
            used = start + len(chunk.rstrip(b"\0"))
        start += len(chunk)
    return used
