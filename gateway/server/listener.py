"""Accepts FIX connections, and bounds those that have not logged on."""

import asyncio
import logging
import os
import socket
import ssl

from gateway.errors import UserError
from gateway.folder.model import Address
from gateway.server.connection import Connection, Gatekeeper
from gateway.server.driver import Driver

log = logging.getLogger(__name__)

MAX_BEFORE_LOGON = 2000
_ACCEPTS_PER_TURN = 64


def listen_on(address: Address, setting: str) -> socket.socket:
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    try:
        listening = socket.create_server((address.host, address.port), family=family, backlog=4096)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else str(error)
        raise UserError(f"venue.toml: {setting}: cannot listen on {address}: {cause}; choose another address") from None
    listening.setblocking(False)
    return listening


def address_of(listening: socket.socket) -> Address:
    return Address(*listening.getsockname()[:2])


class Listener:
    def __init__(
        self, listening: socket.socket, driver: Driver, gatekeeper: Gatekeeper, tls: ssl.SSLContext | None = None
    ) -> None:
        self.address = address_of(listening)
        self.before_logon = 0
        self._socket = listening
        self._driver = driver
        self._gatekeeper = gatekeeper
        self._tls = tls
        self._strangers: dict[str, dict[Connection, None]] = {}  # by address, oldest first
        self._loop = asyncio.get_running_loop()
        self._watch()

    def close(self) -> None:
        if self._socket.fileno() >= 0:
            self._loop.remove_reader(self._socket.fileno())
            self._socket.close()
        for connection in [connection for group in self._strangers.values() for connection in group]:
            connection.abort("the venue is shutting down")

    def release(self, connection: Connection) -> None:
        group = self._strangers.get(connection.address, {})
        if connection in group:
            del group[connection]
            self.before_logon -= 1
            if not group:
                del self._strangers[connection.address]

    def _watch(self) -> None:
        if self._socket.fileno() >= 0:
            self._loop.add_reader(self._socket.fileno(), self._accept)

    def _accept(self) -> None:
        for _ in range(_ACCEPTS_PER_TURN):
            try:
                accepted, peer = self._socket.accept()
                accepted.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                accepted.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
            except (BlockingIOError, ConnectionError):
                return
            except OSError as error:
                self._make_room(error)
                return
            if self.before_logon >= MAX_BEFORE_LOGON:
                self._evict()
            connection = Connection(peer[0], self._driver, self._gatekeeper, self)
            self._strangers.setdefault(connection.address, {})[connection] = None
            self.before_logon += 1
            connection.open(accepted, self._tls)

    def _make_room(self, error: OSError) -> None:
        """The process is out of descriptors or memory."""
        log.error("Cannot accept a connection: %s", error.strerror)
        if self._strangers:
            self._evict()
        else:
            self._loop.remove_reader(self._socket.fileno())
            self._loop.call_later(0.1, self._watch)

    def _evict(self) -> None:
        """Refusing the newcomer would let silent connections shut members out."""
        crowd = max(self._strangers.values(), key=len)
        silent = (connection for connection in crowd if not connection.link.logon)
        next(silent, next(iter(crowd))).abort("too many connections have not logged on")
