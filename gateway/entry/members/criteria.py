"""Reads from a request's fields which orders, trades or positions it means."""

from datetime import UTC, datetime
from typing import Final

from gateway.entry.members.scope import Selection
from gateway.fix import tags
from gateway.fix.clock import SECOND
from gateway.fix.message import Message
from gateway.venue.events import Trade
from gateway.venue.refusal import UNKNOWN_SYMBOL, UNSUPPORTED, Refusal
from gateway.venue.trading_day import day_at
from gateway.venue.venue import Venue

NOT_APPLICABLE: Final = "[N/A]"
WILDCARDS: Final = ("", "*", "NA", "N/A", NOT_APPLICABLE)
MAX_PARTIES: Final = 16
_COMMODITY: Final = 2  # the Product (460) of every contract

# PartyRole (452)
EXECUTING_FIRM: Final = 1
CLIENT: Final = 3
CLEARING_FIRM: Final = 4
ORIGINATING_TRADER: Final = 11
EXECUTING_TRADER: Final = 12
CONTRA_FIRM: Final = 17
ENTERING_TRADER: Final = 36
DECISION_MAKER: Final = 122
_MAKERS: Final = (ORIGINATING_TRADER, EXECUTING_TRADER, DECISION_MAKER)
_USERS: Final = (ENTERING_TRADER, 44, 55)  # also an order entry operator, or a session
_ACCOUNTS: Final = (24, 38)

_FLAT_ROLES: Final = {
    tags.PARTY_ID_CLIENT_ID: CLIENT,
    tags.PARTY_ID_EXECUTING_TRADER: EXECUTING_TRADER,
    tags.EXECUTING_TRADER: EXECUTING_TRADER,
    tags.PARTY_ID_INVESTMENT_DECISION_MAKER: DECISION_MAKER,
}
_PRODUCT_TAGS: Final = [tags.UNDERLYING_SYMBOL, tags.SECURITY_GROUP, tags.PRODUCT_COMPLEX, tags.SYMBOL]
_MARKET_TAGS: Final = [tags.MARKET_SEGMENT_ID, tags.TRADING_SESSION_ID]


def parties_in(message: Message, start: int, end: int) -> list[tuple[int, str]]:
    """The roles and ids of the Parties and TargetParties among these fields."""
    found: list[tuple[int, str]] = []
    for index in range(start, end):
        tag = message.tags[index]
        if tag == tags.PARTY_ID or tag == tags.TARGET_PARTY_ID:
            found.append((0, message.value_at(index).decode("latin-1")))
        elif (tag == tags.PARTY_ROLE or tag == tags.TARGET_PARTY_ROLE) and found:
            found[-1] = (message.number_at(index), found[-1][1])
    if len(found) > MAX_PARTIES:
        raise Refusal(UNSUPPORTED, f"a request may name {MAX_PARTIES} parties")
    return found


def narrow(selection: Selection, message: Message) -> None:
    """By parties, account and side."""
    flat = [(role, message.text(tag)) for tag, role in _FLAT_ROLES.items() if message.has(tag)]
    for role, name in parties_in(message, 0, message.count) + flat:
        _narrow_by_party(selection, role, name)
    if message.text(tags.ACCOUNT) not in WILDCARDS:
        selection.only_account(message.text(tags.ACCOUNT))
    side = message.text(tags.SIDE)
    if side not in ("", "1", "2", "7"):
        raise Refusal(UNSUPPORTED, "Side (54) must be 1, 2, or 7 for both")
    if side in ("1", "2"):
        selection.buys = side == "1"


def narrow_by_symbol(selection: Selection, message: Message) -> None:
    if message.text(tags.SYMBOL) not in WILDCARDS:
        selection.only_product(message.text(tags.SYMBOL))


def narrow_by_kind(selection: Selection, message: Message, kind: str) -> None:
    """By the values that mass cancel, mass action and mass status requests share."""
    if kind == "1":
        selection.only_contract(_first(message, [tags.SYMBOL]))
    elif kind in ("2", "3", "A"):
        if message.number(tags.PRODUCT) == _COMMODITY and all(message.text(tag) in WILDCARDS for tag in _PRODUCT_TAGS):
            return
        selection.only_product(_first(message, _PRODUCT_TAGS))
    elif kind in ("6", "9"):
        selection.only_market(_first(message, _MARKET_TAGS))
    elif kind != "7":
        raise Refusal(UNSUPPORTED, "the type must be 1 (contract), 2 or 3 (product), 6 (market) or 7 (all)")


def check_day(venue: Venue, day: str) -> None:
    """The date in UTC passes too, as engines fill that in."""
    today = fix_date(venue)
    if day not in ("", today, datetime.fromtimestamp(int(venue.time) // SECOND, UTC).strftime("%Y%m%d")):
        raise Refusal(UNSUPPORTED, f"only the trading day {today} is kept here; earlier days are in the reports")


def fix_date(venue: Venue) -> str:
    return venue.directory.day.isoformat().replace("-", "")


def trade_date(venue: Venue, trade: Trade) -> str:
    if trade.id in venue.trades.ids():
        return fix_date(venue)
    return day_at(trade.time, venue.directory.settings.time_zone).isoformat().replace("-", "")


def _narrow_by_party(selection: Selection, role: int, name: str) -> None:
    """No party is passed over, or a cancel would take more than was meant."""
    is_sender = name == selection.trader.name and name not in selection.directory.firms  # as engines name their firm
    if role in _USERS or is_sender or (role in _MAKERS and name in selection.directory.traders):
        selection.only_user(name)
    elif role in _MAKERS:
        if selection.maker not in ("", name):
            raise Refusal(UNSUPPORTED, "a request may name one Algo ID or short code")
        selection.maker = name
    elif role == CLIENT and name != selection.trader.firm.name:
        selection.client = name
    elif role in _ACCOUNTS and name not in selection.directory.firms:
        selection.only_account(name)
    elif role != CLEARING_FIRM or not _clears(selection, name):
        selection.only_member(name)


def _clears(selection: Selection, name: str) -> bool:
    own = selection.trader.firm.name
    return name == own or any(
        member.name == own and member.clearing_member == name for member in selection.directory.settings.members
    )


def _first(message: Message, candidates: list[int]) -> str:
    for tag in candidates:
        if message.text(tag) not in WILDCARDS:
            return message.text(tag)
    raise Refusal(UNKNOWN_SYMBOL, f"this type needs the tag {' or '.join(map(str, candidates))}")
