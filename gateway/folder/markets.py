"""The [markets] of venue.toml."""

from functools import partial
from pathlib import Path

from gateway.folder import values
from gateway.folder.rulebooks import BUILT_IN, load_rulebook
from gateway.folder.section import Section
from gateway.folder.values import Invalid
from gateway.venue.contracts import Delivery, SymbolError, parse_contract
from gateway.venue.settings import Contract, Market

_NO_CALENDAR = "the venue has no trading calendar"


def read_markets(section: Section) -> tuple[Market, ...]:
    markets = []
    listed_in: dict[str, str] = {}
    for name, table in section.named_tables():
        market = _market(name, table)
        for contract in market.contracts:
            other = listed_in.setdefault(contract.symbol, name)
            if other != name:
                raise table.error("contracts", f"{contract.symbol} is also in the market {other}; list it in one only")
        markets.append(market)
    return tuple(markets)


def _market(name: str, table: Section) -> Market:
    table.allow(
        "rulebook", "hours", "contracts", "throttle", "max_order_value", "max_order_volume", "unknown_short_codes"
    )
    rulebook, delivery = load_rulebook(table.require("rulebook", partial(_rulebook_file, table), '"hudex-13-power"'))
    if table.get("hours", values.text, None) != "always":
        raise table.error("hours", f'{_NO_CALENDAR}, so a market must say hours = "always"')
    if "contracts" not in table:
        raise table.error("contracts", f"{_NO_CALENDAR}, so a market must list its symbols: contracts = [...]")
    unknown_codes = table.get("unknown_short_codes", values.one_of("choice", ("reject", "accept")), "reject")
    return Market(
        name=name,
        rulebook=rulebook,
        contracts=table.get("contracts", values.list_of(partial(_contract, delivery)), ()),
        throttle=table.get("throttle", values.throttle, None),
        max_order_value=table.get("max_order_value", values.order_value, None),
        max_order_volume=table.get("max_order_volume", values.order_volume, None),
        accepts_unknown_short_codes=unknown_codes == "accept",
    )


def _rulebook_file(table: Section, value: object) -> Path:
    name = values.text(value)
    if name.lower().endswith(".toml") or "/" in name:
        return table.path(name)
    return BUILT_IN[values.one_of("rulebook", BUILT_IN)(name)]


def _contract(delivery: Delivery, value: object) -> Contract:
    symbol = values.text(value)
    try:
        return parse_contract(symbol, delivery)
    except SymbolError as fault:
        raise Invalid(f"{values.quoted(symbol)} is no contract: {fault}") from None
