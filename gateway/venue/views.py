"""What the public may see of a book. Market data, the console and MQTT all look through these."""

from gateway.venue.events import AUCTION, PRE
from gateway.venue.listing import Listing
from matching import auction
from matching.ladder import EMPTY


def depth(listing: Listing, buys: bool, levels: int = 0) -> list[tuple[int, int]]:
    """Prices and quantities, best first, of at most so many levels. Market, stop and withheld orders never show."""
    shown: list[tuple[int, int]] = []
    for level in listing.book.side(buys).levels():
        shown.append((level.price, level.quantity))
        if len(shown) == levels:
            break
    return shown


def quantity_at(listing: Listing, buys: bool, price: int) -> int:
    level = listing.book.side(buys).at(price)
    return 0 if level is None else level.quantity


def implied(listing: Listing, buys: bool) -> tuple[int, int] | None:
    """The best synthetic bid or ask, with its path's quantity. Any order in the same market can change it."""
    network = listing.network
    if network is None:
        return None
    takes, gives = (listing.sold, listing.bought) if buys else (listing.bought, listing.sold)
    rank = network.best_rank(takes, gives)
    return None if rank == EMPTY else (-rank if buys else rank, network.best_quantity(takes, gives))


def indicative(listing: Listing) -> tuple[int, int, int] | None:
    """During a call: the price, volume and surplus of buying if it ended now."""
    if listing.phase != AUCTION and listing.phase != PRE:
        return None
    clearing = auction.find_price(listing.book, listing.last_price(), listing.segment.tick)
    return None if clearing is None else (clearing.price, clearing.volume, clearing.surplus)
