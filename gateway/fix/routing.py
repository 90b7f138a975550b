"""Header fields that say who, behind a session, a message is from or for."""

from typing import Final

from librt.vecs import vec
from mypy_extensions import i64

from gateway.fix import tags
from gateway.fix.message import Message

_PAIRS: Final = [
    (tags.SENDER_SUB_ID, tags.TARGET_SUB_ID),
    (tags.SENDER_LOCATION_ID, tags.TARGET_LOCATION_ID),
    (tags.ON_BEHALF_OF_COMP_ID, tags.DELIVER_TO_COMP_ID),
    (tags.ON_BEHALF_OF_SUB_ID, tags.DELIVER_TO_SUB_ID),
    (tags.ON_BEHALF_OF_LOCATION_ID, tags.DELIVER_TO_LOCATION_ID),
]
_OPPOSITES: Final = _PAIRS + [(target, source) for source, target in _PAIRS]
_SOURCES: Final = vec[i64]([source for source, _ in _OPPOSITES])


def return_route(message: Message) -> bytes:
    """The header fields that lead an answer back."""
    route = b""
    if not message.has_any(_SOURCES):
        return route
    for source, target in _OPPOSITES:
        if message.has(source) and message.get(source):
            route += b"%d=%b\x01" % (target, message.get(source))
    return route
