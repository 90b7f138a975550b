"""Pre-trade controls (HUDEX 2.3 and 2.4). New orders and replaces pass the same ones."""

from datetime import date

from mypy_extensions import i64

from gateway.venue import instructions, refusal
from gateway.venue.directory import Directory
from gateway.venue.events import PLAIN
from gateway.venue.listing import Listing, Segment
from gateway.venue.order import Firm
from gateway.venue.order_types import ORDER_TYPES
from gateway.venue.prices import BASIS_POINTS, show_percent, show_price
from gateway.venue.refusal import Refusal
from gateway.venue.requests import Request
from matching.order import Level


def pass_throttles(firm: Firm, symbol: str, directory: Directory, now: i64) -> None:
    """Counts the request, unless it is one too many."""
    listing = directory.listings.get(symbol)
    limit = directory.throttle_limit(firm, listing)
    if firm.throttle.used(now) >= limit:
        raise Refusal(refusal.THROTTLED, f"the member is at its limit of {limit} orders a second")
    if listing is not None and listing.segment.throttle_limit:
        segment = listing.segment
        if segment.throttle.used(now) >= segment.throttle_limit:
            raise Refusal(refusal.THROTTLED, f"the market is at its limit of {segment.throttle_limit} orders a second")
        segment.throttle.count()
    firm.throttle.count()


def check_order(request: Request, listing: Listing, firm: Firm, today: date) -> None:
    if not listing.is_continuous:
        instructions.check_phase(request, listing)
    _check_validity(request, listing.segment, today)
    if request.instructions is PLAIN and not request.is_withheld:
        _check_figures(request, request.price, listing, firm)
    else:
        _check_special(request, listing, firm)
    if listing.needs_aggression or listing.is_for_system_operators:
        instructions.check_aggression(request, listing, firm)


def _check_special(request: Request, listing: Listing, firm: Firm) -> None:
    instructions.check_allowed(request, listing)
    prices = instructions.stated_prices(request)
    for price in prices:
        _check_figures(request, price, listing, firm)
    if not prices:
        _check_quantity(request.quantity, listing)
        _check_size(request, instructions.likely_price(request, listing), listing, firm)
    instructions.check_post_only(request, listing)


def price_warning(request: Request, listing: Listing) -> str:
    """Empty if the price raises no eyebrow."""
    price = request.price
    if request.instructions is not PLAIN and not ORDER_TYPES[request.instructions.order_type].has_limit:
        return ""
    reason = (
        _sanity(price, listing)
        or _distance(price, listing.book.bids.best(), listing.warning_distance, "bid")
        or _distance(price, listing.book.asks.best(), listing.warning_distance, "ask")
    )
    return f"price_warning: {show_price(price)} {reason}" if reason else ""


def _check_validity(request: Request, segment: Segment, today: date) -> None:
    if request.validity not in segment.validities:
        raise Refusal(refusal.UNSUPPORTED, f"this market takes no {request.validity.upper()} orders")
    if request.expire_date is not None and request.expire_date < today:
        raise Refusal(refusal.UNSUPPORTED, f"the expiry date {request.expire_date} is before the trading day {today}")
    if request.currency and request.currency != segment.currency:
        raise Refusal(refusal.UNSUPPORTED, f"this market trades in {segment.currency}")


def _check_figures(request: Request, price: i64, listing: Listing, firm: Firm) -> None:
    _check_price(price, listing)
    _check_quantity(request.quantity, listing)
    _check_size(request, price, listing, firm)
    if listing.collar and request.waived != refusal.PRICE_COLLAR:
        _check_collar(price, listing)


def _check_price(price: i64, listing: Listing) -> None:
    if not listing.min_price <= price <= listing.max_price:
        limits = f"{show_price(listing.min_price)} to {show_price(listing.max_price)}"
        raise Refusal(refusal.PRICE_RANGE, f"{show_price(price)} is outside {limits}")
    tick = listing.segment.tick
    if price % tick:
        raise Refusal(refusal.PRICE_TICK, f"{show_price(price)} is not a multiple of {show_price(tick)}")


def _check_quantity(quantity: i64, listing: Listing) -> None:
    segment = listing.segment
    if not segment.min_quantity <= quantity <= segment.max_quantity:
        raise Refusal(refusal.QUANTITY, f"{quantity} is outside {segment.min_quantity} to {segment.max_quantity}")
    if listing.lot_size > 1 and quantity % listing.lot_size:
        raise Refusal(refusal.QUANTITY, f"{quantity} is not a multiple of {listing.lot_size}")


def _check_size(request: Request, price: int, listing: Listing, firm: Firm) -> None:
    """The rulebook's own maxima are the products of its ranges, so only lower ones can still bite."""
    max_volume = _lower(listing.segment.max_order_volume, firm.max_order_volume)
    max_value = _lower(listing.segment.max_order_value, firm.max_order_value)
    volume = int(request.quantity) * listing.hours
    if max_volume and volume > max_volume and request.waived != refusal.QUANTITY:
        text = f"{request.quantity} MW for {listing.hours} h is {volume} MWh, more than the limit of {max_volume} MWh"
        raise Refusal(refusal.QUANTITY, text)
    if max_value and request.waived != refusal.ORDER_VALUE:
        value = volume * abs(price)
        if value > max_value:
            worth = f"{volume} MWh at {show_price(price)} is {show_price(value)}"
            raise Refusal(refusal.ORDER_VALUE, f"{worth}, more than the limit of {show_price(max_value)}")


def _check_collar(price: i64, listing: Listing) -> None:
    if not -listing.collar_width <= price - listing.settlement <= listing.collar_width:
        reference = f"{show_percent(listing.collar)} from the settlement price {show_price(listing.settlement)}"
        raise Refusal(refusal.PRICE_COLLAR, f"{show_price(price)} is more than {reference}")


def _sanity(price: int, listing: Listing) -> str:
    if listing.min_sane_price is not None and price <= listing.min_sane_price:
        return f"reaches the minimum sane price {show_price(listing.min_sane_price)}"
    if listing.max_sane_price is not None and price >= listing.max_sane_price:
        return f"reaches the maximum sane price {show_price(listing.max_sane_price)}"
    return ""


def _distance(price: int, best: Level | None, allowed: int, side: str) -> str:
    if best is None or not allowed or abs(price - int(best.price)) * BASIS_POINTS <= abs(int(best.price)) * allowed:
        return ""
    return f"is more than {show_percent(allowed)} from the best {side} {show_price(best.price)}"


def _lower(one: int, other: int) -> int:
    """Of two limits, where 0 is none."""
    return min(one, other) if one and other else one or other
