"""A live order, and those who own it."""

from __future__ import annotations

from typing import final

from mypy_extensions import i64, mypyc_attr

from gateway.venue import events
from gateway.venue.events import Fill, OrderEvent, Terms
from gateway.venue.settings import Member, User
from gateway.venue.short_codes import ShortCodes
from gateway.venue.spent_ids import SpentIds
from gateway.venue.throttle import Throttle
from matching.book import Book
from matching.order import BookOrder


@final
class Firm:
    """A member, with what it has going on."""

    def __init__(self, member: Member, short_codes: ShortCodes) -> None:
        self.name = member.name
        self.throttle = Throttle()
        self.live_orders: i64 = 0
        self.configure(member, short_codes)

    def configure(self, member: Member, short_codes: ShortCodes) -> None:
        """A limit of 0 is left to the market."""
        self.short_codes = short_codes
        self.accounts = {account: account for account in member.accounts}  # so that orders share one string
        self.throttle_limit: i64 = member.throttle or 0
        self.max_order_value = member.max_order_value or 0
        self.max_order_volume = member.max_order_volume or 0


@final
class Trader:
    """A user, with its orders."""

    def __init__(self, user: User, firm: Firm) -> None:
        self.name = user.name
        self.live: dict[str, Order] = {}  # by ClOrdID
        self.tethered: dict[int, Order] = {}  # those that asked to go with the connection
        self.spent = SpentIds()
        self.configure(user, firm)

    def configure(self, user: User, firm: Firm) -> None:
        self.user = user
        self.firm = firm
        self.may_trade = user.role == "trader"


@final
@mypyc_attr(acyclic=True)
class Order(BookOrder):
    def __init__(self, order_id: i64, client_id: str, terms: Terms, trader: Trader, book: Book, buys: bool) -> None:
        super().__init__(buys, 0, 0)
        self.id = order_id
        self.client_id = client_id
        self.terms = terms
        self.trader = trader
        self.book = book
        self.filled: i64 = 0
        self.turnover: i64 = 0
        self.priority: i64 = 0
        self.is_tethered = False

    def status(self) -> i64:
        return events.PARTLY_FILLED if self.filled else events.OPEN

    def event(self, number: i64, kind: i64, previous_id: str, fill: Fill | None, note: str) -> OrderEvent:
        return OrderEvent(
            number,
            kind,
            self.id,
            self.client_id,
            self.terms,
            self.price,
            self.filled + self.remaining,
            self.filled,
            self.turnover,
            self.priority,
            previous_id,
            fill,
            note,
        )
