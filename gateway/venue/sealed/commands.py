"""What an operator does to sealed auctions, besides opening and closing them.

`auction` is a number, or a symbol: then it is that contract's running auction, or else its next.
"""

from msgspec import Struct

from gateway.venue.commands import Command


class Plan(Struct, frozen=True, array_like=True):
    symbol: str
    opens_at: int  # 0: now
    closes_at: int  # 0: when the operator says
    volumes: dict[str, int]  # by auctioneer; the name is empty if none was given
    seed: bytes  # drawn outside the core
    reserve_price: int | None = None
    seller: str = ""  # a user, for a secondary auction


class ScheduleAuctions(Command, frozen=True, tag=120):
    plans: tuple[Plan, ...]


class RecordDelivery(Command, frozen=True, tag=121):
    auction: str
    auctioneers: tuple[str, ...]
    delivered_at: int = 0  # 0: now


class SetReserve(Command, frozen=True, tag=122):
    auction: str
    reserve_price: int


class EndCall(Command, frozen=True, tag=123):
    auction: str


class WithdrawBid(Command, frozen=True, tag=124):
    order_id: int


class ExcludeBidder(Command, frozen=True, tag=125):
    auction: str
    member: str


class CancelAuction(Command, frozen=True, tag=126):
    auction: str
    carries: bool = True
