"""Everything that the venue offers over FIX."""

from gateway.entry.auction_news import AuctionNews
from gateway.entry.baskets import Baskets
from gateway.entry.floor import Floor
from gateway.entry.market.service import MarketInformation
from gateway.entry.members.service import MemberServices
from gateway.entry.notices import Notices
from gateway.entry.order_entry import OrderEntry
from gateway.entry.quotes import Quotes
from gateway.entry.ratios import RatioWarnings
from gateway.fix.clock import Clock
from gateway.venue.exchange import Exchange


def open_floor(exchange: Exchange, clock: Clock) -> Floor:
    floor = Floor(exchange, clock)
    members = MemberServices(floor)
    floor.offer(OrderEntry(floor, members))
    floor.offer(Quotes(floor))
    floor.offer(Baskets(floor))
    floor.offer(members)
    floor.offer(MarketInformation(floor))
    floor.offer(Notices(floor))
    floor.offer(AuctionNews(floor))
    floor.offer(RatioWarnings(floor))
    return floor
