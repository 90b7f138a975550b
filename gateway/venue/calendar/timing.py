"""What the clock does to single contracts: their books' own phases, and the end of their trading."""

from datetime import date
from typing import Final

from gateway.venue.calendar.cycles import cycle_slot
from gateway.venue.calendar.listing import is_past_its_hour
from gateway.venue.calendar.schedule import Slot
from gateway.venue.department import NEVER
from gateway.venue.events import AUCTION, CLOSED, EXPIRED, POST, TRADING
from gateway.venue.listing import Listing, Segment
from gateway.venue.spot.rules import rules_of
from gateway.venue.venue import Venue

_DAY_OVER: Final = "contract_expired: its last trading day is over"
_HOUR_OVER: Final = "contract_expired: its last trading hour is over"


def keep_time(venue: Venue, segment: Segment, ended_day: date) -> int:
    """Returns when it is next due. From the end of its trading until midnight, a contract is listed and closed."""
    listings = [each for each in venue.directory.listings.values() if each.segment is segment]
    over = {
        each.symbol for each in listings if each.contract.last_trading_day <= ended_day or _is_over(each, venue.time)
    }
    if over:
        expire_orders_in(venue, over)
    moments = [each.contract.trading_ends for each in listings]
    for listing in [each for each in listings if not each.legs]:
        if listing.symbol in over:
            venue.phases.schedule(segment, CLOSED, listing)
        elif (slot := _own_slot(listing, venue.time)) is not None:
            venue.phases.schedule(segment, slot.phase, listing)
            moments.append(slot.end)
        elif listing.timetable.scheduled == CLOSED or segment.market.rulebook.books:
            venue.phases.schedule(segment, "", listing)
    return min([moment for moment in moments if moment > venue.time], default=NEVER)


def end_own_auction(venue: Venue, listing: Listing) -> None:
    """Before anything expires. It has no price if the venue slept until delivery had started."""
    slot = _own_slot(listing, venue.time) if listing.timetable.scheduled == AUCTION else None
    if slot is not None and (slot.phase != AUCTION or _is_over(listing, venue.time)):
        is_too_late = venue.time >= listing.contract.delivery_start
        venue.phases.schedule(listing.segment, CLOSED if is_too_late else POST, listing)


def expire_orders_in(venue: Venue, symbols: set[str]) -> None:
    orders = [order for order in venue.register.live.values() if order.listing.symbol in symbols]
    venue.end_all([each for each in orders if each.listing.contract.trading_ends], EXPIRED, _HOUR_OVER)
    venue.end_all([each for each in orders if each.is_live], EXPIRED, _DAY_OVER)


def _is_over(listing: Listing, now: int) -> bool:
    return not listing.segment.market.is_always_trading and is_past_its_hour(listing.contract, now)


def _own_slot(listing: Listing, now: int) -> Slot | None:
    market = listing.segment.market
    cycle = rules_of(listing.symbol, market.rulebook.books).cycle
    if cycle is None or market.is_always_trading or listing.segment.timetable.scheduled != TRADING:
        return None
    return cycle_slot(now, cycle, market.rulebook.delivery.time_zone)
