"""A process beside the venue, for work that must not share its interpreter. It answers one request at a time."""

import asyncio
import os
import pickle
import select
import socket
import struct
import subprocess
import sys
from pathlib import Path
from typing import Any

from gateway.errors import UserError

_LENGTH = struct.Struct("<I")
_NICENESS = 5  # much more would starve it on a busy machine


class WorkerFailed(UserError):
    """The process has been ended. The next request starts another."""


class Worker:
    """The venue's end. The module gets `setup` first; it goes by socket since it may hold passwords."""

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
                    writer.write(_framed(request))
                    (length,) = _LENGTH.unpack(await reader.readexactly(_LENGTH.size))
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
        this_build = os.pathsep.join(filter(None, [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH")]))
        ours, theirs = socket.socketpair()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", self._module],
                env=os.environ | {"PYTHONPATH": this_build},
                stdin=theirs.fileno(),
                start_new_session=True,  # Ctrl-C is for the venue, which then ends its workers in good order
            )
        self._streams = await asyncio.open_connection(sock=ours)
        self._streams[1].write(_framed(self._setup))
        return self._streams


class Requests:
    """The worker's end. When the venue has gone, the worker ends on the spot: the folder may be someone else's."""

    def __init__(self) -> None:
        self._socket = socket.socket(fileno=0)

    def fileno(self) -> int:
        return self._socket.fileno()

    def is_waiting(self) -> bool:
        return bool(select.select([self._socket], [], [], 0)[0])

    def take(self) -> Any:
        (length,) = _LENGTH.unpack(self._read(_LENGTH.size))
        return pickle.loads(self._read(length))

    def answer(self, answer: object) -> None:
        try:
            self._socket.sendall(_framed(answer))
        except OSError:
            os._exit(0)

    def _read(self, size: int) -> bytes:
        try:
            data = self._socket.recv(size, socket.MSG_WAITALL)
        except OSError:
            data = b""
        if len(data) < size:
            os._exit(0)
        return data


def give_way() -> None:
    """Lets trading have the processor first."""
    os.nice(_NICENESS)


def _framed(value: object) -> bytes:
    data = pickle.dumps(value)
    return _LENGTH.pack(len(data)) + data
