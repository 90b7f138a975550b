"""Trade limits, as they are set and journaled."""

from datetime import date

from gateway.venue.commands import Command
from gateway.venue.events import Event


class SetTradeLimit(Command, frozen=True, tag=110):
    member: str
    amount: int | None  # None: no limit


class TradeLimitSet(Event, tag=110):
    member: str
    amount: int | None


class UnsettledKept(Event, tag=111):
    """In snapshots only."""

    member: str
    market: str
    day: date
    amount: int  # bought less sold
