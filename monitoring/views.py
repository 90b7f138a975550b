"""What monitoring is shown of a running venue. These are copies: nothing here reaches the books."""

from typing import NamedTuple


class SessionView(NamedTuple):
    user: str
    member: str
    is_logged_on: bool
    received: int
    sent: int
    rejected: int


class BookView(NamedTuple):
    market: str
    symbol: str
    bids: int
    asks: int


class VenueView(NamedTuple):
    is_ready: bool
    is_compiled: bool
    members: list[str]
    sessions: list[SessionView]
    books: list[BookView]
    connections_before_logon: int
    refused_logons: int
    garbled_messages: int
    failed_inputs: int
    journal_bytes: int
    snapshot_failures: int
