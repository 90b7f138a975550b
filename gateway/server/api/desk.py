"""The broker's desk of an organised trading facility: clients' orders and trades."""

from itertools import islice
from typing import TYPE_CHECKING, Any

from gateway.errors import UserError
from gateway.folder import values
from gateway.server.api.action import READERS, Call, Outcome, action
from gateway.server.api.orders import ORDER_ID, VALIDITY_AND_ACCOUNT, order_from, order_outcome, read_lots
from gateway.server.api.parameters import Parameter, argument
from gateway.venue.events import Busted, Trade
from gateway.venue.otf.records import ConsentToCancel, MatchOrders, PlaceOrder, ValidateTrade
from gateway.venue.prices import show_price
from gateway.venue.supervision.commands import CancelOrder, ChangeOrder
from gateway.venue.supervision.words import show_time

if TYPE_CHECKING:
    from gateway.venue.listing import Listing
    from gateway.venue.order import Order

MAX_ROWS = 1000
MAX_MATCHED_ORDERS = 20  # on each side

_TRADE = argument("trade_id", "As in the fill's report.", "whole", names="trade")
_PARTY = argument("member", "The party that said so.", names="member")


@action(
    "desk place",
    argument("user", "The client's trader, who will own the order.", names="user"),
    argument("symbol", "The instrument.", names="symbol"),
    argument("side", "The side.", choices=("buy", "sell")),
    Parameter("quantity", "Lots: all of the client's order, or a part.", "whole", required=True, reader=read_lots),
    Parameter("price", "The limit.", "decimal", required=True, reader=values.price),
    Parameter("minimum", "The least that it trades at once.", "whole", reader=read_lots),
    Parameter("all_or_none", "It trades only whole.", "flag"),
    Parameter("auction", "It is for the periodic auction that is open.", "flag"),
    *VALIDITY_AND_ACCOUNT,
    Parameter("client", "The short code of the member's own client.", reader=values.short_code),
)
async def place(call: Call, minimum: int | None, all_or_none: bool, auction: bool, **terms: Any) -> Outcome:
    """Place an order that a client gave by voice or chat."""
    order = order_from(call, **terms)
    return order_outcome(await call.command(PlaceOrder(order, minimum or 0, all_or_none, auction)))


@action(
    "desk retract",
    ORDER_ID,
    Parameter("lots", "Only so many. Default: all that is open.", "whole", reader=read_lots),
)
async def retract(call: Call, order_id: int, lots: int | None) -> Outcome:
    """Take a client's order, or a part of it, out of the facility."""
    order = call.exchange.venue.register.live.get(order_id)
    if order is None or lots is None or lots >= order.remaining:
        return order_outcome(await call.command(CancelOrder(order_id)))
    return order_outcome(await call.command(ChangeOrder(order_id, order.filled + order.remaining - lots)))


@action(
    "desk match",
    argument("buy", "The buy order's OrderID; or several, with commas, in the order in which they fill."),
    argument("sell", "The same for the sell side."),
    Parameter("price", "Within all their limits. Default: nearest to the oldest order's.", "decimal"),
    Parameter("quantity", "Default: as much as they can trade.", "whole", reader=read_lots),
    Parameter("override_credit", "Match them even without credit.", "flag"),
    Parameter("name_give_up", "Both asked to settle with each other, where the operator would stand between.", "flag"),
)
async def match(
    call: Call, buy: str, sell: str, price: int | None, quantity: int | None, override_credit: bool, name_give_up: bool
) -> Outcome:
    """Match clients' orders at the operator's discretion."""
    command = MatchOrders(_ids("buy", buy), _ids("sell", sell), price, quantity, override_credit, name_give_up)
    trades = [event for event in await call.command(command) if isinstance(event, Trade)]
    columns = ("trade_id", "symbol", "price", "quantity", "buyer", "seller")
    return Outcome(f"Matched, as trade {', '.join(str(each.id) for each in trades)}", columns, list(map(_row, trades)))


@action("desk validate", _TRADE, _PARTY)
async def validate(call: Call, trade_id: int, member: str) -> Outcome:
    """Record that a party has validated its trade. When both have, they get the confirmation."""
    await call.command(ValidateTrade(trade_id, call.member(member)))
    return Outcome(f"{member} has validated trade {trade_id}")


@action("desk consent", _TRADE, _PARTY)
async def consent(call: Call, trade_id: int, member: str) -> Outcome:
    """Record that a party consents to cancel its trade. When both have, it is cancelled."""
    happened = await call.command(ConsentToCancel(trade_id, call.member(member)))
    is_cancelled = any(isinstance(event, Busted) for event in happened)
    return Outcome(f"Trade {trade_id} {'is cancelled' if is_cancelled else 'stands until the other party consents'}")


@action("desk orders", roles=READERS, changes=False)
async def list_orders(call: Call) -> Outcome:
    """List the facility's open orders, best first. Of a periodic auction, only those that the operator placed."""
    rows: list[tuple[str | int, ...]] = []
    for listing in call.exchange.venue.directory.listings.values():
        for order in islice(_visible_orders(listing), MAX_ROWS - len(rows)):
            terms, least = order.terms, min(order.minimum, order.remaining)
            book = "auction" if order.is_periodic else "under a waiver" if order.is_dark else "shown"
            deal = (
                terms.symbol,
                "buy" if order.buys else "sell",
                show_price(order.price),
                order.remaining,
                least or "",
            )
            rows.append((str(order.id), *deal, terms.member, book))
    return Outcome("", ("order_id", "symbol", "side", "price", "open", "minimum", "member", "book"), rows)


@action("desk trades", roles=READERS, changes=False)
async def list_trades(call: Call) -> Outcome:
    """List the facility's latest standing trades, with who has validated them or consents to cancel."""
    rows = [
        (
            *_row(trade),
            "matched principal" if trade.is_matched_principal else "name give-up",
            " ".join(deal.validated),
            " ".join(deal.consenting),
            show_time(trade.publish_at) if trade.publish_at else "",
        )
        for trade_id, deal in islice(reversed(call.exchange.facility.deals.by_trade.items()), MAX_ROWS)
        for trade in deal.trades
        if trade.id == trade_id
    ]
    columns = ("trade_id", "symbol", "price", "quantity", "buyer", "seller")
    return Outcome("", (*columns, "settlement", "validated", "consenting", "deferred_until"), rows)


def _visible_orders(listing: "Listing") -> list["Order"]:
    from gateway.venue.order import Order  # it loads the venue, which `wattgate ctl` need not

    books = (listing.book, listing.sized_book, listing.periodic_book) if listing.names_contra else ()
    orders = [each for book in books for each in book.orders() if isinstance(each, Order)]
    orders.sort(key=lambda each: (not each.buys, -each.price if each.buys else each.price, each.priority))
    return [each for each in orders if each.terms.instructions.periodic != "client"]


def _row(trade: Trade) -> tuple[str | int, ...]:
    members = trade.buyer.terms.member, trade.seller.terms.member
    return str(trade.id), trade.symbol, show_price(trade.price), trade.quantity, *members


def _ids(name: str, text: str) -> tuple[int, ...]:
    words = text.replace(",", " ").split()
    if len(words) > MAX_MATCHED_ORDERS or not all(w.isascii() and w.isdigit() and len(w) < 19 for w in words):
        raise UserError(f"{name}: must be 1 to {MAX_MATCHED_ORDERS} OrderIDs, like 17 or 17,21")
    return tuple(map(int, words))
