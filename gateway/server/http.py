"""The HTTP listener: health and metrics for anyone, and the API and the console behind a login."""

import asyncio
import logging
import socket
from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import AsyncExitStack, asynccontextmanager
from functools import partial
from ipaddress import ip_address

from aiohttp import web
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, CollectorRegistry

from gateway.folder.model import Address
from gateway.server.api.action import Site
from gateway.server.api.offline_imports import record_offline_imports
from gateway.server.api.token_file import TokenFile, write_token_file
from gateway.server.web import actions, logins
from gateway.server.web.door import Door
from gateway.server.web.guard import GUARD, SITE, Guard, add_headers, guard_request, public
from monitoring.metrics import exposition

# aiohttp logs a malformed request with its bytes, which may hold a token. The guard logs our own faults.
_SILENT = logging.Logger("http", logging.CRITICAL + 1)


@asynccontextmanager
async def serving_http(
    listening: socket.socket,
    site: Site,
    registry: CollectorRegistry,
    is_ready: Callable[[], bool],
    routes: Iterable[web.AbstractRouteDef] = (),
) -> AsyncIterator[Guard]:
    await record_offline_imports(site)
    guard = Guard(site, _local_url(listening))
    application = web.Application(middlewares=[guard_request])
    application[GUARD], application[SITE] = guard, site
    application.on_response_prepare.append(add_headers)
    application.add_routes([*_probes(registry, is_ready), *logins.routes, *actions.routes, *routes])
    runner = web.AppRunner(
        application, access_log=None, shutdown_timeout=1, keepalive_timeout=75, auto_decompress=False, logger=_SILENT
    )
    async with AsyncExitStack() as stack:
        await runner.setup()
        stack.push_async_callback(runner.cleanup)
        token_file = write_token_file(site.folder.data, TokenFile(guard.url, guard.file_token))
        stack.callback(token_file.unlink, missing_ok=True)
        assert runner.server is not None
        door = partial(Door, guard.strangers, runner.server)
        stack.callback((await asyncio.get_running_loop().create_server(door, sock=listening)).close)
        yield guard


def _probes(registry: CollectorRegistry, is_ready: Callable[[], bool]) -> list[web.RouteDef]:
    @public
    async def healthz(_: web.Request) -> web.Response:
        return web.Response(text="ok\n")

    @public
    async def readyz(_: web.Request) -> web.Response:
        return web.Response(text="ready\n") if is_ready() else web.Response(status=503, text="no Logon is served now\n")

    @public
    async def metrics(_: web.Request) -> web.Response:
        return web.Response(body=await exposition(registry), headers={"Content-Type": CONTENT_TYPE_PLAIN_0_0_4})

    return [web.get("/healthz", healthz), web.get("/readyz", readyz), web.get("/metrics", metrics)]


def _local_url(listening: socket.socket) -> str:
    host, port = listening.getsockname()[:2]
    if ip_address(host).is_unspecified:
        host = "::1" if ":" in host else "127.0.0.1"
    return f"http://{Address(host, port)}"
