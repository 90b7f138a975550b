"""What the console shows of members, their sessions and their rejects."""

from collections import Counter
from collections.abc import Iterable

from gateway.core import Core
from gateway.fix.session import ONLINE
from gateway.server import standings
from gateway.server.console.shown import Row, milliseconds
from gateway.server.driver import Driver
from gateway.venue import events
from gateway.venue.events import Rejection
from gateway.venue.refusal import THROTTLED
from monitoring.tally import Tally

_MAX_TEXT = 300


def session_rows(driver: Driver) -> list[Row]:
    """Those who are logged on come first."""
    core = driver.engine.core
    addresses = {link.user: getattr(peer, "address", "") for link, peer in driver.peers.items() if not link.is_closed}
    rows = [
        {"user": user.name, "member": user.member, "role": user.role, "fix": user.fix}
        | {"is_logged_on": session.state == ONLINE, "address": addresses.get(user.name, "")}
        | {"next_in": session.stream.next_in, "next_out": session.stream.next_out}
        | {"received": session.received, "sent": session.sender.count, "rejected": session.sender.rejects}
        for user in core.venue.directory.settings.users
        if (session := core.acceptor.sessions.get(user.name)) is not None
    ]
    return sorted(rows, key=lambda row: not row["is_logged_on"])


def member_rows(core: Core, tally: Tally) -> list[Row]:
    directory, sessions = core.venue.directory, core.acceptor.sessions
    users = [(user.member, sessions[user.name]) for user in directory.settings.users if user.name in sessions]
    everyone = Counter(member for member, _ in users)
    online = Counter(member for member, session in users if session.state == ONLINE)
    settings = {member.name: member for member in directory.settings.members}
    ratios, partly_stopped = standings.ratio_rows(core), standings.partly_stopped(core)
    rows = []
    for name, used, limit, is_stopped in standings.members(core):
        account, own = tally.account(name), ratios.get(name, [])
        rows.append(
            {"member": name, "lei": settings[name].lei, "is_market_maker": settings[name].market_maker}
            | {"is_stopped": is_stopped, "is_partly_stopped": name in partly_stopped}
            | {"users": everyone[name], "online": online[name], "live_orders": directory.firms[name].live_orders}
            | {"accepted": account.order_events[events.ACCEPTED], "fills": account.order_events[events.TRADED]}
            | {"rejected": account.rejected(), "throttled": account.rejections.get(THROTTLED, 0)}
            | {"throttle_used": used, "throttle_limit": limit}
            | {kind: _worst(row[kind] for row in own) for kind in ("by_number", "by_volume")}
        )
    return rows


def member_page(driver: Driver, tally: Tally, name: str) -> Row:
    core, account = driver.engine.core, tally.account(name)
    return {
        **next(row for row in member_rows(core, tally) if row["member"] == name),
        "sessions": [row for row in session_rows(driver) if row["member"] == name],
        "ratios": standings.ratio_rows(core).get(name, []),
        "codes": [{"code": code, "count": count} for code, count in Counter(account.rejections).most_common()],
        "rejects": reject_rows(account.latest_rejections),
    }


def reject_rows(rejections: Iterable[tuple[int, Rejection]]) -> list[Row]:
    """Newest first."""
    return [
        {"number": str(event.number), "time": milliseconds(time), "member": event.member, "user": event.user}
        | {"client_order_id": event.client_order_id[:_MAX_TEXT], "code": event.code, "text": event.text[:_MAX_TEXT]}
        for time, event in rejections
    ][::-1]


def _worst(ratios: Iterable[Row]) -> Row | None:
    return max(ratios, key=lambda ratio: ratio["use"], default=None)
