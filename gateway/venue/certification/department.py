"""Keeps an algorithm without a recorded pass out of the markets that ask for one."""

from typing import final

from gateway.venue import admission, refusal
from gateway.venue.certification.events import AlgoPassRecorded, RecordAlgoPass
from gateway.venue.commands import Command
from gateway.venue.department import Department
from gateway.venue.events import Event
from gateway.venue.listing import Listing
from gateway.venue.order import Order, Trader
from gateway.venue.refusal import Refusal
from gateway.venue.requests import Request
from gateway.venue.venue import Venue


@final
class Certification(Department):
    def __init__(self, venue: Venue) -> None:
        self._venue = venue
        self.passes: dict[tuple[str, str], AlgoPassRecorded] = {}  # by member and Algo ID

    def check(self, request: Request, trader: Trader, listing: Listing, order: Order | None) -> None:
        if not listing.segment.market.requires_certified_algos:
            return
        terms = admission.settle_terms(request, trader, listing, None if order is None else order.terms)
        attribution = terms.attribution
        for party in (attribution.execution_maker, attribution.decision_maker):
            if party is None or (terms.member, party.code) in self.passes:
                continue
            if party.kind == "algo" or (party.kind == "unmapped" and attribution.algorithmic):
                text = f"the Algo ID {party.code} has no recorded pass of the conformance test"
                raise Refusal(refusal.NOT_PERMITTED, text)

    def obey(self, command: Command, by: str) -> bool:
        if not isinstance(command, RecordAlgoPass):
            return False
        member, algo_id = command.member, command.algo_id
        if not command.report and (member, algo_id) not in self.passes:
            raise Refusal(refusal.NOT_PERMITTED, f"the Algo ID {algo_id} of {member} has no pass to revoke")
        self._venue.publish(AlgoPassRecorded(member, algo_id, command.report, by, self._venue.recorder.time))
        return True

    def apply(self, event: Event) -> None:
        if isinstance(event, AlgoPassRecorded):
            if event.report:
                self.passes[event.member, event.algo_id] = event
            else:
                del self.passes[event.member, event.algo_id]

    def state(self) -> list[Event]:
        return [self.passes[key] for key in sorted(self.passes)]
