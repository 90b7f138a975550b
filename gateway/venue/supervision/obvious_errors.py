"""Whether a trade is an obvious error (HUDEX 2.5), with the sum that says so."""

from datetime import date
from fractions import Fraction
from typing import NamedTuple

from gateway.venue.calendar.days import exchange_day_before
from gateway.venue.calendar.symbols import contract_named, find_contract
from gateway.venue.contracts import SymbolError
from gateway.venue.directory import Directory
from gateway.venue.events import Trade
from gateway.venue.prices import BASIS_POINTS, show_percent, show_price
from gateway.venue.settings import Contract, Market
from gateway.venue.supervision.benchmark import Reference, Settled, benchmark_price
from gateway.venue.trading_day import day_at


class Finding(NamedTuple):
    is_obvious_error: bool
    working: str
    reference: Reference | None = None
    threshold: int = 0
    previous_trade_from: date | None = None  # nothing else gave a reference, so look from this day on


def assess(directory: Directory, trade: Trade, previous: Trade | None) -> Finding:
    """The reference is the previous trading day's settlement price, else the benchmark, else the previous trade."""
    settings, prices = directory.settings, directory.settlement_prices()
    found = find_contract(trade.symbol, settings.markets)
    if found is None:
        return Finding(False, f"no market has {trade.symbol} any more")
    market, contract = found
    rules, period = market.rulebook.obvious_errors, contract.period
    if contract.kind != "future" or (period not in rules.from_settlement and period not in rules.from_benchmark):
        return Finding(False, f"the rulebook {market.rulebook.name} defines no obvious error for {trade.symbol}")
    day = exchange_day_before(day_at(trade.time, settings.time_zone), market.days)
    own = prices.get((day, trade.symbol))
    if own is not None and period in rules.from_settlement:
        reference = Reference("settlement price", Fraction(own), f"that of {trade.symbol} on {day}")
        return _compare(trade, reference, rules.from_settlement[period])
    lack = f"{trade.symbol} has no settlement price of {day}"
    if period not in rules.from_benchmark:
        return Finding(False, f"{lack}, and a {period} has no benchmark price")
    benchmark = benchmark_price(rules.benchmark[period], contract, _history(prices, market, contract, day), day)
    if benchmark is not None:
        return _compare(trade, benchmark, rules.from_benchmark[period])
    if previous is None:
        return Finding(False, f"{lack}, no benchmark price and no previous trade", None, 0, day)
    reference = Reference("previous trade price", Fraction(previous.price), f"that of trade {previous.id}")
    return _compare(trade, reference, rules.from_benchmark[period])


def show_exact(price: Fraction) -> str:
    return show_price(round(price))


def deviation(trade: Trade, reference: Reference) -> int:
    """In basis points. It is rounded down, so that it never seems to reach a threshold that it misses."""
    return int(abs(trade.price - reference.price) * BASIS_POINTS / abs(reference.price))


def _compare(trade: Trade, reference: Reference, threshold: int) -> Finding:
    source = f"The {reference.name} is {reference.working}"
    if not reference.price:
        return Finding(False, f"a percentage of zero says nothing. {source}")
    distance = deviation(trade, reference)
    working = (
        f"{show_price(trade.price)} is {show_percent(distance)} from the {reference.name} "
        f"{show_exact(reference.price)}, and an obvious error needs at least {show_percent(threshold)}. {source}"
    )
    return Finding(distance >= threshold, working, reference, threshold)


def _history(prices: dict[tuple[date, str], int], market: Market, contract: Contract, day: date) -> list[Settled]:
    """Only a balance of month looks back further than `day`: into the month before its own."""
    prefix, days = f"{contract.product}-", 100 if contract.period == "balance_of_month" else 0
    history: list[Settled] = []
    for (settled_on, symbol), price in prices.items():
        if symbol.startswith(prefix) and 0 <= (day - settled_on).days <= days:
            try:
                other = contract_named(symbol, market)
            except SymbolError:
                continue
            if other.product == contract.product and other.kind == "future":
                history.append(Settled(other, settled_on, price))
    return history
