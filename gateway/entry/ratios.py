"""Warns a member that nears its order-to-trade limit."""

from typing import final

from gateway.entry.floor import Floor
from gateway.entry.service import Service


@final
class RatioWarnings(Service):
    def __init__(self, floor: Floor) -> None:
        super().__init__()
        self._floor = floor
