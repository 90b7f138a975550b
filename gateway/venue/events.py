"""What happens at the venue. Reports, metrics and recovery all read these.

They are journaled as arrays: a field may only be added at the end, with a default.
"""

from datetime import date
from typing import Final

from msgspec import Struct

# What happened to an order
ACCEPTED: Final = 0
REPLACED: Final = 1
TRADED: Final = 2
CANCELLED: Final = 3  # at the member's request
KILLED: Final = 4  # what an IOC or FOK order could not trade at once
WITHDRAWN: Final = 5  # by the venue; the note says why
EXPIRED: Final = 6

# Where an order stands
UNKNOWN: Final = 0
OPEN: Final = 1
PARTLY_FILLED: Final = 2
FILLED: Final = 3
WAS_CANCELLED: Final = 4
HAS_EXPIRED: Final = 5

# What was asked for
NEW: Final = 0
REPLACE: Final = 1
CANCEL: Final = 2


class Party(Struct, frozen=True, array_like=True, gc=False):
    code: str  # as the member gave it: never the personal identifier behind it
    kind: str  # person, entity, algo; lei; reserved; unmapped


class Attribution(Struct, frozen=True, array_like=True, gc=False):
    """Who is behind an order, and in what capacity (MiFIR)."""

    client: Party | None
    execution_maker: Party
    decision_maker: Party | None
    non_executing_broker: Party | None
    capacity: str  # DEAL, MTCH or AOTC
    algorithmic: bool
    direct_access: bool
    liquidity_provision: bool
    hedging: bool


class Terms(Struct, frozen=True, array_like=True, gc=False):
    """What only a replace can change about an order, if anything can."""

    member: str
    user: str
    account: str
    symbol: str
    buys: bool
    validity: str
    expire_date: date | None
    cancel_on_disconnect: bool
    attribution: Attribution
    # Opaque here: what the member's reports carry back in their header and body.
    route: bytes
    echo: bytes


class Fill(Struct, frozen=True, array_like=True, gc=False):
    trade_id: int
    price: int
    quantity: int
    is_aggressor: bool


class OrderEvent(Struct, array_like=True, gc=False, tag=1):
    """Carries the order's whole state after it, so that recovery needs no matching."""

    number: int
    kind: int
    order_id: int
    client_order_id: str
    terms: Terms
    price: int
    quantity: int  # fills included
    filled: int
    turnover: int  # the sum of price times quantity over the fills
    priority: int  # the number of the event that gave the order its place
    previous_client_order_id: str
    fill: Fill | None
    note: str


class Rejection(Struct, array_like=True, gc=False, tag=2):
    number: int
    request: int
    member: str
    user: str
    client_order_id: str
    symbol: str
    code: str
    text: str
    # The order that a replace or cancel named, if it is known.
    order_id: int
    order_status: int
    order_client_id: str


class DayStarted(Struct, array_like=True, gc=False, tag=3):
    day: date


Event = OrderEvent | Rejection | DayStarted
