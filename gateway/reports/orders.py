"""Order records: RTS 24's view of each event of an order, before it is written as CSV or XML."""

from collections.abc import Callable, Iterator
from datetime import date
from functools import lru_cache
from typing import Generic, NamedTuple, TypeVar

from msgspec import Struct

from gateway.reports.day import Day
from gateway.reports.formats import show_time
from gateway.reports.parties import Identity
from gateway.venue import events
from gateway.venue.events import Attribution, OrderEvent, PhaseChanged, Rejection, Terms, Uncrossed
from gateway.venue.ratios.tally import is_withheld_on_request
from gateway.venue.trading_day import day_bounds

Prepared = TypeVar("Prepared")

_VALIDITIES = {"day": "DAVY", "gtc": "GTCV", "gtd": "GTDV", "ioc": "IOCV", "fok": "FOKV"}
_PHASES = {
    events.PRE: "pre-trading",
    events.AUCTION: "auction",
    events.TRADING: "continuous trading",
    events.POST: "post-trading",
    events.HALT: "trading halt",
    events.CLOSED: "closed",
}
# By the member, and by an operator on its behalf.
_CODES = {
    events.ACCEPTED: ("NEWO", "NEWO"),
    events.REPLACED: ("REME", "REMH"),
    events.CANCELLED: ("CAME", "CAMO"),
    events.KILLED: ("EXPI", "EXPI"),  # its validity is over
    events.WITHDRAWN: ("CAMO", "CAMO"),
    events.EXPIRED: ("EXPI", "EXPI"),
    events.TRIGGERED: ("TRIG", "TRIG"),
    events.REPLENISHED: ("REMA", "REMA"),
}
_ENDINGS = frozenset((events.CANCELLED, events.KILLED, events.WITHDRAWN, events.EXPIRED))
_UNPRICED = ("market", "stop")
_MAX_REMEMBERED = 20_000
_NOBODY = Attribution(None, events.Party("", "reserved"), None, None, "", False, False, False, False)


class Standing(NamedTuple):
    """The fields that many records have in common."""

    lei: str
    direct_access: bool
    client: Identity
    decision_maker: Identity
    execution_maker: Identity
    broker: Identity
    capacity: str
    liquidity_provision: bool
    validity: str
    valid_until: str
    mic: str
    symbol: str
    isins: tuple[str, ...]  # of a spread, its own and then its legs'
    received_on: date
    order_type: str
    order_class: str
    stop_price: int | None
    currency: str
    side: str
    is_quote: bool
    all_or_none: bool
    minimum: int
    post_only: bool
    prevents_self_match: bool


class Change(Struct, gc=False):
    """The fields that are one record's own."""

    time: str
    number: int
    order_id: str
    event: str
    phase: str
    priority_time: str = ""
    status: str = ""
    limit_price: int | None = None
    quantity: int | None = None
    remaining: int | None = None
    displayed: int | None = None
    fill: events.Fill | None = None
    role: str = ""  # PASV or AGRE
    link: str = ""  # shared by all the fills of a match in which spreads took part
    auction: Uncrossed | None = None


