"""What runs beside the FIX listener."""

import socket
from contextlib import AsyncExitStack

from gateway.server.api.action import Site
from gateway.server.http import serving_http
from gateway.server.observer import Observer
from gateway.server.web.guard import Guard


async def start_services(stack: AsyncExitStack, site: Site, observer: Observer, http_socket: socket.socket) -> Guard:
    return await stack.enter_async_context(serving_http(http_socket, site, observer.registry, observer.is_ready))
