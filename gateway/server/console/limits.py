"""The limits that were in force at each point of the journal.

They come from a second venue that is given every event but those of orders and trades.
"""

from contextlib import suppress

from msgspec import Struct

from gateway.journal.records import Configured, Step
from gateway.venue.events import Busted, OrderEvent, Rejection, Trade
from gateway.venue.exchange import Exchange
from gateway.venue.listing import Listing
from gateway.venue.order import Firm
from gateway.venue.settings import Settings


class ContractLimits(Struct, frozen=True):
    """A limit of 0 is none."""

    phase: str
    hours: int
    currency: str
    validities: list[str]
    min_price: int
    max_price: int
    tick: int
    min_quantity: int
    max_quantity: int
    max_volume: int
    max_value: int
    settlement: int
    collar: int
    collar_width: int
    warning_distance: int
    min_sane_price: int | None
    max_sane_price: int | None
    member_throttle: int


class MemberLimits(Struct, frozen=True):
    throttle: int = 0
    max_volume: int = 0
    max_value: int = 0


class Shadow:
    def __init__(self, saved: Step | None) -> None:
        self._exchange = Exchange()
        if saved is not None and isinstance(saved.input, Configured):
            self._exchange.configure(saved.input.settings)
            self._apply(saved)
        self._known = self._all()

    @property
    def settings(self) -> Settings:
        return self._exchange.venue.directory.settings

    def follow(self, step: Step) -> dict[str, ContractLimits | MemberLimits | None]:
        """The limits that the step has changed, by `contract_key` and `member_key`."""
        if not step.events and not isinstance(step.input, Configured):
            return {}
        self._apply(step)
        if isinstance(step.input, Configured):
            self._exchange.configure(step.input.settings)
        before, self._known = self._known, self._all()
        return {key: self._known.get(key) for key in before | self._known if before.get(key) != self._known.get(key)}

    def saved(self) -> Step:
        exchange = self._exchange
        events = exchange.foundations() + exchange.state()
        return Step(exchange.venue.recorder.time, 0, "", Configured(self.settings), events)

    def _apply(self, step: Step) -> None:
        recorder = self._exchange.venue.recorder
        recorder.time = step.time
        for event in step.events:
            if not isinstance(event, OrderEvent | Rejection | Trade | Busted):
                with suppress(LookupError, AssertionError):  # it is about an order or a trade, and so about no limit
                    recorder.follow(event)

    def _all(self) -> dict[str, ContractLimits | MemberLimits]:
        directory = self._exchange.venue.directory
        contracts = {contract_key(symbol): contract_limits(each) for symbol, each in directory.listings.items()}
        return {**contracts, **{member_key(name): _member_limits(each) for name, each in directory.firms.items()}}


def contract_key(symbol: str) -> str:
    return f"contract {symbol}"


def member_key(name: str) -> str:
    return f"member {name}"


def contract_limits(listing: Listing) -> ContractLimits:
    segment = listing.segment
    return ContractLimits(
        phase=listing.phase,
        hours=listing.hours,
        currency=segment.currency,
        validities=sorted(segment.validities),
        min_price=listing.min_price,
        max_price=listing.max_price,
        tick=segment.tick,
        min_quantity=segment.min_quantity,
        max_quantity=segment.max_quantity,
        max_volume=segment.max_order_volume,
        max_value=segment.max_order_value,
        settlement=listing.settlement,
        collar=listing.collar,
        collar_width=listing.collar_width,
        warning_distance=listing.warning_distance,
        min_sane_price=listing.min_sane_price,
        max_sane_price=listing.max_sane_price,
        member_throttle=segment.member_throttle_limit,
    )


def _member_limits(firm: Firm) -> MemberLimits:
    return MemberLimits(firm.throttle_limit, firm.max_order_volume, firm.max_order_value)
