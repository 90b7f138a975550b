"""How reports spell times, quantities and names."""

import time
from functools import lru_cache
from urllib.parse import quote

_SECOND = 1_000_000_000


def show_time(nanoseconds: int) -> str:
    second, fraction = divmod(nanoseconds, _SECOND)
    return f"{_show_second(second)}{fraction:09}Z"


@lru_cache(maxsize=1 << 16)
def _show_second(second: int) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%S.", time.gmtime(second))


def show_flag(flag: bool) -> str:
    return "true" if flag else "false"


def show_hundredths(count: int) -> str:
    whole, fraction = divmod(abs(count), 100)
    return f"{'-' if count < 0 else ''}{whole}.{fraction:02}".rstrip("0").rstrip(".")


def folder_name(member: str) -> str:
    """A member's name may hold any printable character. The clearing house has the empty one."""
    return f"member-{quote(member, safe='')}" if member else "clearing-house"
