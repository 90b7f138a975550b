"""A basket takes the best order of several books at once, each one whole (EEX 30(4) a).

Its orders are entered one by one before any trades, so each passes the limits with the earlier ones counted.
"""

from typing import Final

from gateway.venue import admission, events, refusal
from gateway.venue.events import OrderEvent, Rejection
from gateway.venue.order import Order, Trader
from gateway.venue.prices import show_price
from gateway.venue.refusal import Refusal
from gateway.venue.requests import Request
from gateway.venue.spot.events import BasketTaken
from gateway.venue.spot.rules import rules_of
from gateway.venue.trading.continuous import best_price
from gateway.venue.trading.rehearsal import would_fill
from gateway.venue.venue import Venue

MAX_ORDERS: Final = 100


def trade_basket(
    venue: Venue, trader: Trader, requests: list[Request], may_be_partial: bool
) -> list[OrderEvent | Rejection]:
    """Returns each request's first event. Every order is filled or deleted by then."""
    answers: list[OrderEvent | Rejection] = []
    orders: list[Order] = []
    for request in requests:
        place = len(venue.recorder.events)
        try:
            orders.append(_enter(venue, trader, request))
        except Refusal as refused:
            venue.reject(request, trader, refused)
        answer = venue.recorder.events[place]
        assert isinstance(answer, OrderEvent | Rejection)
        answers.append(answer)
    obstacles = _obstacles(orders)
    has_failed = not may_be_partial and (bool(obstacles) or len(orders) < len(requests))
    if not has_failed and len(obstacles) < len(orders):
        venue.publish(BasketTaken(tuple(order.id for order in orders if order.id not in obstacles)))
    for order in orders:
        if has_failed or order.id in obstacles:
            note = obstacles.get(order.id, "another of its orders cannot trade")
            venue.recorder.end(order, events.KILLED, f"basket: {note}")
        else:
            venue.matcher.place(order, "fok")
    return answers


def _enter(venue: Venue, trader: Trader, request: Request) -> Order:
    admission.check_sender(request, trader, venue.directory, venue.register, venue.steady)
    listing = admission.find_listing(request, trader, venue.directory)
    rulebook = listing.segment.market.rulebook
    if "basket" not in rulebook.order_types or "basket" in rules_of(listing.symbol, rulebook.books).barred:
        raise Refusal(refusal.UNSUPPORTED, f"{listing.symbol} cannot be in a basket")
    return venue.enter(request, trader, listing, venue.admit(request, trader, listing, None))


def _obstacles(orders: list[Order]) -> dict[int, str]:
    """Why an order cannot trade, by its id. Each takes an order of its own book, so none can spoil another's."""
    obstacles: dict[int, str] = {}
    taken: set[Order] = set()
    for order in orders:
        best = _best_opposite(order)
        if best is None:
            obstacles[order.id] = "no order of the contract's own book has the best opposite price"
        elif best in taken:
            obstacles[order.id] = "another of its orders takes the best order of this book"
        elif best.price > order.price if order.buys else best.price < order.price:
            obstacles[order.id] = f"the best order's price is {show_price(best.price)}"
        elif (shown := best.remaining - best.reserve) != order.remaining:
            obstacles[order.id] = f"{order.remaining} is not the best order's quantity of {shown}"
        elif (order.self_match_key and order.self_match_key == best.self_match_key) or would_fill(order) < shown:
            obstacles[order.id] = "it may not trade with the best order"
        else:
            taken.add(best)
    return obstacles


def _best_opposite(order: Order) -> Order | None:
    listing = order.listing
    price = best_price(listing, not order.buys)
    if price is None:
        return None
    levels = [book.side(not order.buys).at(price) for book in (listing.book, listing.sized_book)]
    firsts = [level.first for level in levels if level is not None and isinstance(level.first, Order)]
    return min(firsts, key=lambda each: each.priority, default=None)
