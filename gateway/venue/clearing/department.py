"""Clearing members' limits, and positions."""

from typing import final

from gateway.venue.department import Department
from gateway.venue.venue import Venue


@final
class Clearing(Department):
    def __init__(self, venue: Venue) -> None:
        self._venue = venue
