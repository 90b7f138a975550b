"""Runs a function in a process of its own, so that reading a day or a workbook takes no time from trading."""

import asyncio
import os
import pickle
import resource
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar, TypeVarTuple

from gateway.errors import UserError

MAX_MEGABYTES = 2048

_Result = TypeVar("_Result")
_Arguments = TypeVarTuple("_Arguments")


async def apart(seconds: float, function: Callable[[*_Arguments], _Result], *arguments: *_Arguments) -> _Result:
    """Raises UserError if it fails or takes longer. Only our own two processes see what is pickled."""
    this_build = os.pathsep.join(filter(None, [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH")]))
    request = pickle.dumps((function, arguments))
    pipe, environment = subprocess.PIPE, os.environ | {"PYTHONPATH": this_build}
    command = (sys.executable, "-P", "-m", __name__)
    # uvloop's own subprocesses fork the venue, with all its memory.
    process = await asyncio.to_thread(
        subprocess.Popen, command, stdin=pipe, stdout=pipe, env=environment, start_new_session=True
    )
    try:
        answer = await asyncio.wait_for(asyncio.to_thread(_converse, process, request), seconds)
    except TimeoutError:
        raise UserError(f"{function.__name__} took longer than {seconds} s") from None
    finally:
        process.kill()
    if not answer:
        raise UserError(f"{function.__name__} ended with status {process.returncode}")
    result: _Result | UserError = pickle.loads(answer)
    if isinstance(result, UserError):
        raise result
    return result


def _converse(process: "subprocess.Popen[bytes]", request: bytes) -> bytes:
    assert process.stdin is not None and process.stdout is not None
    with suppress(BrokenPipeError), process:
        process.stdin.write(request)
        process.stdin.flush()
        return process.stdout.read()
    return b""


def _end_with_the_venue() -> None:
    os.read(0, 1)
    os._exit(1)


def _serve() -> None:
    os.nice(10)
    with suppress(ValueError):  # it is lower already
        resource.setrlimit(resource.RLIMIT_DATA, (MAX_MEGABYTES << 20, MAX_MEGABYTES << 20))
    function, arguments = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_the_venue, daemon=True).start()
    try:
        result = function(*arguments)
    except (UserError, OSError) as error:
        result = UserError(str(error))
    except Exception as error:  # its text could hold personal data, and goes to the log
        place = traceback.extract_tb(error.__traceback__)[-1]
        result = UserError(f"{type(error).__name__} in {place.name}, {Path(place.filename).name}:{place.lineno}")
    pickle.dump(result, sys.stdout.buffer)
    sys.stdout.flush()
    os._exit(0)


if __name__ == "__main__":
    _serve()
