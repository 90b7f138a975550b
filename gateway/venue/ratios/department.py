"""Order-to-trade ratios."""

from typing import final

from gateway.venue.department import Department
from gateway.venue.venue import Venue


@final
class Ratios(Department):
    def __init__(self, venue: Venue) -> None:
        self._venue = venue
