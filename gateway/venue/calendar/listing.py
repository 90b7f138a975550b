"""Decides which of a market's contracts are new today, and which have had their last trading day."""

from datetime import date

from gateway.venue.calendar.series import planned_contracts
from gateway.venue.calendar.symbols import contract_named
from gateway.venue.contracts import YEARS, SymbolError
from gateway.venue.directory import Directory, is_planned
from gateway.venue.settings import Contract, Market


def changes(market: Market, directory: Directory, day_before: date) -> tuple[list[Contract], list[str]]:
    """What to list, and what has expired. `day_before` is the previous day if it has just turned, else today."""
    today = directory.day
    listed = {symbol: each.contract for symbol, each in directory.listings.items() if each.segment.name == market.name}
    if market.plan is not None:
        # A contract stays until it expires, even where the plan has moved on, as strikes do.
        wanted = still_planned(list(listed), market) + planned_contracts(market, today, directory.latest_prices)
        alive = {each.symbol: each for each in wanted if each.last_trading_day >= today}
    else:
        alive = _still_named(market, directory, day_before)
    new = [contract for symbol, contract in alive.items() if listed.get(symbol) != contract]
    return new, [symbol for symbol in listed if symbol not in alive]


def still_planned(symbols: list[str], market: Market) -> list[Contract]:
    """Those that the market's plan and rulebook have room for, by its present calendar."""
    contracts: list[Contract] = []
    for symbol in symbols:
        try:
            contract = contract_named(symbol, market)
        except SymbolError:
            continue
        if is_planned(contract, market):
            contracts.append(contract)
    return contracts


def _still_named(market: Market, directory: Directory, day_before: date) -> dict[str, Contract]:
    """In a market that is always open, a contract that was named after its last trading day stays."""
    today = directory.day
    spares_old = market.hours is None
    watched_from = day_before if day_before.year in YEARS else today  # a new venue has seen no day
    gone = {
        each.symbol
        for each in market.contracts
        if each.last_trading_day < today
        and (not spares_old or each.last_trading_day >= watched_from or each.symbol in directory.expired)
    }
    return {each.symbol: each for each in market.contracts if gone.isdisjoint((each.symbol, *each.legs))}
