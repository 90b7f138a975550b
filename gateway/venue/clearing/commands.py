"""What a clearing member or a member asks of the clearing department. The API has checked that it may."""

from msgspec import Struct

from gateway.venue.commands import Command


class LimitLots(Command, frozen=True, tag=20):
    member: str
    product: str
    lots: int | None  # None: no limit
    is_for_registration: bool = False


class LimitCash(Command, frozen=True, tag=21):
    member: str
    amount: int | None
    deletes_orders: bool = False  # if it is exceeded already


class SwitchProduct(Command, frozen=True, tag=22):
    member: str
    product: str
    is_active: bool


class Place(Struct, frozen=True, omit_defaults=True):
    """A position account, in part. As a source, what is left out may be anything; as a target, it stays as it is."""

    account: str | None = None
    kind: str | None = None
    client: str | None = None
    hedging: bool | None = None


class AdjustTrade(Command, frozen=True, tag=23):
    member: str
    trade_id: int
    buys: bool
    lots: int | None  # None: all that the member has of it
    target: Place = Place()
    effect: str | None = None


class GiveUp(Command, frozen=True, tag=24):
    member: str
    trade_id: int
    buys: bool
    lots: int | None
    to: str


class TakeUp(Command, frozen=True, tag=25):
    member: str
    trade_id: int
    buys: bool
    target: Place = Place()
    effect: str | None = None


class DropGiveUp(Command, frozen=True, tag=26):
    member: str  # either of the two
    trade_id: int
    buys: bool


class TransferPosition(Command, frozen=True, tag=27):
    member: str
    symbol: str
    is_long: bool
    lots: int | None
    source: Place
    target: Place
    to: str = ""  # another member


class CloseOut(Command, frozen=True, tag=28):
    """Sets a long and a short position in one account off against each other."""

    member: str
    symbol: str
    lots: int | None
    source: Place = Place()
