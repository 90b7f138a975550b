"""Runs the engine on the event loop: all that arrives in one turn shares one commit."""

import asyncio
import os
from collections import deque
from collections.abc import Callable
from typing import Protocol, TypeVar, TypeVarTuple, final

from gateway.engine import Engine
from gateway.errors import UserError
from gateway.fix.link import Link
from gateway.fix.records import Resend
from gateway.server.vigil import Vigil
from gateway.venue.commands import Command
from gateway.venue.events import Event
from gateway.venue.refusal import Refusal

TICK_SECONDS = 0.1
_STOPPED = "the venue has stopped; once it runs again, its audit trail shows whether this was done"

_Result = TypeVar("_Result")
_Arguments = TypeVarTuple("_Arguments")


class Peer(Protocol):
    def deliver(self, output: list[bytes | Resend], closes: bool) -> None: ...

    def abort(self, reason: str) -> None: ...


@final
class Driver:
    def __init__(self, engine: Engine, spin_microseconds: int = 0) -> None:
        self.engine = engine
        self.peers: dict[Link, Peer] = {}
        self._loop = asyncio.get_running_loop()
        self.failure: asyncio.Future[Exception] = self._loop.create_future()  # what stopped the venue
        self._has_commit_due = self._is_halted = False
        self._waiting: deque[tuple[int, asyncio.Future[bool]]] = deque()  # each for a batch, by its count
        self._ticker = self._loop.call_later(TICK_SECONDS, self._tick)
        self._vigil = Vigil(spin_microseconds)
        self._database = -1
        if (waits_on := engine.journal.waits_on()) is not None:
            self._database = os.dup(waits_on[0])  # libpq closes its own on a failure, without telling the loop
            self._loop.add_reader(self._database, self._commit_soon)

    def attach(self, link: Link, peer: Peer) -> None:
        self.peers[link] = peer

    def detach(self, link: Link) -> None:
        del self.peers[link]

    def run(self, action: Callable[[*_Arguments], _Result], *arguments: *_Arguments) -> _Result | None:
        """Every input goes through here, so that none follows a failure."""
        if self._is_halted:
            return None
        self._commit_soon()
        try:
            return action(*arguments)
        except Exception as error:
            self._fail(error)
            return None

    async def perform(self, action: Callable[[*_Arguments], _Result], *arguments: *_Arguments) -> _Result:
        """An operator's input. It returns once that is durable, and passes on a Refusal or a UserError."""
        if self._is_halted:
            raise UserError(_STOPPED)
        self._commit_soon()
        try:
            result = action(*arguments)
        except (Refusal, UserError):
            raise
        except Exception as error:
            self._fail(error)
            raise UserError(_STOPPED) from None
        await self.durable()
        return result

    async def durable(self) -> None:
        """Returns once all that the venue has done is durable. What was read from it before may then be shown."""
        if self._is_halted:
            raise UserError(_STOPPED)
        committed: asyncio.Future[bool] = self._loop.create_future()
        self._waiting.append((self.engine.batches_cut + 1, committed))
        self._commit_soon()
        if not await committed:
            raise UserError(_STOPPED)

    async def command(self, by: str, reason: str, command: Command) -> list[Event]:
        return await self.perform(self.engine.command, by, reason, command)

    def halt(self, reason: str) -> None:
        """Takes no more input, and cuts every connection."""
        self._is_halted = True
        self._ticker.cancel()
        self._wake(self.engine.batches_cut + 1, is_durable=False)
        if self._database >= 0:
            self._loop.remove_reader(self._database)
            self._loop.remove_writer(self._database)
            os.close(self._database)
            self._database = -1
        for peer in list(self.peers.values()):
            peer.abort(reason)

    def _commit_soon(self) -> None:
        if not self._has_commit_due:
            self._has_commit_due = True
            self._vigil.work_begins()
            self._loop.call_soon(self._commit)

    def _commit(self) -> None:
        self._has_commit_due = False
        if self._is_halted:
            return
        try:
            deliveries = self.engine.advance()
        except Exception as error:
            self._fail(error)
            return
        for link, output, closes in deliveries:
            if (peer := self.peers.get(link)) is not None:
                peer.deliver(output, closes)
        self._loop.call_soon(self._after_commit)  # uvloop sends at the end of this turn
        if self._waiting:
            self._wake(self.engine.batches_durable, is_durable=True)
        if self.engine.is_waiting:
            self._watch_for_room()
        elif self.engine.has_more_work:
            self._commit_soon()

    def _after_commit(self) -> None:
        try:
            self.engine.tell_observers()
        except Exception as error:
            self._fail(error)
        if not self._has_commit_due:
            self._vigil.work_ends()

    def _watch_for_room(self) -> None:
        """A large record does not fit into the socket at once."""
        waits_on = self.engine.journal.waits_on()
        if waits_on is not None and waits_on[1] and not self._is_halted:
            self._loop.add_writer(self._database, self._send_more)

    def _send_more(self) -> None:
        self._loop.remove_writer(self._database)
        self._commit_soon()

    def _wake(self, through: int, is_durable: bool) -> None:
        while self._waiting and self._waiting[0][0] <= through:
            if not (committed := self._waiting.popleft()[1]).done():
                committed.set_result(is_durable)

    def _tick(self) -> None:
        self._ticker = self._loop.call_later(TICK_SECONDS, self._tick)
        self.run(self.engine.tick)
        self.run(self.engine.attend)

    def _fail(self, error: Exception) -> None:
        if not self.failure.done():
            self.failure.set_result(error)
        self.halt("the venue has stopped")
