"""Carries from day to day what reports rest on, takes amended positions, and watches position limits."""

from datetime import date, datetime, timedelta
from typing import Final, final
from zoneinfo import ZoneInfo

from mypy_extensions import i64

from gateway.venue import refusal
from gateway.venue.calendar.days import exchange_day_from
from gateway.venue.calendar.symbols import find_contract
from gateway.venue.commands import Command
from gateway.venue.department import NEVER, Department
from gateway.venue.events import Busted, Event, Trade
from gateway.venue.listing import Listing
from gateway.venue.refusal import Refusal
from gateway.venue.reporting.events import (
    AmendPositions,
    DayMark,
    Holding,
    Opened,
    PositionLimitPassed,
    PositionsAmended,
)
from gateway.venue.reporting.holdings import Holder, Holdings, is_spot_month
from gateway.venue.settings import Contract, Settings
from gateway.venue.venue import Venue

_SECOND: Final = 1_000_000_000


@final
class Reporting(Department):
    def __init__(self, venue: Venue) -> None:
        self.days: list[DayMark] = []
        self.holders: dict[str, bytes] = {}
        self.alerts: dict[tuple[str, str, str, bool], PositionLimitPassed] = {}  # today's
        self.revision: i64 = 0  # rises when an earlier day's reports may have changed
        self._venue = venue
        self._directory = venue.directory
        self._settings = venue.directory.settings
        self._configured_on = venue.directory.day
        self._holdings = Holdings()
        self._late_busts: dict[int, int] = {}
        self._contracts: dict[str, Contract | None] = {}
        self._has_limits = False
        self._to_review: dict[tuple[str, str], Holder] = {}

    def cut_off_of(self, day: date) -> int | None:
        """None if the venue did not run that day."""
        return next((mark.cut_off for mark in reversed(self.days) if mark.day == day), None)

    def obey(self, command: Command, by: str) -> bool:
        if not isinstance(command, AmendPositions):
            return False
        amendment = command.amendment
        if self._venue.time >= (self.cut_off_of(amendment.day) or 0):
            raise Refusal(refusal.NOT_PERMITTED, f"the cut-off for {amendment.day} has passed")
        self._venue.publish(PositionsAmended(amendment))
        return True

    def due(self) -> i64:
        return 0 if self._is_unopened() else NEVER

    def tick(self) -> None:
        if self._is_unopened():
            day, register = self._directory.day, self._venue.register
            mark = DayMark(day, register.last_order + 1, _cut_off(day, self._settings))
            holdings = [row for row in self._holdings.rows() if self._is_held(row.symbol)]
            self._venue.publish(self._opening([*self.days, mark], holdings))

    def settle(self) -> None:
        if self._to_review:
            due, self._to_review = self._to_review, {}
            for key in sorted(due):
                self._check_limits(due[key])

    def traded(self, trade: Trade, listing: Listing) -> None:
        buyer = self._holdings.book(trade.buyer.terms, trade.symbol, trade.quantity)
        seller = self._holdings.book(trade.seller.terms, trade.symbol, -trade.quantity)
        if self._has_limits and listing.contract.product in self._settings.reporting.position_limits:
            self._to_review[buyer.member, buyer.client], self._to_review[seller.member, seller.client] = buyer, seller
            self._venue.recorder.needs_settling = True

    def apply(self, event: Event) -> None:
        self._holdings.follow(event)
        if isinstance(event, Opened):
            self.days, self.holders, self.alerts = event.days, dict(event.holders), {}
            self._configured_on, self._late_busts = event.configured_on, dict(event.late_busts)
        elif isinstance(event, PositionsAmended):
            self.holders[event.amendment.member] = event.amendment.holders
        elif isinstance(event, Busted):
            if event.trade.time < self._directory.day_start:
                self._late_busts[event.trade.id] = self._venue.time
        elif isinstance(event, PositionLimitPassed):
            self.alerts[event.member, event.client, event.product, event.is_spot_month] = event
            return
        else:
            return
        self.revision += 1
        self._to_review = {}

    def configured(self) -> None:
        settings = self._directory.settings
        if settings is not self._settings and settings != self._settings:
            self._configured_on = self._directory.day
            self.revision += 1
        self._settings, self._contracts, self._to_review = settings, {}, {}
        self._has_limits = bool(settings.reporting.position_limits)

    def state(self) -> list[Event]:
        return [self._opening(self.days, self._holdings.rows()), *self.alerts.values()]

    def _is_unopened(self) -> bool:
        return bool(self._settings.comp_id) and (not self.days or self.days[-1].day != self._directory.day)

    def _opening(self, days: list[DayMark], holdings: list[Holding]) -> Opened:
        listings = self._directory.listings
        phases = {symbol: listings[symbol].phase for symbol in sorted(listings)}
        return Opened(days, self._configured_on, phases, holdings, dict(self.holders), dict(self._late_busts))

    def _is_held(self, symbol: str) -> bool:
        """A future is reported until it is delivered, an option until it expires."""
        contract, directory = self._contract(symbol), self._directory
        if contract is not None and contract.kind == "option":
            return directory.day <= contract.last_trading_day
        return contract is None or directory.day_start < contract.delivery_end

    def _check_limits(self, holder: Holder) -> None:
        limits = self._settings.reporting.position_limits
        energy: dict[tuple[str, bool], int] = {}
        for symbol, lots in holder.speculative.items():
            contract = self._contract(symbol)
            if contract is not None and contract.product in limits:
                key = (contract.product, is_spot_month(contract, self._directory.day))
                energy[key] = energy.get(key, 0) + lots * contract.hours
        for product, is_spot in sorted(energy):
            limit = limits[product].spot_month if is_spot else limits[product].other_months
            is_new = (holder.member, holder.client, product, is_spot) not in self.alerts
            if limit is not None and abs(energy[product, is_spot]) > limit and is_new:
                whose = f"client {holder.client} of {holder.member}" if holder.client else holder.member
                months = "the spot month" if is_spot else "the other months"
                held = f"{whose} holds {energy[product, is_spot]} MWh of {product} in {months}"
                text = f"position_limit: {held}; the limit is {limit}"
                self._venue.publish(PositionLimitPassed(holder.member, holder.client, product, is_spot, text))

    def _contract(self, symbol: str) -> Contract | None:
        if symbol not in self._contracts:
            found = find_contract(symbol, self._settings.markets)
            self._contracts[symbol] = None if found is None else found[1]
        return self._contracts[symbol]


def _cut_off(day: date, settings: Settings) -> int:
    """On the first day after it by which every market has opened again."""
    tomorrow = day + timedelta(days=1)
    due = max([exchange_day_from(tomorrow, market.days) for market in settings.markets], default=tomorrow)
    return int(datetime.combine(due, settings.reporting.cut_off, ZoneInfo(settings.time_zone)).timestamp()) * _SECOND
