"""Reads an order's MiFIR data, from the Parties and attribute groups or from flat tags."""

from typing import Final, final

from mypy_extensions import i64

from gateway.fix import tags
from gateway.fix.message import Message
from gateway.venue.events import Party
from gateway.venue.refusal import SHORT_CODE, UNSUPPORTED, Refusal
from gateway.venue.requests import Claim
from gateway.venue.short_codes import AGGREGATED, CLIENT_DIRECTS, PENDING_ALLOCATION, same_code

MAX_BYTES: Final = 2048
_MAX_REMEMBERED: Final = 256

# PartyRole (452)
_CLIENT: Final = 3
_EXECUTION_MAKER: Final = 12
_NON_EXECUTING_BROKER: Final = 26
_DECISION_MAKER: Final = 122
_PLACES: Final = {
    _CLIENT: "client",
    _EXECUTION_MAKER: "execution maker",
    _NON_EXECUTING_BROKER: "non-executing broker",
    _DECISION_MAKER: "decision maker",
}
_FLAT_ROLES: Final = {
    tags.PARTY_ID_CLIENT_ID: _CLIENT,
    tags.PARTY_ID_EXECUTING_TRADER: _EXECUTION_MAKER,
    tags.EXECUTING_TRADER: _EXECUTION_MAKER,
    tags.PARTY_ID_NON_EXECUTING_BROKER: _NON_EXECUTING_BROKER,
    tags.PARTY_ID_INVESTMENT_DECISION_MAKER: _DECISION_MAKER,
}
_QUALIFIERS: Final = {22: "algo", 23: "entity", 24: "person"}

# OrderAttributeType (2594)
_LIQUIDITY_PROVISION: Final = 2
_RISK_REDUCTION: Final = 3
_ALGORITHMIC: Final = 4
_PARTY_ATTRIBUTES: Final = {
    0: (_CLIENT, AGGREGATED),
    1: (_CLIENT, PENDING_ALLOCATION),
    7: (_EXECUTION_MAKER, CLIENT_DIRECTS),
}

_DIRECT_ACCESS: Final = 5  # OrderOrigination (1724)
_CAPACITIES: Final = {
    tags.ORDER_CAPACITY: {"P": "DEAL", "G": "DEAL", "R": "MTCH", "A": "AOTC", "I": "AOTC", "W": "AOTC"},
    tags.RULE80A: {"P": "DEAL", "A": "AOTC", "I": "AOTC", "W": "AOTC"},  # its R is no riskless principal
}

_TAGS: Final = {
    *(tags.NO_PARTY_IDS, tags.PARTY_ID, tags.PARTY_ID_SOURCE, tags.PARTY_ROLE, tags.PARTY_ROLE_QUALIFIER),
    *(tags.NO_PARTY_SUB_IDS, tags.PARTY_SUB_ID, tags.PARTY_SUB_ID_TYPE),
    *(tags.NO_ORDER_ATTRIBUTES, tags.ORDER_ATTRIBUTE_TYPE, tags.ORDER_ATTRIBUTE_VALUE, tags.ORDER_ATTRIBUTE_TYPES),
    tags.ORDER_ORIGINATION,
    *_CAPACITIES,
    *_FLAT_ROLES,
}
_IS_MIFIR: Final = bytes([tag in _TAGS for tag in range(max(_TAGS) + 1)])


@final
class ClaimReader:
    """Serves one user, and remembers the spellings that it has read lately."""

    def __init__(self) -> None:
        self.unstated = Claim()
        self._claims: dict[bytes, Claim] = {}
        self._latest = Claim()

    def read(self, message: Message) -> Claim:
        fields = _mifir_fields(message)
        if fields == self._latest.echo:  # spares hashing them
            return self._latest
        claim = self._claims.get(fields)
        if claim is None:
            if len(fields) > MAX_BYTES:
                raise Refusal(UNSUPPORTED, f"the parties and attributes take more than {MAX_BYTES} bytes")
            if len(self._claims) >= _MAX_REMEMBERED:
                self._claims.clear()
            claim = self._claims[fields] = _read_claim(message, fields)
        self._latest = claim
        return claim


def _mifir_fields(message: Message) -> bytes:
    fields = b""
    start: i64 = 0
    found = message.tags
    for index in range(1, message.count):
        tag = found[index]
        if tag < len(_IS_MIFIR) and _IS_MIFIR[tag]:
            start = start or message.ends[index - 1] + 1
        elif start:
            run = message.frame[start : message.ends[index - 1] + 1]
            fields = fields + run if fields else run
            start = 0
    return fields


