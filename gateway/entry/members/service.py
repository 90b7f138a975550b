"""Reconciliation, self-protection and trade registration."""

from typing import final

from gateway.entry.floor import Floor
from gateway.entry.service import Service


@final
class MemberServices(Service):
    def __init__(self, floor: Floor) -> None:
        super().__init__()
        self._floor = floor
