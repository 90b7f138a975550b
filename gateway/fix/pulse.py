"""Heartbeat supervision: what is due when a connection has been quiet."""

from typing import Final, final

from mypy_extensions import i64

from gateway.fix.clock import SECOND

MAX_INTERVAL: Final = 3600

NOTHING: Final = 0
HEARTBEAT: Final = 1
TEST_REQUEST: Final = 2
TIME_OUT: Final = 3


@final
class Pulse:
    def __init__(self, seconds: i64, now: i64) -> None:
        self.interval = seconds * SECOND  # 0: unsupervised
        self._last_heard = now
        self._tested_at: i64 = -1

    def heard(self, now: i64) -> None:
        self._last_heard = now
        self._tested_at = -1

    def due(self, now: i64, last_sent: i64) -> i64:
        if not self.interval:
            return NOTHING
        patience = self.interval * 6 // 5  # the interval and some time for the line
        if self._tested_at >= 0:
            return TIME_OUT if now - self._tested_at >= patience else NOTHING
        if now - self._last_heard >= patience:
            self._tested_at = now
            return TEST_REQUEST
        return HEARTBEAT if now - last_sent >= self.interval else NOTHING
