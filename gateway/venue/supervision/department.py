"""What operators do to the venue."""

from typing import final

from gateway.venue.department import Department
from gateway.venue.venue import Venue


@final
class Supervision(Department):
    def __init__(self, venue: Venue) -> None:
        self._venue = venue
