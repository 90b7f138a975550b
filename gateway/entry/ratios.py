"""Tells a member's risk and drop-copy users, by News, of order-to-trade ratios and position limits."""

from typing import Final, final

from gateway.entry.floor import Floor
from gateway.entry.service import Service
from gateway.venue.events import Event
from gateway.venue.ratios.events import RatioWarned
from gateway.venue.reporting.events import PositionLimitPassed

_WATCHERS: Final = ("risk", "drop-copy")


@final
class RatioWarnings(Service):
    def __init__(self, floor: Floor) -> None:
        super().__init__()
        self._floor = floor

    def heard(self, event: Event) -> None:
        if isinstance(event, RatioWarned):
            self._tell(event.member, event.quoter, "Order-to-trade ratio", event.text)
        elif isinstance(event, PositionLimitPassed):
            self._tell(event.member, "", "Position limit", event.text)

    def _tell(self, member: str, also: str, headline: str, text: str) -> None:
        for user in self._floor.venue.directory.settings.users:
            desk = self._floor.desks.get(user.name)
            if desk is not None and user.member == member and (user.role in _WATCHERS or user.name == also):
                desk.sender.news(headline, text)
