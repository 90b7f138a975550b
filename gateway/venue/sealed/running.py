"""An auction's course: its call opens and ends, and then it clears or is cancelled (EEX 36(4), 39 and 40)."""

from typing import Final

from msgspec.structs import replace

from gateway.venue import events
from gateway.venue.events import Attribution, Party, Terms, Trade, TradeSide
from gateway.venue.listing import Listing
from gateway.venue.order import Order
from gateway.venue.sealed import pricing, words
from gateway.venue.sealed.agenda import Agenda, rules_of
from gateway.venue.sealed.bidding import MINUTE, is_eligible
from gateway.venue.sealed.events import CALL, CANCELLED, CLEARED, PLANNED, PRICING, Allotted, Auction, Offer, Result
from gateway.venue.sealed.planning import Planning
from gateway.venue.venue import Venue

_AUCTIONEER: Final = Attribution(None, Party("NORE", "reserved"), None, None, "DEAL", False, False, False, False)


class Course:
    def __init__(self, venue: Venue, agenda: Agenda, planning: Planning) -> None:
        self._venue = venue
        self._agenda = agenda
        self._planning = planning

    def catch_up(self) -> None:
        """Does all that is due, also after the venue was down."""
        agenda, now = self._agenda, self._venue.time
        for symbol in sorted(agenda.running):
            if symbol not in agenda.listings:
                self.cancel(agenda.running[symbol], "the contract is no longer auctioned")
                continue
            if agenda.running[symbol].state == CALL and 0 < agenda.running[symbol].closes_at <= now:
                self.end_call(agenda.running[symbol])
            if 0 < agenda.running[symbol].prices_at <= now and agenda.listings[symbol].phase != events.HALT:
                self.price(agenda.running[symbol])
        for number in [each.id for each in agenda.coming()]:
            auction = agenda.planned[number]  # with what the one before it may just have left
            if auction.symbol not in agenda.listings:
                self.cancel(auction, "the contract is no longer auctioned")
            elif 0 < auction.closes_at <= now:
                self.cancel(auction, "its call could not be held")
            elif auction.opens_at <= now and auction.symbol not in agenda.running:
                self.open(auction)
        for symbol in agenda.listings:
            self._show_phase(symbol)

    def open(self, auction: Auction, is_announced: bool = True) -> None:
        if not auction.available():
            self.cancel(auction, "no auctioneer has delivered")
            return
        self._venue.publish(replace(auction, state=CALL))
        self._show_phase(auction.symbol)
        if is_announced:
            self._venue.publish(words.opened(auction))

    def end_call(self, auction: Auction) -> None:
        end = min(auction.closes_at or self._venue.time, self._venue.time)
        prices_at = end + rules_of(self._agenda.listings[auction.symbol]).pricing_minutes * MINUTE
        self._venue.publish(replace(auction, state=PRICING, closes_at=end, prices_at=prices_at))
        self._show_phase(auction.symbol)

    def price(self, auction: Auction) -> None:
        listing, reserve = self._agenda.listings[auction.symbol], auction.reserve_price or 0
        is_primary, bids = auction.seller is None, [bid for bid in self.bids(auction) if not bid.is_withheld]
        if not is_primary:
            bids = [bid for bid in bids if bid.price >= reserve]
        elif rules_of(listing).bidders is not None:  # a reload may have struck one off
            bids = [bid for bid in bids if is_eligible(bid.terms.member, listing)]
        clearing = pricing.clear(bids, auction.available(), auction.seed)
        if not clearing.volume or (is_primary and clearing.volume < auction.available()):
            self.cancel(auction, "the bids do not cover the volume")
        elif clearing.price < reserve:
            self.cancel(auction, "the price would be below the reserve")
        else:
            bidders, winners = {bid.trader.firm for bid in bids}, {bid.trader.firm for bid, _ in clearing.awards}
            result = Result(clearing.price, sum([bid.remaining for bid in bids]), len(bidders), len(winners))
            offers = self._allot(auction, clearing)
            self._delete(self.bids(auction), "auction_over: the bid was not executed")
            self._finish(replace(auction, state=CLEARED, offers=offers, result=result), listing)

    def cancel(self, auction: Auction, cause: str, carries: bool = True) -> None:
        venue, is_carried = self._venue, carries and auction.seller is None
        left = {it.auctioneer: it.available() for it in auction.offers if is_carried and it.available()}
        ended = replace(auction, state=CANCELLED, cause=cause)
        if auction.state != PLANNED:
            self._delete(self.bids(auction), f"auction_cancelled: {cause}")
        venue.publish(ended)
        self._show_phase(auction.symbol)
        self._planning.carry(auction.symbol, left)
        venue.publish(words.cancelled(ended, sum(left.values()), auction.state == PLANNED))

    def bids(self, auction: Auction) -> list[Order]:
        """By id: a dict's order depends on whether the venue has restarted."""
        live, listing = self._venue.register.live, self._venue.directory.listings.get(auction.symbol)
        return [live[number] for number in sorted([number for number, bid in live.items() if bid.listing is listing])]

    def _allot(self, auction: Auction, clearing: pricing.Clearing) -> tuple[Offer, ...]:
        """The auctioneers sell in turn, so a bid may be filled by two."""
        allot, price, awards = self._venue.matcher.allot, clearing.price, iter(clearing.awards)
        offers, unsold, owed = [], clearing.volume, 0
        for offer in auction.offers:
            seller = auction.seller or _terms_of(offer.auctioneer, auction.symbol)
            left = min(offer.available(), unsold)
            offers.append(replace(offer, sold=left))
            unsold -= left
            while left:
                if not owed:
                    bid, owed = next(awards)
                quantity = owed if owed < left else left
                allot(bid, price, quantity, seller)
                owed -= quantity
                left -= quantity
        return tuple(offers)

    def _finish(self, auction: Auction, listing: Listing) -> None:
        venue, sold = self._venue, sum(offer.sold for offer in auction.offers)
        assert auction.result is not None
        nobody, price = TradeSide(0, "", 0, _terms_of("", auction.symbol), False), auction.result.price
        whole = Trade(
            venue.register.last_trade, venue.time, listing.symbol, price, sold, events.UNCROSSING, nobody, nobody
        )
        venue.publish(Allotted(whole))
        venue.publish(auction)
        venue.publish(words.cleared(auction, listing.segment.currency))
        if auction.seller is not None:  # it has no order to report on
            venue.publish(words.sold(auction, auction.seller.member, price, sold))

    def _delete(self, bids: list[Order], note: str) -> None:
        end = self._venue.recorder.end
        for bid in bids:
            end(bid, events.WITHDRAWN, note)

    def _show_phase(self, symbol: str) -> None:
        if (listing := self._venue.directory.listings.get(symbol)) is not None:
            self._venue.phases.schedule(listing.segment, self._agenda.phase_of(symbol), listing)


def _terms_of(auctioneer: str, symbol: str) -> Terms:
    return Terms(auctioneer, "", "", symbol, False, "day", None, False, _AUCTIONEER, b"", b"")
