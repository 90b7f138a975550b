"""What an operator asks of the venue."""

from msgspec import Struct


class Command(Struct, frozen=True, array_like=True):
    """Every subclass with a tag of its own can be journaled. A field may only be added at the end, with a default."""
