"""The part of the settings that reports and order-to-trade ratios rest on."""

from datetime import time

from msgspec import Struct, field


class RatioLimits(Struct, frozen=True, kw_only=True):
    """None: there is no limit."""

    count: int | None = None
    volume: int | None = None


class RatioRules(Struct, frozen=True, kw_only=True):
    """How a rulebook works out order-to-trade ratios."""

    per_contract: bool = False  # otherwise per market
    insert_weight: int = 1
    remove_weight: int = 1
    update_weight: int = 2
    # RTS 9: the unfilled rest of an immediate order counts as a removal, and an order with two legs as two orders.
    rts9: bool = False
    limits: RatioLimits = RatioLimits()
    market_maker_limits: RatioLimits = RatioLimits()  # where it has none, the ordinary one holds
    warn_at: int = 80  # percent of a limit


class PositionLimit(Struct, frozen=True, kw_only=True):
    """On one holder's net position in a product, hedging left out, in MWh."""

    spot_month: int | None = None
    other_months: int | None = None


class Reporting(Struct, frozen=True, kw_only=True):
    lei: str = ""  # the venue's own
    clearing_house_lei: str = ""
    cut_off: time = time(14)  # for amending a day's positions, on the next trading day
    position_limits: dict[str, PositionLimit] = field(default_factory=dict)  # by product
