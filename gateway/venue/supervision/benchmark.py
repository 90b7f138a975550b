"""Benchmark prices (HUDEX 2.5): what stands in for a settlement price that a contract lacks."""

from datetime import UTC, date, datetime, timedelta
from fractions import Fraction
from typing import NamedTuple

from gateway.venue.prices import show_price
from gateway.venue.settings import BenchmarkRule, Contract
from gateway.venue.trading_day import SECOND


class Settled(NamedTuple):
    contract: Contract
    day: date
    price: int


class Reference(NamedTuple):
    name: str
    price: Fraction  # exact, so that rounding never decides a case
    working: str


def benchmark_price(rule: BenchmarkRule, contract: Contract, history: list[Settled], day: date) -> Reference | None:
    """`history` has the product's settlement prices up to `day`, which is the previous trading day."""
    if rule == "series":
        return _single(_last_of_series(contract, history))
    others = [each for each in history if each.day == day and each.contract.symbol != contract.symbol]
    others.sort(key=_delivery)
    if rule == "weighted_family":
        return _average([each for each in others if _is_family(contract, each.contract)], is_weighted=True)
    peers = [each for each in others if each.contract.period == contract.period]
    if rule == "average_of_others" or rule == "weighted_others":
        return _average(peers, is_weighted=rule == "weighted_others")
    if contract.period == "season":
        peers = [each for each in peers if _month(each.contract) % 12 == _month(contract) % 12]
    if rule == "previous":
        peers = [each for each in peers if _month(each.contract) == _month(contract) - 12]
    # Of two that are equally near, the earlier.
    return _single(min(peers, key=lambda each: abs(_month(each.contract) - _month(contract)), default=None))


def _is_family(contract: Contract, other: Contract) -> bool:
    """A month's family is its quarter and that quarter's months; a quarter's, its year and that year's quarters."""
    parent, months = ("quarter", 3) if contract.period == "month" else ("year", 12)
    return other.period in (parent, contract.period) and _month(other) // months == _month(contract) // months


def _last_of_series(contract: Contract, history: list[Settled]) -> Settled | None:
    """A series is the balances of one month. Failing its own, the last of the month before."""
    earlier = [
        each
        for each in history
        if each.contract.period == contract.period
        and each.contract.delivery_start <= contract.delivery_start
        and _series(contract) - _series(each.contract) <= 1
    ]
    return max(earlier, key=lambda each: (each.contract.delivery_start, each.day), default=None)


def _single(found: Settled | None) -> Reference | None:
    if found is None:
        return None
    working = f"the settlement price of {found.contract.symbol} on {found.day}"
    return Reference("benchmark price", Fraction(found.price), working)


def _average(parts: list[Settled], is_weighted: bool) -> Reference | None:
    if not parts:
        return None
    weights = [each.contract.hours if is_weighted else 1 for each in parts]
    price = Fraction(sum(each.price * weight for each, weight in zip(parts, weights, strict=True)), sum(weights))
    terms = [
        f"{each.contract.symbol} {show_price(each.price)}" + (f" x {each.contract.hours} h" if is_weighted else "")
        for each in parts
    ]
    working = f"({' + '.join(terms)}) / {sum(weights)}{' h' if is_weighted else ''}, settled on {parts[0].day}"
    return Reference("benchmark price", price, working)


def _delivery(settled: Settled) -> tuple[int, int]:
    return settled.contract.delivery_start, settled.contract.delivery_end


def _month(contract: Contract) -> int:
    return _month_near(contract.delivery_start, days=2)


def _series(contract: Contract) -> int:
    return _month_near(contract.delivery_end, days=-2)


def _month_near(nanoseconds: int, days: int) -> int:
    """Months since the year 0. Two days inside the delivery, it is the same month in every time zone."""
    moment = datetime.fromtimestamp(nanoseconds // SECOND, UTC) + timedelta(days=days)
    return moment.year * 12 + moment.month - 1
