"""Writes events as ExecutionReports and OrderCancelRejects, in what each version's dictionary allows."""

from typing import Final, final

from mypy_extensions import i64

from gateway.entry.requests import VALIDITIES
from gateway.fix import tags
from gateway.fix.message import Message
from gateway.fix.sender import Sender
from gateway.fix.writer import Writer
from gateway.venue import events, refusal
from gateway.venue.events import Fill, OrderEvent, Rejection, Terms
from gateway.venue.restore import status_after

# Indexed by the kinds and statuses of `events`.
_EXEC_TYPES: Final = [b"0", b"5", b"F", b"4", b"4", b"4", b"C"]
_ORD_STATUSES: Final = [b"8", b"0", b"1", b"2", b"4", b"C"]
_TIMES_IN_FORCE: Final = {validity: value for value, validity in VALIDITIES.items()}

# The first reason that the version has is sent.
_ORDER_REASONS: Final = {
    refusal.UNKNOWN_SYMBOL: [1],
    refusal.UNKNOWN_ACCOUNT: [15],
    refusal.DUPLICATE_ORDER: [6],
    refusal.PRICE_TICK: [18],
    refusal.PRICE_COLLAR: [16],
    refusal.QUANTITY: [13],
    refusal.ORDER_VALUE: [3],
    refusal.TRADING_LIMIT: [3],
    refusal.MARKET_CLOSED: [2],
    refusal.UNSUPPORTED: [11],
}
_CANCEL_REASONS: Final = {
    refusal.UNKNOWN_ORDER: [1],
    refusal.DUPLICATE_ORDER: [6],
    refusal.PRICE_TICK: [18],
    refusal.PRICE_COLLAR: [8],
}
_TOO_LATE: Final = 0


