"""One user's open requests, which are answered in the order in which they came."""

from collections import deque
from typing import Final, final

from mypy_extensions import i64

from gateway.entry.market import inquiry
from gateway.entry.market.inquiry import Declined, Inquiry

MAX_OPEN_REQUESTS: Final = 5000
MAX_COVERED: Final = 100_000  # contracts, summed over the open requests
MAX_HEAD: Final = 640  # a request's id and routing fields


@final
class Inquirer:
    def __init__(self) -> None:
        self.open: dict[bytes, Inquiry] = {}
        self.books: dict[str, int] = {}  # how many market data subscriptions cover each contract
        self._sizes: dict[bytes, int] = {}
        self._covered: i64 = 0
        self._line: deque[Inquiry] = deque()
        self._in_line: set[Inquiry] = set()

    def check(self, request: Inquiry) -> None:
        if len(request.head) > MAX_HEAD:
            raise Declined(inquiry.UNSUPPORTED, f"the id and routing fields are longer than {MAX_HEAD} bytes")
        if request.key in self.open:
            raise Declined(inquiry.DUPLICATE_REQUEST, "an open request has this id")
        if max(len(self.open), len(self._line)) >= MAX_OPEN_REQUESTS:
            raise Declined(inquiry.TOO_MANY, f"a user may have {MAX_OPEN_REQUESTS} open requests")

    def add(self, request: Inquiry) -> None:
        if self._covered + len(request.covered) > MAX_COVERED:
            raise Declined(inquiry.TOO_MANY, f"a user's open requests may cover {MAX_COVERED} contracts in all")
        request.begin()
        self.open[request.key] = request
        self._sizes[request.key] = len(request.covered)
        self._covered += len(request.covered)
        self.line_up(request)

    def remove(self, key: bytes) -> None:
        if key not in self.open:
            raise Declined(inquiry.UNKNOWN_REQUEST, "no open request has this id")
        self.open.pop(key).close()
        self._covered -= self._sizes.pop(key)

    def line_up(self, request: Inquiry) -> None:
        if request.owed() and request not in self._in_line:
            self._in_line.add(request)
            self._line.append(request)

    def is_waiting(self) -> bool:
        return bool(self._line)

    def answer(self, budget: i64) -> i64:
        """Returns what is left of the budget, which the last message may overdraw."""
        while self._line and budget > 0:
            request = self._line[0]
            budget -= request.send_next() if request.owed() else 1
            if not request.owed():
                self._in_line.remove(self._line.popleft())
                if not request.is_standing and self.open.get(request.key) is request:
                    self.remove(request.key)
            elif not request.unanswered:  # updates can go on for ever, and must not keep the next request waiting
                self._line.rotate(-1)
        return budget
