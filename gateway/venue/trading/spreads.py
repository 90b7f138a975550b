"""Joins spreads to their legs, and prices the legs of a trade between them."""

from gateway.venue.listing import Listing
from gateway.venue.order import Order
from matching.synthetic import Network


def link(listings: list[Listing]) -> None:
    """Lets synthetic paths run through those of a market's books that trade continuously now."""
    for listing in listings:
        listing.network = None
        listing.book.bids.post_on(None, 0)
        listing.book.asks.post_on(None, 0)
    spreads = [listing for listing in listings if listing.legs and listing.is_continuous]
    if not spreads or not (max_sides := spreads[0].segment.market.rulebook.synthetic_sides):
        return
    by_expiry = {_expiry(leg): leg for spread in spreads for leg in spread.legs}
    nodes = {by_expiry[expiry]: node for node, expiry in enumerate(sorted(by_expiry))}
    network = Network(len(nodes), max_sides)
    for leg, node in nodes.items():
        _join(network, leg, node, network.cash)
    for spread in spreads:
        _join(network, spread, nodes[spread.legs[0]], nodes[spread.legs[1]])


def legs_of(order: Order) -> list[tuple[Listing, bool]]:
    """Each leg of a spread order, and whether the order buys it."""
    first, second = order.listing.legs
    return [(first, order.buys), (second, not order.buys)]


def leg_prices(orders: list[Order], prices: list[int]) -> dict[Listing, int]:
    """Prices of the outright contracts in a ring of orders, that give each order exactly its own."""
    known = {order.listing: price for order, price in zip(orders, prices, strict=True) if not order.listing.legs}
    is_anchored = bool(known)
    if not is_anchored:
        known = _anchor(orders)
    for _ in orders:  # each round reaches one book further
        for order, price in zip(orders, prices, strict=True):
            if order.listing.legs:
                first, second = order.listing.legs
                if first in known:
                    known.setdefault(second, known[first] - price)
                elif second in known:
                    known[first] = known[second] + price
    return known if is_anchored else _within_range(known)


def _anchor(orders: list[Order]) -> dict[Listing, int]:
    """Only differences were traded, so one leg is given its last price: the back leg, if it has one."""
    legs = [leg for order in orders for leg in reversed(order.listing.legs)]
    for leg in legs:
        if (price := leg.last_price()) is not None:
            return {leg: price - price % int(leg.segment.tick)}
    return {legs[0]: 0}


def _within_range(prices: dict[Listing, int]) -> dict[Listing, int]:
    """Moves them all alike, by whole ticks."""
    tick = int(next(iter(prices)).segment.tick)
    too_low = max([int(leg.min_price) - price for leg, price in prices.items()])
    too_high = max([price - int(leg.max_price) for leg, price in prices.items()])
    shift = -(-too_low // tick) * tick if too_low > 0 else -too_high // tick * tick if too_high > 0 else 0
    return {leg: price + shift for leg, price in prices.items()}


def _expiry(listing: Listing) -> tuple[int, int, int, str]:
    contract = listing.contract
    last_day = 0 if contract.last_trading_day is None else contract.last_trading_day.toordinal()
    return last_day, contract.delivery_start, contract.delivery_end, listing.symbol


def _join(network: Network, listing: Listing, bought: int, sold: int) -> None:
    listing.network, listing.bought, listing.sold = network, bought, sold
    network.join(listing.book, bought, sold)
