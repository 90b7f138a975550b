"""Writes one member's side of a trade, done or only reported. A trade on the book never names the other side."""

from datetime import UTC, datetime
from typing import Final

from gateway.entry.members import attribution, criteria
from gateway.entry.service import Desk
from gateway.fix import tags
from gateway.fix.clock import SECOND
from gateway.fix.writer import Writer
from gateway.venue import events
from gateway.venue.events import Terms, Trade
from gateway.venue.members.records import TradeReported
from gateway.venue.prices import show_price

# TradeReportType (856)
SUBMIT: Final = 0
ALLEGED: Final = 1
ACCEPT: Final = 2
DECLINE: Final = 3
TAKE_BACK: Final = 6
BREAK: Final = 7
DISPUTE: Final = 17

BLOCK_TRADE: Final = 1  # TrdType (828)


def send_trade(desk: Desk, route: bytes, trade: Trade, buys: bool, day: str, is_busted: bool, more: bytes) -> None:
    side, other = (trade.buyer, trade.seller) if buys else (trade.seller, trade.buyer)
    is_registered, is_sp2 = trade.kind == events.REGISTERED, bool(desk.session.dictionary.application_version)
    out = _start(desk, route, f"T{trade.id}{'B' if buys else 'S'}{'X' if is_busted else ''}", day)
    out.number(tags.TRADE_REPORT_TRANS_TYPE, 1 if is_busted else 0)
    out.number(tags.TRADE_REPORT_TYPE, BREAK if is_busted else SUBMIT)
    out.field(tags.EXEC_TYPE, b"H" if is_busted else b"F")
    out.number(tags.TRD_TYPE, BLOCK_TRADE if is_registered else 0)
    out.number(tags.MATCH_STATUS, 0)
    out.number(tags.EXEC_ID, side.number)
    write_trade_id(out, trade.id, is_sp2)
    out.string(tags.TRANSACT_TIME, timestamp(trade.time, 6 if is_sp2 else 3))
    if side.terms.symbol != trade.symbol:
        out.field(tags.MULTI_LEG_REPORTING_TYPE, b"2")
    _write_deal(out, trade.symbol, trade.price, trade.quantity)
    out.raw(more)
    _open_side(out, buys)
    ids = f"37={side.order_id or 'NONE'}\x0111={side.client_order_id or 'NONE'}\x01".encode("latin-1")
    parties = attribution.parties(side.terms, is_sp2, other.terms.member if is_registered else "")
    owner = parties + f"1={side.terms.account}\x01".encode("latin-1")
    out.raw((owner + ids if is_sp2 else ids + owner) + attribution.capacity(side.terms))
    desk.sender.send()


def send_trade_in_42(desk: Desk, route: bytes, trade: Trade, buys: bool) -> None:
    """A registered trade, as the fill of no order."""
    side, other = (trade.buyer, trade.seller) if buys else (trade.seller, trade.buyer)
    out = desk.reporter.start_report(route, side.number, b"2", b"2")
    out.field(tags.ORDER_ID, b"NONE")
    out.string(tags.CL_ORD_ID, side.client_order_id or "NONE")
    out.number(desk.reporter.trade_tag, trade.id)
    out.string(tags.ACCOUNT, side.terms.account)
    out.field(tags.SIDE, b"1" if buys else b"2")
    _write_deal(out, trade.symbol, trade.price, trade.quantity)
    out.number(tags.ORDER_QTY, trade.quantity)
    out.number(tags.CUM_QTY, trade.quantity)
    out.number(tags.LEAVES_QTY, 0)
    out.millionths(tags.AVG_PX, trade.price)
    out.number(tags.NO_CONTRA_BROKERS, 1)
    out.string(tags.CONTRA_BROKER, other.terms.member)
    desk.sender.send()


def send_unmatched(desk: Desk, route: bytes, report: TradeReported, is_own: bool, kind: int, more: bytes) -> None:
    """The counterparty learns the deal and the reporting member, and nothing else of its side."""
    terms, is_closed = report.terms, kind not in (SUBMIT, ALLEGED)
    out = _start(desk, route, f"R{report.number}{'X' if is_closed else ''}", report.day.isoformat().replace("-", ""))
    if is_closed:
        out.string(tags.TRADE_REPORT_REF_ID, report.name if is_own else f"R{report.number}")
    out.number(tags.TRADE_REPORT_TRANS_TYPE, 1 if is_closed else 0)
    out.number(tags.TRADE_REPORT_TYPE, kind)
    out.number(tags.TRD_TYPE, BLOCK_TRADE)
    out.number(tags.MATCH_STATUS, 1)
    out.time(tags.TRANSACT_TIME)
    _write_deal(out, terms.symbol, report.price, report.quantity)
    out.raw(more)
    _open_side(out, terms.buys == is_own)
    member, other = (terms.member, report.counterparty) if is_own else (report.counterparty, terms.member)
    firms = [attribution.named(member, criteria.EXECUTING_FIRM), attribution.named(other, criteria.CONTRA_FIRM)]
    parties, ids = attribution.group(firms), b"37=NONE\x01"
    out.raw(parties + ids if desk.session.dictionary.application_version else ids + parties)
    desk.sender.send()


def write_trade_id(out: Writer, trade_id: int, is_sp2: bool) -> None:
    out.number(tags.TRD_MATCH_ID, trade_id)
    out.number(tags.TRADE_ID if is_sp2 else tags.SECONDARY_EXEC_ID, trade_id)


def trade_line(trade: Trade, buys: bool, is_busted: bool) -> str:
    side = trade.buyer if buys else trade.seller
    terms = side.terms
    return (
        f"trade={trade.id} time={timestamp(trade.time, 3)} {_deal(trade.symbol, buys, trade.price, trade.quantity)} "
        f"status={'busted' if is_busted else 'done'} order={side.order_id} exec={side.number} {_owner(terms)}"
    )


def unmatched_line(report: TradeReported, is_own: bool) -> str:
    terms = report.terms
    deal = _deal(terms.symbol, terms.buys == is_own, report.price, report.quantity)
    return f"report=R{report.number} {deal} counterparty={report.counterparty if is_own else terms.member}"


def timestamp(time: int, decimals: int) -> str:
    seconds = datetime.fromtimestamp(time // SECOND, UTC).strftime("%Y%m%d-%H:%M:%S")
    return f"{seconds}.{str(time % SECOND).zfill(9)[:decimals]}"


def _deal(symbol: str, buys: bool, price: int, quantity: int) -> str:
    return f"symbol={symbol} side={'buy' if buys else 'sell'} quantity={quantity} price={show_price(price)}"


def _owner(terms: Terms) -> str:
    return f"member={terms.member} user={terms.user} account={terms.account}"


def _start(desk: Desk, route: bytes, name: str, day: str) -> Writer:
    out = desk.sender.start(tags.TRADE_CAPTURE_REPORT)
    out.raw(route)
    out.string(tags.TRADE_REPORT_ID, name)
    out.field(tags.PREVIOUSLY_REPORTED, b"N")
    out.string(tags.TRADE_DATE, day)
    return out


def _write_deal(out: Writer, symbol: str, price: int, quantity: int) -> None:
    out.string(tags.SYMBOL, symbol)
    out.number(tags.LAST_QTY, quantity)
    out.millionths(tags.LAST_PX, price)


def _open_side(out: Writer, buys: bool) -> None:
    out.number(tags.NO_SIDES, 1)
    out.field(tags.SIDE, b"1" if buys else b"2")
