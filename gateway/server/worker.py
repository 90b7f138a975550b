"""Asks a sidecar from the event loop, one request at a time."""

import asyncio
import pickle
import subprocess
from typing import Any

from gateway import sidecar
from gateway.errors import UserError
from gateway.sidecar import LENGTH, framed


class WorkerFailed(UserError):
    """The process has been ended. The next request starts another."""


class Worker:
    """The module gets `setup` first; it goes by socket since it may hold passwords."""

    def __init__(self, module: str, setup: object) -> None:
        self._module = module
        self._setup = setup
        self._turn = asyncio.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self._streams: tuple[asyncio.StreamReader, asyncio.StreamWriter] | None = None

    async def ask(self, request: object, patience: float) -> Any:
        async with self._turn:
            try:
                async with asyncio.timeout(patience):
                    reader, writer = self._streams or await self._start()
                    writer.write(framed(request))
                    (length,) = LENGTH.unpack(await reader.readexactly(LENGTH.size))
                    return pickle.loads(await reader.readexactly(length))
            except (OSError, EOFError, RuntimeError) as error:  # uvloop raises the last on a closed transport
                self.close()
                raise WorkerFailed(f"{self._module} did not answer ({type(error).__name__})") from None
            except asyncio.CancelledError:
                self.close()  # or its answer would be taken for the next request's
                raise

    def close(self) -> None:
        if self._streams is not None:
            self._streams[1].close()
        if self._process is not None:
            self._process.kill()
            self._process.wait()
        self._process = self._streams = None

    async def _start(self) -> tuple[asyncio.StreamReader, asyncio.StreamWriter]:
        self._process, line = sidecar.start(self._module)
        self._streams = await asyncio.open_connection(sock=line)
        self._streams[1].write(framed(self._setup))
        return self._streams
