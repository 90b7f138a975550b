"""Which contracts a request is about."""

from typing import Final, final

from gateway.entry.market.catalogue import EVERYTHING, Catalogue, Definition, names_of
from gateway.fix import tags
from gateway.fix.message import Message

NO_SYMBOL: Final = "[N/A]"
THE_DAY: Final = "1"  # the only TradingSessionID, where FIX enumerates them
_COMMODITY: Final = "2"
_SECURITY_TYPES: Final = {"future": "FUT", "option": "OPT", "spread": "MLEG"}

_CRITERIA: Final = [
    tags.SECURITY_TYPE,
    tags.CFI_CODE,
    tags.PRODUCT,
    tags.SECURITY_GROUP,
    tags.SECURITY_EXCHANGE,
    tags.MARKET_ID,
    tags.MARKET_SEGMENT_ID,
    tags.TRADING_SESSION_ID,
    tags.CURRENCY,
]


@final
class Selection:
    """The contracts that go by any of the names, and meet all the criteria."""

    def __init__(self, names: list[str], criteria: dict[int, str]) -> None:
        self.names = dict.fromkeys(names)
        self._criteria = criteria

    def symbols(self, catalogue: Catalogue) -> dict[str, None]:
        named = [symbol for name in self.names for symbol in catalogue.named(name)]
        return {symbol: None for symbol in named if self._meets(catalogue.definitions[symbol], catalogue.mic)}

    def covers(self, symbol: str, catalogue: Catalogue) -> bool:
        definition = catalogue.definitions[symbol]
        return any(name in self.names for name in names_of(definition)) and self._meets(definition, catalogue.mic)

    def _meets(self, definition: Definition, mic: str) -> bool:
        return all(_is_met(tag, wanted, definition, mic) for tag, wanted in self._criteria.items())


def everything() -> Selection:
    return Selection([EVERYTHING], {})


def read_one(message: Message) -> Selection:
    """Of a request with one Instrument."""
    name = _name(message.text(tags.SYMBOL), message.text(tags.SECURITY_ID))
    legs = _values(message, tags.LEG_SYMBOL) or _values(message, tags.UNDERLYING_SYMBOL)
    if name == EVERYTHING and len(legs) > 1:
        return Selection(["/".join(legs), "/".join(reversed(legs))], {})
    return Selection([name], {tag: message.text(tag) for tag in _CRITERIA if message.has(tag)})


def read_many(message: Message) -> Selection:
    """Of a request with a group of Instruments, or of markets."""
    names: list[str] = []
    symbol = ""
    for index in range(message.count):
        if message.tags[index] == tags.SYMBOL:
            symbol = message.value_at(index).decode("latin-1")
            names.append(_name(symbol, ""))
        elif message.tags[index] == tags.SECURITY_ID and names:
            names[-1] = _name(symbol, message.value_at(index).decode("latin-1"))
    return Selection(names or _values(message, tags.MARKET_SEGMENT_ID) or [EVERYTHING], {})


def product_class(definition: Definition) -> str:
    """This and the next two are empty where the venue cannot tell, as for a bond or a swap."""
    return _COMMODITY if definition.instrument is None or definition.instrument.kind == "energy" else ""


def security_type(definition: Definition) -> str:
    """The stock dictionaries share no value for a spot commodity."""
    if definition.contract.legs or (product_class(definition) and not definition.is_spot):
        return _SECURITY_TYPES[definition.contract.kind]
    return "NONE" if definition.is_spot else ""


def cfi_code(definition: Definition) -> str:
    contract = definition.contract
    if contract.kind == "option":
        return "OCXXXX" if contract.is_call else "OPXXXX"
    if contract.legs:
        return "MRXXXX"
    return "ITXXXX" if definition.is_spot else "FCXXXX" if product_class(definition) else ""


def _name(symbol: str, isin: str) -> str:
    return symbol if symbol and symbol != NO_SYMBOL else isin or EVERYTHING


def _values(message: Message, tag: int) -> list[str]:
    return [message.value_at(at).decode("latin-1") for at in range(message.count) if message.tags[at] == tag]


def _is_met(tag: int, wanted: str, definition: Definition, mic: str) -> bool:
    contract = definition.contract
    if tag == tags.SECURITY_TYPE:
        return wanted == security_type(definition) or wanted == "?"
    if tag == tags.CFI_CODE:
        pairs = zip(wanted, cfi_code(definition) or "?", strict=False)
        return all(asked == own or asked == "X" or own == "X" for asked, own in pairs)
    if tag == tags.PRODUCT:
        return wanted == product_class(definition)
    if tag == tags.SECURITY_GROUP:
        return wanted == contract.product
    if tag == tags.SECURITY_EXCHANGE or tag == tags.MARKET_ID:
        return wanted == mic
    if tag == tags.CURRENCY:
        return wanted == definition.currency
    return wanted == definition.market or (tag == tags.TRADING_SESSION_ID and wanted == THE_DAY)
