"""What a connection has yet to be sent, in order. Resends are read from the journal only as it takes them."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import Final, final

from gateway.fix.records import Resend

SLICE_BYTES: Final = 64 << 10
_SLICE_RECORDS: Final = 8
_RESEND_WEIGHT: Final = 4 << 10  # what a waiting request counts for in the backlog, which bounds their number


@final
class Outbox:
    def __init__(self, resend: Callable[[Resend], Iterator[bytes]]) -> None:
        self.backlog = 0
        self._resend = resend
        self._items: deque[bytes | Iterator[bytes]] = deque()

    def __bool__(self) -> bool:
        return bool(self._items)

    def add(self, output: list[bytes | Resend]) -> None:
        for item in output:
            if isinstance(item, bytes):
                self._items.append(item)
                self.backlog += len(item)
            else:
                self._items.append(self._resend(item))
                self.backlog += _RESEND_WEIGHT

    def take(self) -> bytes:
        """A bounded amount of work, which may yield no bytes yet."""
        pieces: list[bytes] = []
        size = records = 0
        while self._items and size < SLICE_BYTES and records < _SLICE_RECORDS:
            item = self._items[0]
            piece = item if isinstance(item, bytes) else next(item, None)
            if piece is None or piece is item:
                self._items.popleft()
                self.backlog -= _RESEND_WEIGHT if piece is None else len(piece)
            if piece:
                pieces.append(piece)
                size += len(piece)
            else:
                records += 1
        return b"".join(pieces)

    def clear(self) -> None:
        self._items.clear()
        self.backlog = 0
