"""How far an incoming order trades in continuous trading, and with whom (EEX 25 and 26)."""

from mypy_extensions import i64

from gateway.venue.listing import Listing
from gateway.venue.order import MARKET, Order
from gateway.venue.prices import BASIS_POINTS
from matching.book import TradeListener
from matching.ladder import EMPTY


def match(order: Order, listener: TradeListener) -> bool:
    """True if the volatility range kept it from a trade."""
    listing = order.listing
    book = listing.book
    has_market_orders = book.bids.unpriced.first is not None or book.asks.unpriced.first is not None
    if not has_market_orders and order.type != MARKET and not listing.segment.volatility_range:
        match_through(order, order.price, listener)
        return False
    wanted = _market_limit(listing, order.buys) if order.type == MARKET else int(order.price)
    if wanted is None:
        return False
    low, high = _calm_prices(listing)
    best = best_price(listing, not order.buys)
    if best is not None and _reaches(order.buys, wanted, best) and not low <= best <= high:
        return True
    limit = min(wanted, high) if order.buys else max(wanted, low)
    if has_market_orders and not _serve_market_orders(order, limit, low <= wanted <= high, listener):
        return False
    return match_through(order, limit, listener) and order.remaining > 0 and would_trade(listing, order.buys, wanted)


def match_through(order: Order, limit: i64, listener: TradeListener) -> bool:
    """With limit orders, directly or along synthetic paths. False: a self-match stopped it."""
    listing = order.listing
    network = listing.network
    if network is None:
        return listing.book.match(order, limit, listener)
    if order.buys:
        return network.match(listing.book, order, listing.bought, listing.sold, limit, listener)
    return network.match(listing.book, order, listing.sold, listing.bought, limit, listener)


def best_price(listing: Listing, buys: bool) -> int | None:
    """The best bid or ask, direct or synthetic."""
    ladder = listing.book.side(buys)
    rank = ladder.best_rank()
    if listing.network is not None:
        takes, gives = (listing.sold, listing.bought) if buys else (listing.bought, listing.sold)
        rank = min(rank, listing.network.best_rank(takes, gives))
    return None if rank == EMPTY else rank * ladder.sign


def would_trade(listing: Listing, buys: bool, limit: int) -> bool:
    best = best_price(listing, not buys)
    return best is not None and _reaches(buys, limit, best)


def _serve_market_orders(order: Order, limit: int, is_calm: bool, listener: TradeListener) -> bool:
    """Market orders that wait go before the incoming order, and before any limit order that it could meet."""
    listing, buys = order.listing, order.buys
    best = best_price(listing, not buys)
    crosses = best is not None and _reaches(buys, limit, best)
    if best is not None and crosses:
        if listing.is_option and order.type != MARKET:
            _pair_market_orders(listing, best, listener)
        _wake(listing, buys, limit, listener)
        best = best_price(listing, not buys)
        crosses = best is not None and _reaches(buys, limit, best)
    waiting = listing.book.side(not buys).unpriced
    if waiting.first is None or order.type == MARKET:
        return True
    if best is not None and crosses:
        return listing.book.take(order, waiting, best, listener)
    if not is_calm or not _is_in_market_range(order):
        return True
    _wake(listing, not buys, order.price, listener)  # to take the orders ahead of this one first
    return listing.book.take(order, waiting, order.price, listener)


def _wake(listing: Listing, buys: bool, limit: int, listener: TradeListener) -> None:
    waiting = listing.book.side(buys).unpriced
    while isinstance(order := waiting.first, Order):
        match_through(order, limit, listener)
        if waiting.first is order:
            return


def _pair_market_orders(listing: Listing, price: int, listener: TradeListener) -> None:
    buying, selling = listing.book.bids.unpriced, listing.book.asks.unpriced
    while (order := buying.first) is not None and selling.first is not None:
        listing.book.take(order, selling, price, listener)
        if buying.first is order:
            return


def _is_in_market_range(order: Order) -> bool:
    """Whether the market orders on the other side may trade at its price."""
    if order.is_quote and order.listing.is_option:
        return True
    limit = _market_limit(order.listing, not order.buys, or_last_price=True)
    return limit is not None and _reaches(not order.buys, limit, order.price)


def _market_limit(listing: Listing, buys: bool, or_last_price: bool = False) -> int | None:
    """The worst price that a market order may trade at now, if any."""
    if listing.is_option:
        quoted: list[int] = [q.price for q in listing.quotes.values() if q.buys != buys and q.level is not None]
        return (max(quoted) if buys else min(quoted)) if quoted else None
    last, best = listing.last_price(), best_price(listing, not buys)
    reference = last if best is None and or_last_price else best
    if last is None or reference is None:  # in a new contract, two limit orders must first make a price
        return None
    width = abs(reference) * listing.segment.market.rulebook.market_order_range // BASIS_POINTS
    return reference + width if buys else reference - width


def _calm_prices(listing: Listing) -> tuple[int, int]:
    """The lowest and highest that start no volatility auction."""
    last = listing.last_price()
    if not listing.segment.volatility_range or not last or listing.contract.kind != "future":
        return -EMPTY, EMPTY
    width = abs(last) * int(listing.segment.volatility_range) // BASIS_POINTS
    return last - width, last + width


def _reaches(buys: bool, limit: int, price: int) -> bool:
    return price <= limit if buys else price >= limit
