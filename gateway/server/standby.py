"""A process on a PostgreSQL journal. It follows until it can lead, and follows again if it loses the database."""

import asyncio
import gc
import logging
import socket
import threading
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, closing
from dataclasses import replace

from aiohttp import web
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, CollectorRegistry, Gauge, generate_latest

from gateway.engine import system_time
from gateway.errors import UserError
from gateway.folder.load import load_folder
from gateway.folder.model import Folder
from gateway.journal.journal import Journal, locked
from gateway.journal.postgres.claims import claim_contracts
from gateway.journal.postgres.follower import Follower
from gateway.journal.reading import location_of
from gateway.journal.recovery import discard
from gateway.journal.store import Unavailable
from gateway.server.listener import address_of, listen_on
from gateway.server.server import Server, leading

log = logging.getLogger(__name__)

RETRY_SECONDS = 0.25


class Node:
    def __init__(self, folder: Folder, stop: asyncio.Event, is_standby: bool) -> None:
        self._folder = folder
        self._stop = stop
        self._waits = is_standby
        self._follower = Follower(location_of(folder), folder.journal.snapshot_bytes)
        self._trouble = ""  # with the database

    async def run(self, cancel_unlisted: bool, announce: Callable[[Server], None]) -> None:
        with locked(self._folder.data), listen_on(self._folder.http, "http.listen") as http:
            with listen_on(self._folder.fix, "fix.listen") as trial:  # a takeover is too late to learn of a clash
                fix = address_of(trial)
            self._follower.check()
            while not self._stop.is_set() and (journal := await self._follow(http)) is not None:
                try:
                    with closing(journal):
                        folder = self._folder_for(journal)
                        async with leading(folder, journal, fix, http.dup(), system_time, cancel_unlisted) as server:
                            announce(server)
                            await server.run_until(self._stop)
                except Unavailable as error:
                    self._trouble, self._waits = str(error), True
                    log.critical("%s. The venue has stopped answering, and will lead again when it can.", error)
                    discard(journal.opening_state)
                    gc.unfreeze()  # what this term built is garbage now

    def _folder_for(self, journal: Journal) -> Folder:
        """A takeover must not undo a reload or an import that this machine's files have missed."""
        settings = journal.opening_state.venue.directory.settings
        if not self._waits or not settings.comp_id:
            claim_contracts(self._folder.journal.url, journal.private, self._folder.settings)
            return self._folder
        try:
            self._folder = replace(load_folder(self._folder.path), journal=self._folder.journal)
        except UserError as error:
            log.error("%s. Going on with the logins and addresses that were read before.", error)
        if settings != self._folder.settings:
            log.warning(
                "%s: differs from the settings in the journal, which stay in force. Bring the folder up to date; "
                "`wattgate ctl reload` then applies it.",
                self._folder.path.absolute(),
            )
        return replace(self._folder, settings=settings)

    async def _follow(self, http: socket.socket) -> Journal | None:
        halt = threading.Event()
        stopping = asyncio.create_task(self._stop.wait())
        stopping.add_done_callback(lambda _: halt.set())
        try:
            async with _not_ready(http.dup(), lambda: self._trouble):
                if self._waits:
                    log.info("Standing by, with HTTP on %s", address_of(http))
                return await asyncio.to_thread(self._take_over, halt)
        finally:
            stopping.cancel()

    def _take_over(self, halt: threading.Event) -> Journal | None:
        while not halt.is_set():
            try:
                return self._follower.take_over(halt, self._waits, self._note_contact)
            except Unavailable as error:
                if str(error) != self._trouble:
                    log.error("%s. Trying again.", error)
                self._trouble = str(error)
                halt.wait(RETRY_SECONDS)
        return None

    def _note_contact(self) -> None:
        if self._trouble:
            log.info("The database answers again")
        self._trouble = ""


@asynccontextmanager
async def _not_ready(listening: socket.socket, trouble: Callable[[], str]) -> AsyncIterator[None]:
    registry = CollectorRegistry()
    Gauge("wattgate_ready", "Whether a Logon would be served.", registry=registry)
    following = Gauge("wattgate_standby_following", "Whether this standby reaches its database.", registry=registry)
    following.set_function(lambda: not trouble())

    async def answer(request: web.BaseRequest) -> web.Response:
        if request.path == "/healthz":
            return web.Response(text="ok\n")
        if request.path == "/metrics":
            return web.Response(body=generate_latest(registry), headers={"Content-Type": CONTENT_TYPE_PLAIN_0_0_4})
        why = "its database cannot be reached or written; see the log" if trouble() else "it stands by"
        response = web.Response(status=503, text=f"this process does not lead: {why}\n")
        response.force_close()
        return response

    runner = web.ServerRunner(web.Server(answer, access_log=None), shutdown_timeout=0.1)
    await runner.setup()
    try:
        await web.SockSite(runner, listening).start()
        yield
    finally:
        await runner.cleanup()
