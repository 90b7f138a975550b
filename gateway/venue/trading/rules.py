"""How a rulebook's orders meet, as data."""

from typing import Literal

from msgspec import Struct

Allocation = Literal["time", "size", "discretion"]
Visibility = Literal["depth", "best", "none"]


class MatchingRules(Struct, frozen=True, kw_only=True):
    allocation: Allocation = "time"  # among orders at one price. With discretion, only an operator matches.
    by_aggression: bool = False  # only an immediate order may cross the book
    amendments_lose_priority: bool = False
    visibility: Visibility = "depth"
    lot_size: int = 1  # quantities are multiples of it
