"""One price for all, and who gets how much (EEX 39(3))."""

from collections import defaultdict
from collections.abc import Iterable
from hashlib import sha256
from typing import NamedTuple

from gateway.venue.order import Order


class Clearing(NamedTuple):
    price: int
    volume: int  # less than was offered if the bids do not reach that
    awards: list[tuple[Order, int]]


def clear(bids: Iterable[Order], offered: int, seed: bytes) -> Clearing:
    """The lot only matters at the last price, so only there is it drawn."""
    levels: dict[int, list[Order]] = defaultdict(list)
    for bid in bids:
        levels[bid.price].append(bid)
    awards: list[tuple[Order, int]] = []
    left, price = offered, 0
    for price in sorted(levels, reverse=True):
        level = levels[price]
        if sum([bid.remaining for bid in level]) > left:
            level.sort(key=lambda bid: sha256(b"%b%d" % (seed, bid.id)).digest())
        for bid in level:
            quantity = min(bid.remaining, left)
            awards.append((bid, quantity))
            left -= quantity
            if not left:
                return Clearing(price, offered, awards)
    return Clearing(price, offered - left, awards)