class OrderRecords(Generic[Prepared]):
    """Yields each record's member, what `prepare` has made of its standing fields, and the rest."""

    def __init__(self, day: Day, prepare: Callable[[Standing], Prepared]) -> None:
        self._day = day
        self._prepare = prepare
        self._prepared: dict[tuple[object, ...], Prepared] = {}
        self._phases = {symbol: _PHASES[phase] for opened in day.openings for symbol, phase in opened.phases.items()}
        self._market_phases: dict[str, str] = {}
        self._auctions: dict[str, Uncrossed] = {}
        self._show_time = lru_cache(maxsize=64)(show_time)
        self._code_changes = day.parties.changes[::-1]

    def __iter__(self) -> Iterator[tuple[str, Prepared, Change]]:
        # A fill in an outright does not say that a spread took part: the trades after it do.
        fills: list[tuple[str, Prepared, Change]] = []
        for time, event in self._day.events(OrderEvent, Rejection, events.Trade, PhaseChanged, Uncrossed):
            while self._code_changes and self._code_changes[-1] <= time:
                self._code_changes.pop()
                self._prepared.clear()
            if type(event) is OrderEvent:
                record = (
                    event.terms.member,
                    self._standing(event.terms, event.order_id, time),
                    self._change(event, time),
                )
                if event.fill is not None or event.kind == events.REPLENISHED:
                    fills.append(record)
                    continue
            elif type(event) is Rejection:
                record = self._rejected(event, time)
            else:
                self._follow(event, fills)
                record = None
            if fills:
                yield from fills
                fills = []
            if record is not None:
                yield record
        yield from fills

    def _follow(self, event: events.Event, fills: list[tuple[str, Prepared, Change]]) -> None:
        if isinstance(event, events.Trade):
            for _, _, change in fills if event.match else ():
                change.link = str(event.match) if change.fill else ""
        elif isinstance(event, PhaseChanged):
            self._phases.update(dict.fromkeys(event.symbols, _PHASES[event.phase]))
            if event.is_whole_market:
                self._market_phases[event.market] = _PHASES[event.phase]
        elif isinstance(event, Uncrossed):
            self._auctions[event.symbol] = event

    def _change(self, event: OrderEvent, time: int) -> Change:
        terms, kind, fill = event.terms, event.kind, event.fill
        order_type = terms.instructions.order_type
        remaining = 0 if kind in _ENDINGS else event.quantity - event.filled
        is_unseen = event.is_withheld or order_type in _UNPRICED or terms.instructions.is_dark
        change = Change(
            self._show_time(time),
            event.number,
            str(event.order_id),
            "",
            self._phases.get(terms.symbol) or self._phase_of_newcomer(terms.symbol),
            self._show_time(event.priority_time),
            "INAC" if event.is_withheld or order_type == "stop" else "ACTI",
            None if order_type in _UNPRICED else event.price,
            event.quantity,
            remaining,
            0 if is_unseen or not remaining else remaining - event.reserve,
            fill,
        )
        if fill is not None:
            change.event = "PARF" if remaining else "FILL"
            if fill.kind == events.UNCROSSING:
                change.auction = self._auctions.get(terms.symbol)
            else:
                change.role = "AGRE" if fill.is_aggressor else "PASV"
        elif kind in _CODES:
            change.event = _CODES[kind][bool(event.agent)]
        else:
            by_member = is_withheld_on_request(event) if kind == events.WITHHELD else not event.agent
            change.event = "CHME" if by_member else "CHMO"
        return change

    def _rejected(self, event: Rejection, time: int) -> tuple[str, Prepared, Change]:
        """A rejected new order never had an id, so it gets one that no order has."""
        is_named = event.order_id and event.request != events.NEW
        phase = self._phases.get(event.symbol, "")
        order_id = str(event.order_id) if is_named else f"R{event.number}"
        change = Change(self._show_time(time), event.number, order_id, "REMO", phase)
        asked, known_id = event.asked, event.order_id if is_named else 0
        if asked is None:
            terms = Terms(event.member, "", "", event.symbol, False, "", None, False, _NOBODY, b"", b"")
        else:
            change.quantity = asked.quantity or None
            change.limit_price = None if asked.instructions.order_type in _UNPRICED else asked.price
            kept = (asked.buys, asked.validity, asked.expire_date, False, asked.attribution, b"", b"")
            terms = Terms(event.member, "", "", event.symbol, *kept, asked.instructions)
        return event.member, self._standing(terms, known_id, time), change

    def _phase_of_newcomer(self, symbol: str) -> str:
        """A contract that was listed during the day is in the phase of its market."""
        market = self._day.contract(symbol)[0].name
        others = (phase for other, phase in self._phases.items() if self._day.contract(other)[0].name == market)
        phase = self._phases[symbol] = self._market_phases.get(market) or next(others, _PHASES[events.TRADING])
        return phase

    def _standing(self, terms: Terms, order_id: int, time: int) -> Prepared:
        received_on = self._day.received_on(order_id)
        key = (
            terms.member,
            terms.symbol,
            terms.buys,
            terms.validity,
            terms.expire_date,
            terms.attribution,
            terms.instructions,
            received_on,
        )
        prepared = self._prepared.get(key)
        if prepared is None:
            if len(self._prepared) >= _MAX_REMEMBERED:
                self._prepared.clear()
            prepared = self._prepared[key] = self._prepare(_standing(self._day, terms, received_on, time))
        return prepared


def _standing(day: Day, terms: Terms, received_on: date, time: int) -> Standing:
    who, instructions, found = terms.attribution, terms.instructions, day.find(terms.symbol)
    parties = (who.client, who.decision_maker, who.execution_maker, who.non_executing_broker)
    client, decider, executor, broker = (
        day.parties.identify(terms.member, party, time, received_on, day.date) for party in parties
    )
    last_day = {"day": received_on, "gtd": terms.expire_date}.get(terms.validity)
    has_stop = instructions.order_type in ("stop", "oco") or bool(instructions.stop_price)
    order_type = "quote" if instructions.is_quote else "iceberg" if instructions.slice else instructions.order_type
    is_read = who is not _NOBODY
    return Standing(
        lei=day.lei(terms.member),
        direct_access=who.direct_access,
        client=client,
        decision_maker=decider,
        execution_maker=executor,
        broker=broker,
        capacity=who.capacity,
        liquidity_provision=who.liquidity_provision,
        validity=_VALIDITIES.get(terms.validity, ""),
        valid_until="" if last_day is None or last_day == date.max else _end_of(last_day, day.settings.time_zone),
        mic=day.settings.mic,
        symbol=terms.symbol,
        isins=() if found is None else (found[1].isin, *(day.contract(leg)[1].isin for leg in found[1].legs)),
        received_on=received_on,
        order_type=order_type if is_read else "",
        order_class=("STOP" if has_stop else "LMTO") if is_read else "",
        stop_price=instructions.stop_price if has_stop else None,
        currency="" if found is None else found[0].rulebook.currency,
        side=("BUYI" if terms.buys else "SELL") if is_read else "",
        is_quote=instructions.is_quote,
        all_or_none=instructions.all_or_none,
        minimum=instructions.minimum,
        post_only=instructions.post_only,
        prevents_self_match=bool(instructions.self_match_id),
    )


@lru_cache(maxsize=4096)
def _end_of(day: date, time_zone: str) -> str:
    return show_time(day_bounds(day, time_zone)[1] - 1)
