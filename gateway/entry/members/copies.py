"""Reports that nobody asked for: drop copies, and word of trades off the book."""

from typing import Final, final

from msgspec.structs import replace

from gateway.entry.floor import Floor
from gateway.entry.members import criteria, trade_reports
from gateway.entry.members.attribution import Retelling, on_behalf_of
from gateway.entry.members.scope import visible_members
from gateway.entry.notices import report_bust
from gateway.entry.service import Desk
from gateway.fix import tags
from gateway.venue import events
from gateway.venue.events import OrderEvent, Rejection, Trade
from gateway.venue.members import records
from gateway.venue.members.records import ReportClosed, TradeReported
from gateway.venue.supervision.events import FillBusted

_COPY: Final = b"797=Y\x01"
_ORD_STATUSES: Final = [b"8", b"0", b"1", b"2", b"4", b"C"]


@final
class Copies:
    """A copy is numbered and stored like any report, so its user recovers by a resend all that it missed."""

    def __init__(self, floor: Floor) -> None:
        self.desks: dict[str, list[Desk]] = {}  # the drop-copy users, by each member that they follow
        self._floor = floor
        self._retelling = Retelling()

    def configured(self) -> None:
        directory = self._floor.venue.directory
        self.desks = {}
        for name, trader in directory.traders.items():
            if trader.user.role == "drop-copy" and name in self._floor.desks:
                for member in visible_members(directory, trader):
                    self.desks.setdefault(member, []).append(self._floor.desks[name])

    def order(self, event: OrderEvent) -> None:
        for desk in self.desks.get(event.terms.member, []):
            copy = self._retelling.event(event, desk.session.dictionary)
            desk.reporter.report(copy, copy.terms.route, _mark(desk))

    def bust(self, event: FillBusted) -> None:
        for desk in self.desks.get(event.order.terms.member, []):
            order = self._retelling.event(event.order, desk.session.dictionary)
            report_bust(desk, replace(event, order=order), order.terms.route, _mark(desk))

    def rejection(self, event: Rejection) -> None:
        for desk in self.desks.get(event.member, []):
            if desk.user == event.user:
                continue
            if event.request == events.NEW:
                _copy_order_reject(desk, event)
            else:
                _copy_cancel_reject(desk, event)

    def registered(self, trade: Trade, is_busted: bool) -> None:
        """A bust also brings an ExecutionReport, which is all that FIX 4.2 gets."""
        day = criteria.trade_date(self._floor.venue, trade)
        for buys, side in ((True, trade.buyer), (False, trade.seller)):
            terms = side.terms
            route = on_behalf_of(terms.member, terms.user)
            told = [(desk, route, _mark(desk)) for desk in self.desks.get(terms.member, [])]
            owner = self._floor.venue.directory.traders.get(terms.user)
            if owner is not None and owner.firm.name == terms.member and terms.user in self._floor.desks:
                told.append((self._floor.desks[terms.user], terms.route, b""))
            for desk, route, more in told:
                if _has_trade_reports(desk):
                    trade_reports.send_trade(desk, route, trade, buys, day, is_busted, more)
                elif not is_busted:
                    trade_reports.send_trade_in_42(desk, route, trade, buys)

    def alleged(self, report: TradeReported) -> None:
        self._tell(report, False, trade_reports.ALLEGED, "Trade report waiting")

    def closed(self, event: ReportClosed) -> None:
        """Of a match, the counterparty's other traders hear nothing: the report is simply no longer there."""
        if event.outcome == records.MATCHED:
            return
        kind = trade_reports.DECLINE if event.outcome == records.DECLINED else trade_reports.TAKE_BACK
        for is_own in (True, False):
            self._tell(event.report, is_own, kind, f"Trade report {event.outcome}", event.user)

    def _tell(self, report: TradeReported, is_own: bool, kind: int, headline: str, but: str = "") -> None:
        """The user who reported it, or else every trader of the counterparty."""
        member = report.terms.member if is_own else report.counterparty
        for name, trader in self._floor.venue.directory.traders.items():
            desk = self._floor.desks.get(name)
            is_concerned = name == report.terms.user if is_own else trader.may_trade
            if desk is None or name == but or trader.firm.name != member or not is_concerned:
                continue
            if _has_trade_reports(desk):
                trade_reports.send_unmatched(desk, b"", report, is_own, kind, b"")
            else:
                desk.sender.news(headline, trade_reports.unmatched_line(report, is_own))


def _has_trade_reports(desk: Desk) -> bool:
    return desk.session.dictionary.begin_string != b"FIX.4.2"


def _mark(desk: Desk) -> bytes:
    return _COPY if _has_trade_reports(desk) else b""


def _copy_order_reject(desk: Desk, event: Rejection) -> None:
    out = desk.reporter.start_report(on_behalf_of(event.member, event.user), event.number, b"8", b"8")
    out.field(tags.ORDER_ID, b"NONE")
    out.string(tags.CL_ORD_ID, event.client_order_id)
    out.string(tags.SYMBOL, event.symbol or criteria.NOT_APPLICABLE)
    asked = event.asked
    out.field(tags.SIDE, b"1" if asked is not None and asked.buys else b"2")
    if asked is not None and asked.quantity:
        out.number(tags.ORDER_QTY, asked.quantity)
        out.millionths(tags.PRICE, asked.price)
    for tag in (tags.LEAVES_QTY, tags.CUM_QTY, tags.AVG_PX):
        out.number(tag, 0)
    out.text(f"{event.code}: {event.text}")
    out.raw(_mark(desk))
    desk.sender.send()


def _copy_cancel_reject(desk: Desk, event: Rejection) -> None:
    out = desk.sender.start(tags.ORDER_CANCEL_REJECT)
    out.raw(on_behalf_of(event.member, event.user))
    out.string(tags.ORDER_ID, str(event.order_id or "NONE"))
    out.string(tags.CL_ORD_ID, event.client_order_id)
    out.string(tags.ORIG_CL_ORD_ID, event.order_client_id or "NONE")
    out.field(tags.ORD_STATUS, _ORD_STATUSES[event.order_status])
    out.field(tags.CXL_REJ_RESPONSE_TO, b"1" if event.request == events.CANCEL else b"2")
    out.text(f"{event.code}: {event.text}")
    desk.sender.send()
