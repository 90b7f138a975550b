"""Whoever missed the start of a periodic auction hears of it at logon."""

from typing import final

from gateway.entry.floor import Floor
from gateway.entry.service import Desk, Service
from gateway.venue.otf.periodic import in_words


@final
class AuctionNews(Service):
    def __init__(self, floor: Floor) -> None:
        super().__init__()
        self._floor = floor

    def logged_on(self, desk: Desk) -> None:
        running = self._floor.exchange.facility.auctions.running
        for symbol in sorted(running):
            desk.sender.news("Auction open", in_words(running[symbol], self._floor.venue.time))
