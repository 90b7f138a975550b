"""Orders and reports as a person writes and reads them."""

import re
import secrets
from typing import NamedTuple

from gateway.errors import UserError
from gateway.kit.client import Fields, Message, printable, timestamp

EXAMPLE = "buy 5 HU-BL-M-2028-03 @ 101.50"
MAX_LENGTH = 1000  # characters of one order

_SIDES = {"1": "buy", "2": "sell"}
_OUTCOMES = {"0": "accepted", "4": "cancelled", "5": "replaced", "8": "rejected", "C": "expired"}
_FILLS = {"F", "1", "2"}  # the last two in FIX 4.2
_ORDER = re.compile(r"(?ai)(buy|sell)\s+(\S+)\s+([!-?A-~]+)\s*@\s*(\S+)")


class Order(NamedTuple):
    buys: bool
    quantity: str
    symbol: str
    price: str

    def __str__(self) -> str:
        return f"{'buy' if self.buys else 'sell'} {self.quantity} {self.symbol} @ {self.price}"

    def fields(self) -> Fields:
        """Of a limit order, under a new ClOrdID."""
        terms: Fields = [(55, self.symbol), (54, 1 if self.buys else 2), (38, self.quantity), (40, 2), (44, self.price)]
        return [(11, new_id()), (21, 1), (60, timestamp()), *terms]


def new_id() -> str:
    return secrets.token_hex(8)


def parse_order(text: str, place: str) -> Order:
    """Checks the form alone. The limits are the venue's to judge."""
    if len(text) > MAX_LENGTH:
        raise UserError(f"{place}: longer than {MAX_LENGTH} characters; write an order like `{EXAMPLE}`")
    match = _ORDER.fullmatch(text.strip())
    if match is None:  # not quoted: it may be a password in the wrong place
        raise UserError(f"{place}: not an order; write one like `{EXAMPLE}`")
    side, quantity, symbol, price = match.groups()
    if not re.fullmatch(r"[0-9]+", quantity):
        raise UserError(f"{place}: the quantity must be a whole number, like 5")
    if not re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", price):
        raise UserError(f"{place}: the price must be a number with a decimal point or none, like 101.50")
    return Order(side.lower() == "buy", quantity, symbol, price)


def is_fill(message: Message) -> bool:
    return message.get(35) == "8" and message.get(150) in _FILLS


def is_reject(message: Message) -> bool:
    return message.get(35) in ("3", "9", "j") or message.get(150) == "8"


def trade_id(fill: Message) -> str:
    return fill.get(880) or fill.get(527) or fill.get(198, "?")


def show_price(price: str) -> str:
    whole, _, decimals = price.partition(".")
    return f"{whole}.{decimals:0<2}"


def describe(message: Message) -> str:
    def get(tag: int) -> str:
        return message.get(tag, "?")

    def terms(quantity_tag: int, price_tag: int) -> str:
        return f"{_SIDES.get(get(54), '?')} {get(quantity_tag)} {get(55)} @ {show_price(get(price_tag))}"

    if is_fill(message):
        outcome, detail = "filled", f"{terms(32, 31)} (order {get(37)}, trade {trade_id(message)}, {get(151)} left)"
    elif get(35) == "8":
        outcome = _OUTCOMES.get(get(150), f"150={get(150)}")
        detail = terms(38, 44) + ("" if is_reject(message) else f" (order {get(37)})")
    else:
        outcome, detail = "rejected" if is_reject(message) else "received", f"35={get(35)}"
    return printable(f"{outcome:9} {detail}" + (f": {message[58]}" if 58 in message else ""))
