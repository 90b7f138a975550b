"""Finding what a command names."""

from typing import Final

from gateway.venue.directory import Directory
from gateway.venue.listing import Listing
from gateway.venue.order import Firm, Trader
from gateway.venue.refusal import UNKNOWN_SYMBOL, Refusal

# Codes of refusals that only operators meet.
UNKNOWN: Final = "unknown"
NOTHING_TO_DO: Final = "nothing_to_do"
NO_OBVIOUS_ERROR: Final = "no_obvious_error"
TOO_MANY: Final = "too_many"


def firm_named(directory: Directory, member: str) -> Firm:
    if member not in directory.firms:
        raise Refusal(UNKNOWN, f"{member} is not a member")
    return directory.firms[member]


def trader_named(directory: Directory, user: str) -> Trader:
    if user not in directory.traders:
        raise Refusal(UNKNOWN, f"{user} is not a user of a member")
    return directory.traders[user]


def listing_named(directory: Directory, symbol: str) -> Listing:
    if symbol not in directory.listings:
        raise Refusal(UNKNOWN_SYMBOL, f"{symbol} is not listed")
    return directory.listings[symbol]
