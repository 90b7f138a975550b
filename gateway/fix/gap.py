"""Messages that came before their turn, and whether the missing ones have been asked for."""

from typing import Final, final

from mypy_extensions import i64

MAX_HELD: Final = 1000
MAX_HELD_BYTES: Final = 1 << 20
ALREADY_HANDLED: Final = b""  # only its number is left to count


@final
class Gap:
    def __init__(self) -> None:
        self.held: dict[int, bytes] = {}
        self.highest: i64 = 0  # the highest number seen, held or not
        self.asked_through: i64 = 0
        self.last_progress: i64 = 0
        self._held_bytes: i64 = 0

    def hold(self, number: i64, frame: bytes) -> None:
        """What does not fit is dropped, and asked for again when its turn comes."""
        self.highest = max(self.highest, number)
        if number not in self.held and len(self.held) < MAX_HELD and self._held_bytes + len(frame) <= MAX_HELD_BYTES:
            self.held[number] = frame
            self._held_bytes += len(frame)

    def release(self, start: i64, end: i64) -> None:
        """Forgets the numbers from `start` up to `end`."""
        numbers = range(start, end) if end - start < len(self.held) else [n for n in self.held if n < end]
        for number in numbers:
            self._held_bytes -= len(self.held.pop(number, ALREADY_HANDLED))

    def needs_request(self, expected: i64) -> bool:
        return self.asked_through < expected <= self.highest and expected not in self.held
