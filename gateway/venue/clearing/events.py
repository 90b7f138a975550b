"""Positions and limits, as they are journaled. Trades and busts change positions without an event of their own."""

from datetime import date
from typing import Final

from msgspec import Struct

from gateway.venue.events import Event, Party

PRINCIPAL: Final = "principal"
AGENT: Final = "agent"
MARKET_MAKER: Final = "market-maker"
KINDS: Final = (PRINCIPAL, AGENT, MARKET_MAKER)

OPEN: Final = "open"
CLOSE: Final = "close"
NET: Final = ""  # unmarked: it closes what it can, and opens the rest


class Holding(Struct, frozen=True, array_like=True, gc=False):
    """Whose position it is, and in what."""

    member: str
    account: str
    kind: str
    client: Party | None
    hedging: bool
    symbol: str


class Part(Struct, frozen=True, array_like=True, gc=False):
    """Some lots of one side of a trade, and where they are booked."""

    holding: Holding
    lots: int
    effect: str


class Limits(Struct, frozen=True, kw_only=True):
    """What a clearing member allows one of its members."""

    book_lots: dict[str, int] = {}  # by product
    registered_lots: dict[str, int] = {}
    cash: int | None = None
    deactivated: tuple[str, ...] = ()


class LimitsSet(Event, tag=25):
    member: str
    limits: Limits


class PositionMoved(Event, tag=26):
    holding: Holding
    lots: int  # bought; negative if sold
    effect: str
    premium: int  # received; negative if paid
    cause: str  # adjustment, give_up, transfer, close_out, cascade, expiry or delivery
    trade_id: int = 0


class TradeRebooked(Event, tag=27):
    """Where one side of a trade now stands, so that a bust finds it. The positions have events of their own."""

    trade_id: int
    buys: bool
    day: date
    parts: list[Part]


class GiveUpOffered(Event, tag=28):
    trade_id: int
    buys: bool
    member: str
    to: str
    lots: int


class GiveUpEnded(Event, tag=29):
    trade_id: int
    buys: bool
    is_taken_up: bool


class PositionsKept(Event, tag=30):
    """In snapshots only."""

    positions: list[tuple[Holding, list[int]]]
    premiums: list[tuple[tuple[str, str, str], int]]
