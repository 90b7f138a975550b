"""Joins a facility's parts: which takes each command, and which follows each event."""

from gateway.venue import events
from gateway.venue.auction_commands import CloseAuction, OpenAuction
from gateway.venue.commands import Command
from gateway.venue.events import Busted, DayStarted, Event, OrderEvent, PhaseSet, Trade, TradePublished
from gateway.venue.listing import Listing
from gateway.venue.order import Order
from gateway.venue.otf import desk, records
from gateway.venue.otf.credit import Credit
from gateway.venue.otf.deals import Deals
from gateway.venue.otf.deferrals import Deferrals
from gateway.venue.otf.periodic import PeriodicAuctions
from gateway.venue.otf.rules import OtfRules
from gateway.venue.restore import status_after
from gateway.venue.supervision.busts import Busts
from gateway.venue.trading_day import SECOND
from gateway.venue.venue import Venue

_ENTRIES = (events.ACCEPTED, events.REPLACED, events.REACTIVATED)


class Facility:
    def __init__(self, venue: Venue, busts: Busts) -> None:
        self._venue = venue
        self.auctions = PeriodicAuctions(venue)
        self.credit = Credit(venue)
        self.deals = Deals(venue, busts)
        self.deferrals = Deferrals(venue)
        self._has_credit_risen = False

    # Deciding

    def obey(self, command: Command, by: str) -> bool:
        if isinstance(command, records.PlaceOrder):
            desk.place(self._venue, command, by)
        elif isinstance(command, records.MatchOrders):
            desk.match(self._venue, self.credit, command, by)
        elif isinstance(command, records.SetCredit):
            self.credit.set(command)
        elif isinstance(command, records.ValidateTrade):
            self.deals.validate(command.trade_id, command.member, by)
        elif isinstance(command, records.ConsentToCancel):
            self.deals.consent(command.trade_id, command.member, by)
        elif isinstance(command, records.AnnounceAuction):
            self.auctions.announce(command)
        elif isinstance(command, records.ExtendAuction):
            self.auctions.extend(command)
        elif isinstance(command, OpenAuction) and self._has_auctions(command.symbol):
            self.auctions.open(command)
        elif isinstance(command, CloseAuction) and self._has_auctions(command.symbol):
            self.auctions.close(command.symbol)
        else:
            return False
        return True

    def settle(self) -> None:
        self.auctions.settle()
        if self._has_credit_risen:
            self._has_credit_risen = False
            for listing in self._venue.directory.listings.values():
                if listing.eligibility is self.credit:
                    self._venue.matcher.retry(listing)

    def _has_auctions(self, symbol: str) -> bool:
        listing = self._venue.directory.listings.get(symbol)
        return symbol in self.auctions.running or (listing is not None and listing.has_periodic_auctions)

    # Following

    def order_changed(self, order: Order, event: OrderEvent) -> None:
        if event.filled and status_after(event) > events.PARTLY_FILLED:
            self.deals.ended_orders[order.id] = event
        if order.is_periodic and self._asks_to_settle() and event.kind in _ENTRIES:
            self.auctions.entered.append(order)

    def traded(self, trade: Trade, listing: Listing) -> None:
        rules = listing.segment.market.rulebook.otf
        assert rules is not None
        self.deals.add(trade, rules)
        if trade.publish_at:
            self.deferrals.add(trade)
        if rules.has_credit:
            self.credit.count(trade, listing, 1)

    def apply(self, event: Event) -> None:
        if isinstance(event, records.PeriodicAuction):
            self.auctions.running[event.symbol] = event
        elif isinstance(event, records.PeriodicAuctionEnded):
            self._forget_auction(event.symbol, event.time)
        elif isinstance(event, PhaseSet) and self.auctions.running:
            self._asks_to_settle()
        elif isinstance(event, records.CreditLine):
            self.credit.lines[event.market, event.giver, event.taker] = event
            self._has_credit_risen = self._asks_to_settle()
        elif isinstance(event, records.Validated):
            self.deals.by_trade[event.trade_id].validated.append(event.member)
        elif isinstance(event, records.Consented):
            self.deals.by_trade[event.trade_id].consenting.append(event.member)
        elif isinstance(event, TradePublished):
            self.deferrals.remove(event.trade)
        elif isinstance(event, Busted):
            self._strike_out(event.trade)
        elif isinstance(event, DayStarted):
            self.deals.day_started()
        elif isinstance(event, records.Deal):
            self.deals.keep(event)
        elif isinstance(event, records.FacilityKept):
            self.deals.ended_orders = {each.order_id: each for each in event.ended_orders}
            for trade in event.deferred:
                self.deferrals.add(trade)

    def configured(self) -> None:
        listings = self._venue.directory.listings
        for listing in listings.values():
            if (rules := listing.segment.market.rulebook.otf) is not None:
                self._configure(listing, rules)
        for symbol in self.auctions.running.keys() - listings.keys():
            self._forget_auction(symbol, self._venue.time)

    def state(self) -> list[Event]:
        deferred, ended = list(self.deferrals.waiting.values()), list(self.deals.ended_orders.values())
        kept: list[Event] = [records.FacilityKept(deferred, ended)] if deferred or ended else []
        return [*kept, *self.auctions.running.values(), *self.credit.lines.values(), *self.deals.all()]

    def _configure(self, listing: Listing, rules: OtfRules) -> None:
        instrument = listing.segment.market.instruments[listing.symbol]
        nature = instrument.is_liquid, instrument.kind == "strategy"
        listing.dark_from = min(instrument.waivers.applying(*nature).values(), default=0)
        listing.deferred_from = min(instrument.deferrals.applying(*nature).values(), default=0)
        listing.deferral = rules.deferral_seconds * SECOND
        listing.eligibility = self.credit if rules.has_credit else None
        listing.has_periodic_auctions = rules.auction_seconds > 0
        listing.names_contra = True
        if instrument.settlement == "matched_principal":
            listing.principal = self._venue.directory.settings.comp_id

    def _strike_out(self, trade: Trade) -> None:
        self.deferrals.remove(trade)
        self.deals.by_trade.pop(trade.id, None)
        listing = self._venue.directory.listings.get(trade.symbol)
        if listing is not None and listing.eligibility is self.credit:
            self.credit.count(trade, listing, -1)
            self._has_credit_risen = self._asks_to_settle()

    def _forget_auction(self, symbol: str, time: int) -> None:
        del self.auctions.running[symbol]
        self.deals.auction_ended(symbol, time)

    def _asks_to_settle(self) -> bool:
        """Not in recovery, which records no events: what came of it then follows in the journal."""
        recorder = self._venue.recorder
        recorder.needs_settling |= bool(recorder.events)
        return bool(recorder.events)
