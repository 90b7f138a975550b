"""Net positions by holder and purpose (HUDEX 2.7). The venue and the position report both keep them with this."""

from datetime import date, timedelta
from typing import Final, final

from gateway.venue.events import Busted, Event, Terms, Trade
from gateway.venue.reporting.events import Holding, Opened
from gateway.venue.settings import Contract
from gateway.venue.trading_day import day_at

_HALF_A_DAY: Final = 12 * 3600 * 1_000_000_000
# What `follow` takes.
EVENTS: Final[tuple[type[Event], ...]] = (Opened, Trade, Busted)


@final
class Holder:
    """A member on its own account, or one of its clients. Its positions are lots by symbol."""

    def __init__(self, member: str, client: str) -> None:
        self.member = member
        self.client = client
        self.speculative: dict[str, int] = {}
        self.hedging: dict[str, int] = {}

    def add(self, symbol: str, is_hedging: bool, lots: int) -> None:
        positions = self.hedging if is_hedging else self.speculative
        positions[symbol] = positions.get(symbol, 0) + lots


@final
class Holdings:
    def __init__(self) -> None:
        self._holders: dict[str, dict[str, Holder]] = {}  # by member and client

    def follow(self, event: Event) -> None:
        if isinstance(event, Trade):
            self.book(event.buyer.terms, event.symbol, event.quantity)
            self.book(event.seller.terms, event.symbol, -event.quantity)
        elif isinstance(event, Busted):
            trade = event.trade
            self.book(trade.buyer.terms, trade.symbol, -trade.quantity)
            self.book(trade.seller.terms, trade.symbol, trade.quantity)
        elif isinstance(event, Opened):
            self._holders = {}
            for row in event.holdings:
                self.holder(row.member, row.client).add(row.symbol, row.hedging, row.lots)

    def book(self, terms: Terms, symbol: str, lots: int) -> Holder:
        attribution = terms.attribution
        client = attribution.client
        holder = self.holder(terms.member, "" if client is None else client.code)
        holder.add(symbol, attribution.hedging, lots)
        return holder

    def holder(self, member: str, client: str) -> Holder:
        clients = self._holders.get(member)
        if clients is None:
            clients = self._holders[member] = {}
        holder = clients.get(client)
        if holder is None:
            holder = clients[client] = Holder(member, client)
        return holder

    def rows(self) -> list[Holding]:
        """Those that are not flat, in a fixed order."""
        found: list[tuple[str, str, str, bool, int]] = []
        for clients in self._holders.values():
            for holder in clients.values():
                for is_hedging, positions in ((False, holder.speculative), (True, holder.hedging)):
                    found += [(holder.member, holder.client, s, is_hedging, n) for s, n in positions.items() if n]
        return [Holding(member, client, symbol, flag, lots) for member, client, symbol, flag, lots in sorted(found)]


def is_spot_month(contract: Contract, day: date) -> bool:
    """Whether its delivery is over by the end of the month that is next to be delivered."""
    next_month = day.replace(day=1) + timedelta(days=31)
    last = day_at(contract.delivery_end - _HALF_A_DAY, "UTC")
    return (last.year, last.month) <= (next_month.year, next_month.month)
