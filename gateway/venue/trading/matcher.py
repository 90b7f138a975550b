"""Places an admitted order, and sees through all that it sets off."""

from collections import deque
from collections.abc import Callable
from typing import final

from msgspec.structs import replace

from gateway.venue import events
from gateway.venue.listing import Listing
from gateway.venue.order import STOP, Order
from gateway.venue.recorder import Recorder
from gateway.venue.trading import continuous
from gateway.venue.trading.fills import Fills
from gateway.venue.trading.rehearsal import can_fill
from matching import auction


@final
class Matcher:
    def __init__(self, recorder: Recorder) -> None:
        self.interrupt: Callable[[Listing], None] | None = None  # starts a volatility auction
        self._recorder = recorder
        self._fills = Fills(recorder)

    def place(self, order: Order, validity: str) -> None:
        self._trade_and_rest(order, validity)
        if self._fills.triggered:
            self._convert_stops()

    def uncross(self, listing: Listing) -> None:
        """Ends an auction. The stops that it triggers wait for `resume`."""
        clearing = auction.find_price(listing.book, listing.last_price(), listing.segment.tick)
        if clearing is not None:
            self._recorder.publish(events.Uncrossed(listing.symbol, clearing.price, clearing.volume))
            self._fills.kind = events.UNCROSSING
            auction.uncross(listing.book, clearing.price, clearing.volume, self._fills)
            self._fills.kind = events.CONTINUOUS

    def resume(self, spreads: list[Listing]) -> None:
        """Books that opened one by one can still cross each other. Every such path has a spread in it."""
        for listing in spreads:
            for ladder in (listing.book.bids, listing.book.asks):
                while listing.is_continuous and (level := ladder.best()) is not None:
                    order = level.first
                    assert isinstance(order, Order)
                    continuous.match_through(order, order.price, self._fills)
                    if order.is_live:
                        break
        self._convert_stops()

    def _trade_and_rest(self, order: Order, validity: str) -> None:
        listing = order.listing
        may_trade = listing.is_continuous and order.type != STOP and not order.is_withheld
        if may_trade and (validity != "fok" or can_fill(order)):
            is_too_volatile = continuous.match(order, self._fills)
            if is_too_volatile and self.interrupt is not None:
                self.interrupt(listing)
        if not order.is_live:
            return
        if validity == "ioc" or validity == "fok":
            self._recorder.end(order, events.KILLED)
        else:
            order.lay()

    def _convert_stops(self) -> None:
        """Those triggered together go in their order of entry, and ahead of any that they trigger in turn."""
        waiting: deque[Order] = deque()
        while self._fills.triggered or waiting:
            waiting.extend(self._fills.take_triggered())
            order = waiting.popleft()
            if order.is_live:
                order.lift()
                instructions = replace(order.terms.instructions, order_type="market", post_only=False)
                order.take_terms(replace(order.terms, instructions=instructions))
                limit, order.price = order.price, 0
                self._recorder.give_priority(order)
                event = order.event(self._recorder.register.next_number(), events.TRIGGERED)
                event.previous_price = limit
                self._recorder.record(order, events.TRIGGERED, event)
                self._trade_and_rest(order, order.terms.validity)
