"""How an organised trading facility's trades differ in the reports."""

from gateway.venue import events
from gateway.venue.events import Trade
from gateway.venue.otf.rules import Ground
from gateway.venue.prices import UNIT
from gateway.venue.settings import Contract, Market

# RTS 2, Annex II. Of several grounds, the first here is given.
_DEFERRAL_FLAGS: dict[Ground, str] = {"illiquid": "ILQD", "large_in_scale": "LRGS", "size_specific": "SIZE"}


def deferral_flag(trade: Trade, market: Market) -> str:
    """A package is deferred as large in scale."""
    instrument = market.instruments.get(trade.symbol)
    grounds = {} if instrument is None else instrument.deferrals.applying(instrument.is_liquid, is_package=False)
    met = (flag for ground, flag in _DEFERRAL_FLAGS.items() if 0 < grounds.get(ground, 0) <= trade.quantity)
    return next(met, "LRGS")


def is_brokered(trade: Trade, market: Market) -> bool:
    """Where the operator matches, no book is ever uncrossed."""
    rules = market.rulebook.otf
    return (
        rules is not None and rules.operator_matches and trade.kind != events.CONTINUOUS and not _has_aggressor(trade)
    )


def is_package(trade: Trade, market: Market) -> bool:
    return bool(trade.match) or kind_of(trade.symbol, market) == "strategy"


def kind_of(symbol: str, market: Market) -> str:
    """Outside a facility, everything is energy."""
    return market.instruments[symbol].kind if symbol in market.instruments else "energy"


def nominal(trade: Trade, contract: Contract) -> int:
    """Of a bond, whose price is a percentage."""
    return trade.quantity * contract.hours * 100 * UNIT


def _has_aggressor(trade: Trade) -> bool:
    return trade.buyer.is_aggressor or trade.seller.is_aggressor
