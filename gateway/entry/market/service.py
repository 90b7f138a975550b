"""Reference data and market data."""

from typing import final

from gateway.entry.floor import Floor
from gateway.entry.service import Service


@final
class MarketInformation(Service):
    def __init__(self, floor: Floor) -> None:
        super().__init__()
        self._floor = floor
