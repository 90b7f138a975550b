"""Decides which of a market's contracts are new today, and which have had their last trading day."""

from contextlib import suppress
from datetime import date

from gateway.venue.calendar.series import MAX_CONTRACTS, planned_contracts
from gateway.venue.calendar.symbols import contract_named, spread_of
from gateway.venue.contracts import YEARS, SymbolError
from gateway.venue.directory import Directory, is_planned, named_symbols
from gateway.venue.settings import Contract, Market


def changes(market: Market, directory: Directory, day_before: date, now: int) -> tuple[list[Contract], list[str]]:
    """What to list, and what has expired. `day_before` is the previous day if it has just turned, else today."""
    listed = {symbol: each.contract for symbol, each in directory.listings.items() if each.segment.name == market.name}
    if market.plan is not None:
        alive = _planned(list(listed.values()), market, directory, now)
    else:
        alive = _still_named(market, directory, day_before)
    new = [contract for symbol, contract in alive.items() if listed.get(symbol) != contract]
    return new, [symbol for symbol in listed if symbol not in alive]


def still_planned(listed: list[Contract], market: Market, named: set[str]) -> list[Contract]:
    """Those that the market's plan and rulebook have room for, by its present calendar."""
    kept: dict[str, Contract] = {}
    for old in sorted(listed, key=lambda each: len(each.legs)):
        if is_planned(old, market, named):
            with suppress(SymbolError):
                legs = [kept.get(leg) or contract_named(leg, market) for leg in old.legs]
                kept[old.symbol] = spread_of(legs[0], legs[1], market) if legs else contract_named(old.symbol, market)
    return list(kept.values())


def is_past_its_hour(contract: Contract, now: int) -> bool:
    return 0 < contract.trading_ends <= now


def _planned(listed: list[Contract], market: Market, directory: Directory, now: int) -> dict[str, Contract]:
    """A contract stays until it expires, even where the plan has moved on, as strikes do."""
    today, named = directory.day, named_symbols(directory.settings)
    kept = [each for each in still_planned(listed, market, named) if not is_past_its_hour(each, now)]
    alive = {each.symbol: each for each in kept if each.last_trading_day >= today}
    for contract in planned_contracts(market, today, directory.latest_prices, now):
        has_room = contract.kind == "future" or len(alive) < MAX_CONTRACTS
        is_reversed = contract.kind == "spread" and f"{contract.legs[1]}/{contract.legs[0]}" in alive
        if has_room and not is_reversed and is_planned(contract, market, named):
            alive[contract.symbol] = contract
    return alive


def _still_named(market: Market, directory: Directory, day_before: date) -> dict[str, Contract]:
    """In a market that is always open, a contract that was named after its last trading day stays."""
    today = directory.day
    spares_old = market.is_always_trading
    watched_from = day_before if day_before.year in YEARS else today  # a new venue has seen no day
    gone = {
        each.symbol
        for each in market.contracts
        if each.last_trading_day < today
        and (not spares_old or each.last_trading_day >= watched_from or each.symbol in directory.expired)
    }
    return {each.symbol: each for each in market.contracts if gone.isdisjoint((each.symbol, *each.legs))}