@final
class Reporter:
    """Serves one session."""

    def __init__(self, sender: Sender) -> None:
        self._sender = sender
        self._dictionary = dictionary = sender.dictionary
        self._has_transaction_type = dictionary.defines(tags.EXECUTION_REPORT, tags.EXEC_TRANS_TYPE)
        self._has_liquidity = dictionary.defines(tags.EXECUTION_REPORT, tags.LAST_LIQUIDITY_IND)
        trade_tags = (tags.TRD_MATCH_ID, tags.SECONDARY_EXEC_ID, tags.SECONDARY_ORDER_ID)
        self._trade_tag: i64 = next(tag for tag in trade_tags if dictionary.defines(tags.EXECUTION_REPORT, tag))

    def report(self, event: OrderEvent, route: bytes) -> None:
        kind: i64 = event.kind
        status = status_after(event)
        quantity: i64 = event.quantity
        filled: i64 = event.filled
        # FIX 4.2 has no type for a trade: it gives the status twice.
        exec_type = _ORD_STATUSES[status] if kind == events.TRADED and self._has_transaction_type else _EXEC_TYPES[kind]
        out = self._start_report(route, event.number, exec_type, status)
        out.number(tags.ORDER_ID, event.order_id)
        out.string(tags.CL_ORD_ID, event.client_order_id)
        if kind == events.REPLACED or kind == events.CANCELLED:
            out.string(tags.ORIG_CL_ORD_ID, event.previous_client_order_id)
        if kind == events.WITHDRAWN:
            out.number(tags.EXEC_RESTATEMENT_REASON, self._first_allowed(tags.EXEC_RESTATEMENT_REASON, [8, 4]))
        out.number(tags.ORDER_QTY, quantity)
        out.millionths(tags.PRICE, event.price)
        fill = event.fill
        if fill is not None:
            self._write_fill(out, fill)
        out.number(tags.LEAVES_QTY, quantity - filled if status <= events.PARTLY_FILLED else 0)
        out.number(tags.CUM_QTY, filled)
        out.millionths(tags.AVG_PX, (i64(event.turnover) + filled // 2) // filled if filled else 0)
        _write_terms(out, event.terms)
        out.text(event.note)
        self._sender.send()

    def reject(self, event: Rejection, request: Message, route: bytes) -> None:
        if event.request == events.NEW:
            out = self._start_order_reject(event, request, route)
        else:
            out = self._start_cancel_reject(event, route)
        out.string(tags.CL_ORD_ID, event.client_order_id)
        out.text(f"{event.code}: {event.text}")
        self._sender.send()

    def _start_report(self, route: bytes, exec_id: i64, exec_type: bytes, status: i64) -> Writer:
        out = self._sender.start(tags.EXECUTION_REPORT)
        out.raw(route)
        out.number(tags.EXEC_ID, exec_id)
        if self._has_transaction_type:
            out.field(tags.EXEC_TRANS_TYPE, b"0")
        out.field(tags.EXEC_TYPE, exec_type)
        out.field(tags.ORD_STATUS, _ORD_STATUSES[status])
        out.time(tags.TRANSACT_TIME)
        return out

    def _write_fill(self, out: Writer, fill: Fill) -> None:
        out.number(tags.LAST_QTY, fill.quantity)
        out.millionths(tags.LAST_PX, fill.price)
        out.number(self._trade_tag, fill.trade_id)
        if self._has_liquidity:
            out.field(tags.LAST_LIQUIDITY_IND, b"2" if fill.is_aggressor else b"1")

    def _start_order_reject(self, event: Rejection, request: Message, route: bytes) -> Writer:
        out = self._start_report(route, event.number, b"8", events.UNKNOWN)
        out.field(tags.ORDER_ID, b"NONE")
        reasons = [*_ORDER_REASONS.get(event.code, []), 99, 0]
        out.number(tags.ORD_REJ_REASON, self._first_allowed(tags.ORD_REJ_REASON, reasons))
        for tag in (tags.ACCOUNT, tags.SYMBOL, tags.SIDE, tags.ORDER_QTY, tags.ORD_TYPE, tags.PRICE):
            if request.has(tag):
                out.field(tag, request.get(tag))
        for tag in (tags.LEAVES_QTY, tags.CUM_QTY, tags.AVG_PX):
            out.number(tag, 0)
        return out

    def _start_cancel_reject(self, event: Rejection, route: bytes) -> Writer:
        out = self._sender.start(tags.ORDER_CANCEL_REJECT)
        out.raw(route)
        out.string(tags.ORDER_ID, str(event.order_id or "NONE"))
        out.string(tags.ORIG_CL_ORD_ID, event.order_client_id or "NONE")
        out.field(tags.ORD_STATUS, _ORD_STATUSES[event.order_status])
        out.field(tags.CXL_REJ_RESPONSE_TO, b"1" if event.request == events.CANCEL else b"2")
        is_late = event.code == refusal.UNKNOWN_ORDER and event.order_status >= events.FILLED
        reasons = [_TOO_LATE] if is_late else [*_CANCEL_REASONS.get(event.code, []), 99, 2]
        out.number(tags.CXL_REJ_REASON, self._first_allowed(tags.CXL_REJ_REASON, reasons))
        out.time(tags.TRANSACT_TIME)
        return out

    def _first_allowed(self, tag: int, values: list[int]) -> int:
        return next(value for value in values if self._dictionary.allows(tag, value))


def _write_terms(out: Writer, terms: Terms) -> None:
    out.string(tags.ACCOUNT, terms.account)
    out.string(tags.SYMBOL, terms.symbol)
    out.field(tags.SIDE, b"1" if terms.buys else b"2")
    out.field(tags.ORD_TYPE, b"2")
    out.field(tags.TIME_IN_FORCE, _TIMES_IN_FORCE[terms.validity])
    expire_date = terms.expire_date
    if expire_date is not None:
        out.string(tags.EXPIRE_DATE, expire_date.isoformat().replace("-", ""))
    if terms.cancel_on_disconnect:
        out.field(tags.EXEC_INST, b"o")
    out.raw(terms.echo)
