"""Tells what happened to an order or a trade, step by step."""

from collections.abc import Iterator, Sequence
from typing import Final, NamedTuple

from gateway.journal.records import Batch, Commanded, Step
from gateway.kit.names import masked
from gateway.server.console import audit, controls
from gateway.server.console.controls import Control
from gateway.server.console.decoding import Decoded, decode, frames_in, value_of
from gateway.server.console.index import Index, Place
from gateway.server.console.shown import Row, instant
from gateway.venue import events
from gateway.venue.events import Asked, Busted, Event, OrderEvent, Rejection, Terms, Trade
from gateway.venue.order_types import ORDER_TYPES
from gateway.venue.prices import show_price
from gateway.venue.restore import status_after
from gateway.venue.supervision.events import BustDecided, FillBusted

_KINDS: Final = {
    events.ACCEPTED: ("Accepted", "accent"),
    events.REPLACED: ("Replaced", "accent"),
    events.TRADED: ("Fill", "good"),
    events.CANCELLED: ("Cancelled", "muted"),
    events.KILLED: ("The rest could not trade at once", "muted"),
    events.WITHDRAWN: ("Withdrawn by the venue", "warning"),
    events.EXPIRED: ("Expired", "muted"),
    events.TRIGGERED: ("Triggered", "accent"),
    events.WITHHELD: ("Withheld", "warning"),
    events.REPLENISHED: ("The next slice shows", "accent"),
    events.REACTIVATED: ("Re-activated", "accent"),
}
_STATUSES: Final = {
    events.OPEN: ("Open", "accent"),
    events.PARTLY_FILLED: ("Partly filled", "accent"),
    events.FILLED: ("Filled", "good"),
    events.WAS_CANCELLED: ("Cancelled", "muted"),
    events.HAS_EXPIRED: ("Expired", "muted"),
}
_REQUESTS: Final = {events.NEW: "Order", events.REPLACE: "Replace", events.CANCEL: "Cancel"}
_CHECKED: Final = (events.ACCEPTED, events.REPLACED, events.REACTIVATED)
_TRADE_KINDS: Final = {
    events.CONTINUOUS: "continuous trading",
    events.UNCROSSING: "an auction",
    events.BETWEEN_SPREADS: "spread orders",
    events.REGISTERED: "registration",
}


class Moment(NamedTuple):
    place: Place
    batch: Batch
    step: Step
    event: Event | None  # None: the step had none


def of_order(moments: list[Moment], index: Index) -> Row:
    states = (each.event.order if isinstance(each.event, FillBusted) else each.event for each in moments)
    own = [state for state in states if isinstance(state, OrderEvent)]
    if not own:
        return of_stray(moments[-1], index)
    last, terms = own[-1], own[-1].terms
    is_live = status_after(last) in (events.OPEN, events.PARTLY_FILLED)
    status = ("Withheld", "warning") if is_live and last.is_withheld else _STATUSES[status_after(last)]
    average = f" at {show_price(last.turnover // last.filled)} on average" if last.filled else ""
    facts = [
        ("ClOrdID", ", ".join(list(dict.fromkeys(event.client_order_id for event in own))[-5:])),
        *(("Member", terms.member), ("User", terms.user), ("Account", terms.account), ("Contract", terms.symbol)),
        ("Order", _describe(terms, last.quantity, last.price)),
        ("Filled", f"{last.filled} of {last.quantity}{average}"),
        ("Capacity", terms.attribution.capacity),
    ]
    context = {"order": str(last.order_id)} if is_live else {}
    steps = [_step_of(moment, index, last.order_id) for moment in moments]
    return _story(f"Order {last.order_id}", status, facts, steps, moments[-1], context)


def of_stray(moment: Moment, index: Index) -> Row:
    """A request that never became an order."""
    event, step = moment.event, moment.step
    if isinstance(event, Rejection):
        facts = [("ClOrdID", event.client_order_id), ("Member", event.member), ("User", event.user)]
        facts += [("Contract", event.symbol)]
        facts += [("Order", _describe(event.asked, event.asked.quantity, event.asked.price))] if event.asked else []
        return _story(
            _REQUESTS[event.request], ("Rejected", "critical"), facts, [_step_of(moment, index, 0)], moment, {}
        )
    answer = session_reject(moment)
    messages = [*_received(step), decode(answer, "Sent")]
    told = _step(step, ("Rejected before any control", "critical"), masked(value_of(answer, 58)), messages)
    return _story("Message", ("Rejected", "critical"), [("User", step.user)], [told], moment, {})


def of_trade(moments: list[Moment]) -> Row:
    facts, steps, trade_id, is_busted = [], [], 0, False
    for _, _, step, event in moments:
        if isinstance(event, Trade):
            trade_id, buyer, seller = event.id, event.buyer, event.seller
            facts = [("Contract", event.symbol), ("Price", show_price(event.price)), ("Lots", str(event.quantity))]
            facts += [("Buyer", buyer.terms.member), ("Buy order", str(buyer.order_id or ""))]
            facts += [("Seller", seller.terms.member), ("Sell order", str(seller.order_id or ""))]
            text = (
                f"{buyer.terms.member} bought {event.quantity} from {seller.terms.member} at {show_price(event.price)}"
            )
            steps.append(_step(step, ("Traded", "good"), f"{text}, through {_TRADE_KINDS[event.kind]}."))
        elif isinstance(event, Busted):
            is_busted = True
            sums = [each.working for each in step.events if isinstance(each, BustDecided)]
            steps.append(_step(step, ("Busted", "critical"), " ".join(sums) or event.note))
        elif event is not None and not isinstance(event, FillBusted | BustDecided):
            text = ", ".join(f"{name.replace('_', ' ')} {value}" for name, value in audit.details_of(event))
            steps.append(_step(step, (audit.name_of(event).capitalize(), "warning"), text))
    status, context = (("Busted", "critical"), {}) if is_busted else (("Done", "good"), {"trade": str(trade_id)})
    return _story(f"Trade {trade_id}", status, facts, steps, moments[-1], context)


