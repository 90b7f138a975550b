"""What members arrange for themselves: their own limits, and trades off the book."""

from typing import final

from gateway.venue.department import Department
from gateway.venue.venue import Venue


@final
class Members(Department):
    def __init__(self, venue: Venue) -> None:
        self._venue = venue