def _read_claim(message: Message, fields: bytes) -> Claim:
    attributes = _attributes(message)
    parties: dict[int, Party] = {}
    for role, party in _stated_parties(message, attributes):
        other = parties.setdefault(role, party)
        if not same_code(other.code, party.code) or (other.kind and party.kind and other.kind != party.kind):
            raise Refusal(SHORT_CODE, f"the order names more than one {_PLACES[role]}")
        if party.kind:
            parties[role] = party
    claim = Claim(fields)
    claim.client = parties.get(_CLIENT)
    claim.execution_maker = parties.get(_EXECUTION_MAKER)
    claim.decision_maker = parties.get(_DECISION_MAKER)
    claim.non_executing_broker = parties.get(_NON_EXECUTING_BROKER)
    claim.capacity = _capacity(message)
    claim.algorithmic = attributes.get(_ALGORITHMIC, False)
    claim.liquidity_provision = attributes.get(_LIQUIDITY_PROVISION, False)
    claim.hedging = attributes.get(_RISK_REDUCTION)
    claim.direct_access = message.number(tags.ORDER_ORIGINATION) == _DIRECT_ACCESS
    claim.is_empty = not (parties or attributes or claim.capacity or claim.direct_access)
    return claim


def _stated_parties(message: Message, attributes: dict[int, bool]) -> list[tuple[int, Party]]:
    stated = [(role, Party(message.text(tag), "")) for tag, role in _FLAT_ROLES.items() if message.has(tag)]
    stated += [party for attribute, party in _PARTY_ATTRIBUTES.items() if attributes.get(attribute)]
    for entry in _entries(message, tags.PARTY_ID, (tags.PARTY_ID_SOURCE, tags.PARTY_ROLE, tags.PARTY_ROLE_QUALIFIER)):
        role = int(entry.get(tags.PARTY_ROLE, "0"))
        if role in _PLACES:
            stated.append((role, Party(entry[tags.PARTY_ID], _kind(entry, _PLACES[role]))))
    return [(role, Party(party.code, "") if party.kind == "reserved" else party) for role, party in stated]


def _kind(entry: dict[int, str], place: str) -> str:
    source = entry.get(tags.PARTY_ID_SOURCE, "P")
    kind = _QUALIFIERS.get(int(entry.get(tags.PARTY_ROLE_QUALIFIER, "0")), "")
    if source == "N" and kind in ("", "entity"):
        return "lei"
    if source not in ("P", "D"):
        raise Refusal(SHORT_CODE, f"the {place} must be a short code (447=P) or a firm's LEI (447=N)")
    return kind


def _attributes(message: Message) -> dict[int, bool]:
    stated = [(word, "Y") for word in message.text(tags.ORDER_ATTRIBUTE_TYPES).split()]
    for entry in _entries(message, tags.ORDER_ATTRIBUTE_TYPE, (tags.ORDER_ATTRIBUTE_VALUE,)):
        stated.append((entry[tags.ORDER_ATTRIBUTE_TYPE], entry.get(tags.ORDER_ATTRIBUTE_VALUE, "Y")))
    attributes: dict[int, bool] = {}
    for attribute, value in stated:
        if not (attribute.isascii() and attribute.isdigit()) or value not in ("Y", "N"):
            raise Refusal(UNSUPPORTED, "an order attribute is a number, and its value Y or N")
        if attributes.setdefault(int(attribute), value == "Y") != (value == "Y"):
            raise Refusal(UNSUPPORTED, f"the order attribute {attribute} is both Y and N")
    return attributes


def _capacity(message: Message) -> str:
    stated: set[str] = set()
    for tag, meanings in _CAPACITIES.items():
        if message.has(tag):
            if message.text(tag) not in meanings:
                raise Refusal(UNSUPPORTED, f"the capacity in tag {tag} must be one of {', '.join(sorted(meanings))}")
            stated.add(meanings[message.text(tag)])
    if len(stated) > 1:
        raise Refusal(UNSUPPORTED, "OrderCapacity (528) and Rule80A (47) disagree")
    return stated.pop() if stated else ""


def _entries(message: Message, first_tag: int, other_tags: tuple[int, ...]) -> list[dict[int, str]]:
    """Of a group that has been validated."""
    entries: list[dict[int, str]] = []
    for index in range(message.count):
        tag = int(message.tags[index])
        if tag == first_tag:
            entries.append({})
        if tag == first_tag or tag in other_tags:
            entries[-1][tag] = message.value_at(index).decode("latin-1")
    return entries
