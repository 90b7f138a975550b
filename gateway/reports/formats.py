"""How reports spell times, quantities and names."""

import time
from functools import lru_cache
from urllib.parse import quote


def show_time(nanoseconds: int) -> str:
    digits = str(nanoseconds)  # quicker than dividing and padding
    return f"{_show_second(digits[:-9])}{digits[-9:]}Z"


@lru_cache(maxsize=1 << 16)
def _show_second(second: str) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%S.", time.gmtime(int(second or 0)))


def show_flag(flag: bool) -> str:
    return "true" if flag else "false"


def show_hundredths(count: int) -> str:
    whole, fraction = divmod(abs(count), 100)
    return f"{'-' if count < 0 else ''}{whole}.{fraction:02}".rstrip("0").rstrip(".")


def folder_name(member: str) -> str:
    """A member's name may hold any printable character. The clearing house has the empty one."""
    return f"member-{quote(member, safe='')}" if member else "clearing-house"
