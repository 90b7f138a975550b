"""Sets up the process that a venue runs in."""

import asyncio
import gc
import logging
import resource
import signal
import time
from contextlib import suppress

import gateway.core

IS_COMPILED = not gateway.core.__file__.endswith(".py")
BUILD = "compiled" if IS_COMPILED else "interpreted, which is many times slower: install with a C compiler at hand"
MAX_LINES_PER_SECOND = 100  # of one kind
_WANTED_DESCRIPTORS = 65_536


class _RateLimit(logging.Filter):
    """Keeps strangers from filling the disk through the log."""

    def __init__(self) -> None:
        super().__init__()
        self._second = 0
        self._counts: dict[tuple[str, int], int] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        if int(record.created) != self._second:
            self._second, self._counts = int(record.created), {}
        kind = (record.pathname, record.lineno)
        count = self._counts[kind] = self._counts.get(kind, 0) + 1
        if count == MAX_LINES_PER_SECOND:
            record.msg = f"{record.msg} (no more such lines this second)"
        return count <= MAX_LINES_PER_SECOND


def log_to_stderr(level: int = logging.INFO) -> None:
    formatter = logging.Formatter("%(asctime)s.%(msecs)03dZ %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%S")
    formatter.converter = time.gmtime
    handler = logging.StreamHandler()
    handler.setFormatter(formatter)
    handler.addFilter(_RateLimit())
    logging.basicConfig(level=level, handlers=[handler])
    logging.getLogger("aiohttp.server").setLevel(logging.CRITICAL)  # it quotes bad requests, tokens and all


def allow_many_connections() -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _WANTED_DESCRIPTORS if hard == resource.RLIM_INFINITY else min(hard, _WANTED_DESCRIPTORS)
    with suppress(OSError, ValueError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))


def settle_collector() -> None:
    """What start-up made stays for good, so no collection need look at it again."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(20_000)


def stop_signal() -> asyncio.Event:
    stop = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    return stop