def session_reject(moment: Moment) -> bytes:
    """The Reject or BusinessMessageReject that answered the step's message, if one did."""
    number = value_of(moment.step.input, 34).lstrip("0") if isinstance(moment.step.input, bytes) else ""
    answers = (frame for frame in _sent(moment.batch, moment.step.user) if value_of(frame, 35) in ("3", "j"))
    return next((frame for frame in answers if value_of(frame, 45) == number), b"")


def _step_of(moment: Moment, index: Index, order_id: int) -> Row:
    place, batch, step, event = moment
    if isinstance(event, Rejection):
        answers = _reports(batch, event.user, [event.number]) or _cancel_rejects(batch, event)
        met = controls.of_rejected(event, index.limits(event.symbol, event.member, place))
        title = f"{_REQUESTS[event.request]} rejected"
        return _step(step, (title, "critical"), f"{event.code}: {event.text}", [*_received(step), *answers], met)
    if isinstance(event, FillBusted):
        text = f"{event.quantity} at {show_price(event.price)}. {event.note}"
        reports = _reports(batch, event.order.terms.user, [event.number])
        return _step(step, ("Fill busted", "critical"), text, reports) | {"trade": str(event.trade_id)}
    assert isinstance(event, OrderEvent)
    terms, fill = event.terms, event.fill
    is_asked = step.user == terms.user and event.kind in (*_CHECKED, events.CANCELLED, events.WITHHELD)
    reports = _reports(batch, terms.user, [event.number, *(leg.number for leg in (fill.legs if fill else ()))])
    limits = index.limits(terms.symbol, terms.member, place) if event.kind in _CHECKED else None
    met = [] if limits is None else controls.of_accepted(event, limits)
    title, tone = _KINDS[event.kind]
    title += f", by {event.agent} on the member's behalf" if event.agent else ""
    told = _step(step, (title, tone), _news(event, step), [*(_received(step) if is_asked else ()), *reports], met)
    return told | {"trade": fill and str(fill.trade_id)}


def _news(event: OrderEvent, step: Step) -> str:
    fill, note = event.fill, f" {event.note}" if event.note else ""
    if fill is not None:
        trades = (each for each in step.events if isinstance(each, Trade) and each.id == fill.trade_id)
        others = [(each.seller if event.terms.buys else each.buyer).terms.member for each in trades]
        legs = ", ".join(
            f"{'buys' if leg.buys else 'sells'} {leg.symbol} at {show_price(leg.price)}" for leg in fill.legs
        )
        how = f": {legs}" if legs else f" with {others[0]}" if others else ""
        role = ", as the aggressor" if fill.is_aggressor else ""
        return f"{fill.quantity} at {show_price(fill.price)}{how}{role}. {event.quantity - event.filled} left."
    return f"{_describe(event.terms, event.quantity, event.price)}.{note}" if event.kind in _CHECKED else event.note


def _describe(terms: Terms | Asked, quantity: int, price: int) -> str:
    order_type = ORDER_TYPES[terms.instructions.order_type]
    at, stop = (
        f"at {show_price(price)}" if order_type.has_limit else "at market",
        show_price(terms.instructions.stop_price),
    )
    if order_type.waits_for_stop:
        at = f"{at} on a stop at {stop}" if order_type.has_limit else f"on a stop at {stop}"
    elif order_type.has_stop:
        at = f"{at}, or a stop at {stop}"
    validity = f"until {terms.expire_date}" if terms.expire_date else terms.validity.upper()
    return f"{'Buy' if terms.buys else 'Sell'} {quantity} {at}, {validity}"


def _received(step: Step) -> list[Decoded]:
    return [decode(step.input, "Received")] if isinstance(step.input, bytes) and step.input else []


def _sent(batch: Batch, user: str) -> Iterator[bytes]:
    return (frame for run in batch.runs if run.user == user for frame in frames_in(run.frames))


def _reports(batch: Batch, user: str, exec_ids: list[int]) -> list[Decoded]:
    marks = [b"\x0117=%d\x01" % each for each in exec_ids]
    return [decode(frame, "Sent") for frame in _sent(batch, user) if any(mark in frame for mark in marks)]


def _cancel_rejects(batch: Batch, event: Rejection) -> list[Decoded]:
    frames = (frame for frame in _sent(batch, event.user) if value_of(frame, 35) == "9")
    return [decode(frame, "Sent") for frame in frames if value_of(frame, 11) == event.client_order_id][:1]


def _step(
    step: Step, heading: tuple[str, str], text: str, messages: Sequence[Decoded] = (), met: Sequence[Control] = ()
) -> Row:
    if isinstance(step.input, Commanded):
        text = f"{text} (by {step.input.by}: {step.input.reason})".lstrip()
    return {
        "time": instant(step.time),
        "title": heading[0],
        "tone": heading[1],
        "text": text,
        "controls": [control._asdict() for control in met],
        "messages": [message._asdict() for message in messages],
    }


def _story(
    title: str, status: tuple[str, str], facts: list[tuple[str, str]], steps: list[Row], last: Moment, context: Row
) -> Row:
    told = {"title": title, "status": status[0], "tone": status[1], "facts": facts, "steps": steps}
    return told | {"time": last.step.time // 10**6, "context": context}
