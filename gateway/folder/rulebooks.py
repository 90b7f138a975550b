"""Rulebook files: the built-in ones, and an operator's own of the same form."""

from pathlib import Path
from typing import get_args
from zoneinfo import ZoneInfo

import gateway.venue
from gateway.folder import values
from gateway.folder.section import Section, read_toml
from gateway.venue.contracts import PRODUCT, Delivery
from gateway.venue.prices import DECIMALS
from gateway.venue.settings import Period, Rulebook, Validity

BUILT_IN = {path.stem: path for path in sorted(Path(gateway.venue.__file__).with_name("rulebooks").glob("*.toml"))}

_PERIODS: tuple[Period, ...] = get_args(Period)
_VALIDITIES: tuple[Validity, ...] = get_args(Validity)
_currency = values.matching("[A-Z]{3}", "must be three capitals, like EUR")
_product = values.matching(PRODUCT, "must be an area with -BL or -PK, like HU-BL, or a hub, like MGP")
_tick = values.scaled(DECIMALS, "0.000001", values.MAX_PRICE)
_percent = values.scaled(2, "0.01", 10_000)
_quantity = values.whole(1, 1_000_000)


def load_rulebook(path: Path) -> tuple[Rulebook, Delivery]:
    top = read_toml(path)
    top.allow("currency", "throttle", "validities", "price", "quantity", "delivery", "warning_distance", "collar")
    price, quantity = top.table("price"), top.table("quantity")
    price.allow("tick", "min", "max", "min_sane", "max_sane")
    quantity.allow("min", "max")
    rulebook = Rulebook(
        name=path.stem,
        currency=top.require("currency", _currency, '"EUR"'),
        throttle=top.require("throttle", values.throttle, "100"),
        validities=top.require("validities", values.list_of(values.one_of("validity", _VALIDITIES)), '["day"]'),
        tick=price.require("tick", _tick, "0.01"),
        min_price=price.require("min", values.price, "0.01"),
        max_price=price.require("max", values.price, "3000"),
        min_sane_price=price.get("min_sane", values.price, None),
        max_sane_price=price.get("max_sane", values.price, None),
        min_quantity=quantity.require("min", _quantity, "1"),
        max_quantity=quantity.require("max", _quantity, "1000"),
        collar=_percentages(top.table("collar")),
        warning_distance=_percentages(top.table("warning_distance")),
    )
    _check_order(price, "min", rulebook.min_price, "max", rulebook.max_price)
    _check_order(price, "min_sane", rulebook.min_sane_price, "max_sane", rulebook.max_sane_price)
    _check_order(quantity, "min", rulebook.min_quantity, "max", rulebook.max_quantity)
    if rulebook.max_price // rulebook.tick * rulebook.tick < rulebook.min_price:
        raise price.error("tick", "no multiple of it lies between min and max; make it smaller")
    return rulebook, _delivery(top.table("delivery"))


def _check_order(section: Section, low_key: str, low: int | None, high_key: str, high: int | None) -> None:
    if low is not None and high is not None and low > high:
        raise section.error(low_key, f"must not be above {high_key}")


def _percentages(section: Section) -> dict[Period, int]:
    section.allow(*_PERIODS)
    return {period: section.require(period, _percent, "20") for period in _PERIODS if period in section}


def _delivery(section: Section) -> Delivery:
    section.allow("time_zone", "day_starts", "products", "periods")
    return Delivery(
        time_zone=ZoneInfo(section.require("time_zone", values.time_zone, '"Europe/Budapest"')),
        day_starts=section.require("day_starts", values.whole(0, 23), "0"),
        products=section.require("products", values.list_of(_product), '["HU-BL"]'),
        periods=section.require("periods", values.list_of(values.one_of("period", _PERIODS)), '["month"]'),
    )
