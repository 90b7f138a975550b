"""Each control that an order met, with its numbers. The verdict that counts is always the journal's."""

from collections.abc import Iterator
from typing import NamedTuple

from gateway.server.console.limits import ContractLimits, MemberLimits
from gateway.venue import refusal
from gateway.venue.events import Asked, OrderEvent, Rejection
from gateway.venue.prices import show_percent, show_price

_WARNING = "price_warning: "


class Control(NamedTuple):
    name: str
    verdict: str  # passed, failed, warned, waived, would fail, not reached
    text: str


class _Check(NamedTuple):
    name: str
    code: str
    text: str
    holds: bool | None = None  # None: only the venue's answer tells


def of_accepted(event: OrderEvent, contract: ContractLimits, member: MemberLimits) -> list[Control]:
    terms = event.terms
    asked = Asked(
        *(terms.account, terms.buys, event.price, event.quantity),
        *(terms.validity, terms.expire_date, terms.instructions, terms.attribution),
    )
    checks = _checks(asked, contract, member)
    controls = [Control(name, "waived" if holds is False else "passed", text) for name, _, text, holds in checks]
    if event.agent:
        controls[0] = Control("Throttle", "waived", "an operator's request is not counted")
    if event.note.startswith(_WARNING):
        return [*controls, Control("Price warning", "warned", event.note.removeprefix(_WARNING))]
    return [*controls, *_no_warning(contract)]


def of_rejected(event: Rejection, contract: ContractLimits | None, member: MemberLimits) -> list[Control]:
    checks = [] if event.asked is None or contract is None else list(_checks(event.asked, contract, member))
    failed = next((at for at, each in enumerate(checks) if each.code == event.code and not each.holds), None)
    if failed is None:
        # The request's figures may not have been read at all.
        return [Control(event.code.replace("_", " ").capitalize(), "failed", event.text)]
    later = {True: "passed", False: "would fail", None: "not reached"}
    return [
        *(Control(name, later[holds is not False], text) for name, _, text, holds in checks[:failed]),
        Control(checks[failed].name, "failed", event.text),
        *(Control(name, later[holds], text) for name, _, text, holds in checks[failed + 1 :]),
    ]


def collar_band(contract: ContractLimits) -> str:
    """From the lowest to the highest price that passes."""
    tick, width = contract.tick, contract.collar_width
    low, high = -((width - contract.settlement) // tick) * tick, (contract.settlement + width) // tick * tick
    return f"{show_price(low)} to {show_price(high)}"


def _checks(asked: Asked, contract: ContractLimits, member: MemberLimits) -> Iterator[_Check]:
    """In the venue's order."""
    yield _Check(
        "Throttle", refusal.THROTTLED, f"at most {member.throttle or contract.member_throttle} orders a second"
    )
    yield _Check("ClOrdID", refusal.DUPLICATE_ORDER, "not used before on the day")
    yield _Check("Phase", refusal.MARKET_CLOSED, contract.phase)
    allowed = f"{asked.validity.upper()}, of {', '.join(contract.validities).upper()}"
    yield _Check("Validity", refusal.UNSUPPORTED, allowed, asked.validity in contract.validities)
    kind = asked.instructions.order_type
    price = None if kind == "market" else asked.instructions.stop_price if kind == "stop" else asked.price
    if price is not None:
        yield from _price_checks(price, contract)
    yield from _size_checks(asked.quantity, price, contract, member)
    if price is not None and contract.collar:
        around = f"{show_percent(contract.collar)} around the settlement price {show_price(contract.settlement)}"
        text = f"{show_price(price)}, where {around} allows {collar_band(contract)}"
        yield _Check(
            "Price collar", refusal.PRICE_COLLAR, text, abs(price - contract.settlement) <= contract.collar_width
        )
    yield _Check("Account", refusal.UNKNOWN_ACCOUNT, asked.account)
    who = asked.attribution
    parties = {"execution": who.execution_maker, "decision": who.decision_maker, "client": who.client}
    codes = ", ".join(f"{role} {party.code} ({party.kind})" for role, party in parties.items() if party is not None)
    yield _Check("Short codes", refusal.SHORT_CODE, codes)
    yield _Check("Kill switch", refusal.MEMBER_STOPPED, "of the member, the user and the algorithm")
    yield _Check("Trading limits", refusal.TRADING_LIMIT, "those that the clearing member has set, if any")


def _price_checks(price: int, contract: ContractLimits) -> Iterator[_Check]:
    shown, low, high = show_price(price), contract.min_price, contract.max_price
    text = f"{shown}, of {show_price(low)} to {show_price(high)}"
    yield _Check("Price range", refusal.PRICE_RANGE, text, low <= price <= high)
    text = f"{shown}, in steps of {show_price(contract.tick)}"
    yield _Check("Tick", refusal.PRICE_TICK, text, not price % contract.tick)


def _size_checks(lots: int, price: int | None, contract: ContractLimits, member: MemberLimits) -> Iterator[_Check]:
    low, high, volume = contract.min_quantity, contract.max_quantity, lots * contract.hours
    yield _Check("Quantity", refusal.QUANTITY, f"{lots}, of {low} to {high}", low <= lots <= high)
    limit = min(filter(None, (contract.max_volume, member.max_volume)), default=0)
    text = f"{lots} MW for {contract.hours} h is {volume} MWh, " + (f"of at most {limit}" if limit else "with no limit")
    yield _Check("Volume", refusal.QUANTITY, text, not limit or volume <= limit)
    if price is not None:
        value = volume * abs(price)
        limit = min(filter(None, (contract.max_value, member.max_value)), default=0)
        bound = f"of at most {show_price(limit)}" if limit else "with no limit"
        text = f"{volume} MWh at {show_price(price)} is {show_price(value)} {contract.currency}, {bound}"
        yield _Check("Value", refusal.ORDER_VALUE, text, not limit or value <= limit)


def _no_warning(contract: ContractLimits) -> Iterator[Control]:
    distance, low, high = contract.warning_distance, contract.min_sane_price, contract.max_sane_price
    bounds = [f"within {show_percent(distance)} of the best bid and ask"] if distance else []
    bounds += [f"{word} {show_price(price)}" for word, price in (("above", low), ("below", high)) if price is not None]
    if bounds:
        yield Control("Price warning", "passed", ", ".join(bounds))
