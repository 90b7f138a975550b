"""Each control that an order met, with its numbers. The verdict that counts is always the journal's."""

from collections.abc import Iterator
from typing import NamedTuple

from gateway.server.console.limits import InForce
from gateway.venue import refusal
from gateway.venue.controls import Finding, review
from gateway.venue.events import NEW, Asked, OrderEvent, Rejection
from gateway.venue.listing import Listing
from gateway.venue.prices import show_percent, show_price
from gateway.venue.requests import Claim, Request

_WARNING = "price_warning: "


class Control(NamedTuple):
    name: str
    verdict: str  # passed, failed, warned, waived, would fail, not reached
    text: str


def of_accepted(event: OrderEvent, limits: InForce) -> list[Control]:
    terms = event.terms
    asked = Asked(
        *(terms.account, terms.buys, event.price, event.quantity),
        *(terms.validity, terms.expire_date, terms.instructions, terms.attribution),
    )
    findings = _findings(asked, limits)
    controls = [Control(name, "waived" if holds is False else "passed", text) for name, _, text, holds in findings]
    if event.agent:
        controls[0] = Control("Throttle", "waived", "an operator's request is not counted")
    if event.note.startswith(_WARNING):
        return [*controls, Control("Price warning", "warned", event.note.removeprefix(_WARNING))]
    return [*controls, *_no_warning(limits.listing)]


def of_rejected(event: Rejection, limits: InForce | None) -> list[Control]:
    findings = [] if event.asked is None or limits is None else list(_findings(event.asked, limits))
    failed = next((at for at, each in enumerate(findings) if each.code == event.code and not each.holds), None)
    if failed is None:
        # The request's figures may not have been read at all.
        return [Control(event.code.replace("_", " ").capitalize(), "failed", event.text)]
    later = {True: "passed", False: "would fail", None: "not reached"}
    return [
        *(Control(name, later[holds is not False], text) for name, _, text, holds in findings[:failed]),
        Control(findings[failed].control, "failed", event.text),
        *(Control(name, later[holds], text) for name, _, text, holds in findings[failed + 1 :]),
    ]


def _findings(asked: Asked, limits: InForce) -> Iterator[Finding]:
    """The venue's review, between the controls whose state the journal does not keep."""
    listing, firm = limits
    throttle = firm.throttle_limit or listing.segment.member_throttle_limit
    yield Finding("Throttle", refusal.THROTTLED, f"at most {throttle} orders a second", None)
    yield Finding("ClOrdID", refusal.DUPLICATE_ORDER, "not used before on the day", None)
    yield Finding("Phase", refusal.MARKET_CLOSED, listing.phase, None)
    request = Request(NEW, "", listing.symbol, Claim())
    request.buys, request.price, request.quantity = asked.buys, asked.price, asked.quantity
    request.validity, request.instructions = asked.validity, asked.instructions
    yield from review(request, listing, firm)
    yield Finding("Account", refusal.UNKNOWN_ACCOUNT, asked.account, None)
    who = asked.attribution
    parties = {"execution": who.execution_maker, "decision": who.decision_maker, "client": who.client}
    codes = ", ".join(f"{role} {party.code} ({party.kind})" for role, party in parties.items() if party is not None)
    yield Finding("Short codes", refusal.SHORT_CODE, codes, None)
    yield Finding("Kill switch", refusal.MEMBER_STOPPED, "of the member, the user and the algorithm", None)
    yield Finding("Trading limits", refusal.TRADING_LIMIT, "those that the clearing member has set, if any", None)


def _no_warning(listing: Listing) -> Iterator[Control]:
    distance, low, high = listing.warning_distance, listing.min_sane_price, listing.max_sane_price
    bounds = [f"within {show_percent(distance)} of the best bid and ask"] if distance else []
    bounds += [f"{word} {show_price(price)}" for word, price in (("above", low), ("below", high)) if price is not None]
    if bounds:
        yield Control("Price warning", "passed", ", ".join(bounds))
