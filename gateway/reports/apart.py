"""Runs a function in a process of its own, so that reading a day or a workbook takes no time from trading."""

import asyncio
import resource
import socket
import subprocess
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, TypeVarTuple

from gateway import sidecar
from gateway.errors import UserError

MAX_MEGABYTES = 2048

_Result = TypeVar("_Result")
_Arguments = TypeVarTuple("_Arguments")


async def apart(seconds: float, function: Callable[[*_Arguments], _Result], *arguments: *_Arguments) -> _Result:
    """Raises UserError if it fails or takes longer."""
    request = sidecar.framed((function, arguments))
    process, line = await asyncio.to_thread(sidecar.start, __name__)
    try:
        result: _Result | UserError = await asyncio.wait_for(asyncio.to_thread(_ask, process, line, request), seconds)
    except TimeoutError:
        raise UserError(f"{function.__name__} took longer than {seconds} s") from None
    except (EOFError, ConnectionError):
        raise UserError(f"{function.__name__} ended with status {process.returncode}") from None
    finally:
        process.kill()
    if isinstance(result, UserError):
        raise result
    return result


def _ask(process: subprocess.Popen[bytes], line: socket.socket, request: bytes) -> Any:
    with process, line:
        line.sendall(request)
        return sidecar.receive(line)


def _serve() -> None:
    sidecar.give_way()
    with suppress(ValueError):  # it is lower already
        resource.setrlimit(resource.RLIMIT_DATA, (MAX_MEGABYTES << 20, MAX_MEGABYTES << 20))
    requests = sidecar.Requests()
    function, arguments = requests.take()
    requests.notice_the_end_while_busy()
    try:
        result = function(*arguments)
    except (UserError, OSError) as error:
        result = UserError(str(error))
    except Exception as error:  # its text could hold personal data, and goes to the log
        place = traceback.extract_tb(error.__traceback__)[-1]
        result = UserError(f"{type(error).__name__} in {place.name}, {Path(place.filename).name}:{place.lineno}")
    requests.answer(result)
    requests.take()


if __name__ == "__main__":
    _serve()
