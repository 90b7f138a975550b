"""Where the members stand with the venue's departments, for the metrics, the alerts and the console alike."""

from typing import Any

from gateway.core import Core
from monitoring.views import MemberView, ObjectionView, RatioView


def members(core: Core) -> list[MemberView]:
    directory, stops = core.venue.directory, core.exchange.supervision.stops.by_member
    return [
        MemberView(
            name,
            firm.throttle.used(core.clock.steady),
            directory.throttle_limit(firm, None),
            is_stopped=any(not stop.user and not stop.algo for stop in stops.get(name, {}).values()),
        )
        for name, firm in directory.firms.items()
    ]


def partly_stopped(core: Core) -> set[str]:
    return set(core.exchange.supervision.stops.by_member)


def objections(core: Core) -> list[ObjectionView]:
    waiting = core.exchange.supervision.busts.open_objections()
    return [ObjectionView(each.trade_id, (each.deadline - int(core.clock.time)) / 1e9) for each in waiting]


def ratios(core: Core) -> list[RatioView]:
    return []


def ratio_rows(core: Core) -> dict[str, list[dict[str, Any]]]:
    return {}
