"""Closed days, each in a file of its own, with a hash chain over them.

A day's file is a gzip stream of length-prefixed MessagePack records: a head, and then each journal's events. It holds
no FIX messages. chain.csv has a row for each file, whose last cell is the SHA-256 of "PREVIOUS,DATE,SHA256", where
PREVIOUS is that cell of the row before, or empty.
"""

import fcntl
import gzip
import hashlib
import os
import re
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from msgspec import Struct, msgpack

from gateway.errors import UserError
from gateway.journal.file_format import sync_path
from gateway.reports.parts import Notes, Part, Progress, Sequel
from gateway.reports.skim import ALL_KINDS, events_of, pack_record

COLUMNS = "date,sha256,chain"
_VERSION = 1
_PREFIX = struct.Struct("<HI")  # which journal's, and the length
_EVENTS_PER_RECORD = 2000
_ROW = re.compile(r"(\d{4}-\d\d-\d\d),([0-9a-f]{64}),([0-9a-f]{64})")


class Link(NamedTuple):
    day: str
    digest: str
    chain: str


class _Version(Struct, array_like=True):
    version: int


class _Head(_Version):
    parts: list[tuple[date, Notes, Sequel, dict[int, int]]]


@dataclass(frozen=True)
class _ArchivedPart:
    day: date
    notes: Notes
    sequel: Sequel
    late_busts: dict[int, int]
    path: Path
    number: int
    progress: Progress

    def records(self) -> Iterator[bytes]:
        return (record for number, record in _read(self.path, self.progress) if number == self.number)


class Archive:
    def __init__(self, venue: Path) -> None:
        self.folder = venue / "archive"
        self._chain = self.folder / "chain.csv"

    @contextmanager
    def locked(self) -> Iterator[None]:
        """For adding days. Another process that does so waits."""
        self.folder.mkdir(mode=0o700, exist_ok=True)
        descriptor = os.open(self.folder, os.O_RDONLY)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX)
            yield
        finally:
            os.close(descriptor)

    def links(self) -> list[Link]:
        """The chain, checked in itself."""
        if not self._chain.exists():
            return []
        links: list[Link] = []
        for row, line in enumerate(self._chain.read_text("ascii", "replace").splitlines()[1:], 2):
            match = _ROW.fullmatch(line)
            if match is None or match[3] != _link(links, match[1], match[2]).chain:
                fault = "this row was changed, or one before it removed; restore the file from a copy"
                raise UserError(f"{self._chain}: row {row}: the chain is broken: {fault}")
            links.append(Link(*match.groups()))
        return links

    def verify(self) -> list[Link]:
        links = self.links()
        for link in links:
            self._check(link)
        for path in sorted(set(self.folder.glob("*.day")) - {self._path(link.day) for link in links}):
            raise UserError(
                f"{path}: {self._chain.name} has no row for it; restore that file, or archive the day again"
            )
        return links

    def parts(self, link: Link, progress: Progress) -> list[Part]:
        path = self._check(link)
        _, head = next(_read(path, progress))
        if msgpack.decode(head, type=_Version).version != _VERSION:
            raise UserError(f"{path}: a later release wrote it; report with that release")
        kept = msgpack.decode(head, type=_Head).parts
        return [_ArchivedPart(*facts, path, number, progress) for number, facts in enumerate(kept, 1)]

    def add(self, day: date, parts: Sequence[Part]) -> Link:
        """The file is in place before its row, so a crash leaves a day that can simply be archived again."""
        links = self.links()
        path = self._path(str(day))
        _replace(path, _packed(parts), compressed=True)
        link = _link(links, str(day), _digest(path))
        lines = [COLUMNS, *(",".join(each) for each in (*links, link))]
        _replace(self._chain, (f"{line}\n".encode() for line in lines), compressed=False)
        return link

    def _check(self, link: Link) -> Path:
        path = self._path(link.day)
        if not path.is_file() or _digest(path) != link.digest:
            fault = "has been changed since it was archived" if path.is_file() else "is missing"
            raise UserError(f"{path}: {fault}; restore it from a copy")
        return path

    def _path(self, day: str) -> Path:
        return self.folder / f"{day}.day"


def _link(before: list[Link], day: str, digest: str) -> Link:
    previous = before[-1].chain if before else ""
    return Link(day, digest, hashlib.sha256(f"{previous},{day},{digest}".encode()).hexdigest())


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _packed(parts: Sequence[Part]) -> Iterator[bytes]:
    head = msgpack.encode(_Head(_VERSION, [(part.day, part.notes, part.sequel, part.late_busts) for part in parts]))
    yield _PREFIX.pack(0, len(head)) + head
    for number, part in enumerate(parts, 1):
        moments = events_of(part.day, part.records(), ALL_KINDS)
        while some := list(islice(moments, _EVENTS_PER_RECORD)):
            record = pack_record(some)
            yield _PREFIX.pack(number, len(record)) + record


def _read(path: Path, progress: Progress) -> Iterator[tuple[int, bytes]]:
    size = path.stat().st_size
    with path.open("rb") as raw, gzip.GzipFile(fileobj=raw) as file:
        while prefix := file.read(_PREFIX.size):
            number, length = _PREFIX.unpack(prefix)
            progress(raw.tell(), size)
            yield number, file.read(length)


def _replace(path: Path, pieces: Iterator[bytes], compressed: bool) -> None:
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with open(draft, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            if compressed:
                with gzip.GzipFile("", "wb", compresslevel=3, fileobj=file, mtime=0) as packed:
                    packed.writelines(pieces)
            else:
                file.writelines(pieces)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    sync_path(path.parent)
