"""Keeps what reports need to know of earlier days."""

from typing import final

from gateway.venue.department import Department
from gateway.venue.venue import Venue


@final
class Reporting(Department):
    def __init__(self, venue: Venue) -> None:
        self._venue = venue
