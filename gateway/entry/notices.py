"""Tells members what operators have done."""

from typing import final

from gateway.entry.floor import Floor
from gateway.entry.service import Service


@final
class Notices(Service):
    def __init__(self, floor: Floor) -> None:
        super().__init__()
        self._floor = floor
