"""Trading on behalf of a member (EEX 13). Its orders pass every control but the throttle."""

from gateway.venue import admission, events
from gateway.venue.events import PLAIN, Instructions, Party
from gateway.venue.order import Order, Trader
from gateway.venue.refusal import UNKNOWN_ORDER, Refusal
from gateway.venue.requests import Claim, Request
from gateway.venue.supervision.commands import CancelOrder, ChangeOrder, EnterOrder
from gateway.venue.supervision.names import trader_named
from gateway.venue.venue import Venue


def enter(venue: Venue, command: EnterOrder, by: str, instructions: Instructions = PLAIN) -> None:
    trader, claim = trader_named(venue.directory, command.user), Claim()
    claim.client, claim.execution_maker = _party(command.client), _party(command.trader)
    claim.decision_maker = _party(command.decision_maker)
    request = Request(events.NEW, command.client_order_id or _new_id(venue, trader), command.symbol, claim)
    request.buys, request.quantity, request.price = command.buys, command.quantity, command.price
    request.validity, request.expire_date, request.account = command.validity, command.expire_date, command.account
    request.instructions = instructions
    _carry_out(venue, request, trader, by)


def change(venue: Venue, command: ChangeOrder, by: str) -> None:
    order = live_order(venue, command.order_id)
    request = admission.restated(order, Claim())
    request.client_order_id = _new_id(venue, order.trader)
    request.is_withheld = order.is_withheld if command.is_withheld is None else command.is_withheld
    if command.quantity is not None:
        request.quantity = command.quantity
    if command.price is not None:
        request.price = command.price
    _carry_out(venue, request, order.trader, by)


def cancel(venue: Venue, command: CancelOrder, by: str) -> None:
    order = live_order(venue, command.order_id)
    request = Request(events.CANCEL, _new_id(venue, order.trader), order.terms.symbol, Claim())
    request.buys, request.target_order_id = order.buys, order.id
    _carry_out(venue, request, order.trader, by)


def _carry_out(venue: Venue, request: Request, trader: Trader, by: str) -> None:
    request.agent = by
    venue.carry_out(request, trader)


def live_order(venue: Venue, order_id: int) -> Order:
    """What a client has itself placed in a periodic auction is not the operator's to know."""
    order = venue.register.live.get(order_id)
    if order is None or order.terms.instructions.periodic == "client":
        raise Refusal(UNKNOWN_ORDER, f"no live order has the OrderID {order_id}")
    return order


def _new_id(venue: Venue, trader: Trader) -> str:
    client_order_id = f"EXCHANGE-{venue.register.last_event + 1}"
    while venue.register.order_id(trader, client_order_id):  # the member may have taken it
        client_order_id += "X"
    return client_order_id


def _party(code: str) -> Party | None:
    return Party(code, "") if code else None
