"""A process beside the venue, for work that must not share its interpreter. Only our own two see what is pickled."""

import os
import pickle
import select
import signal
import socket
import struct
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

LENGTH = struct.Struct("<I")  # before each request and answer
_NICENESS = 5  # much more would starve it on a busy machine


def start(module: str) -> tuple[subprocess.Popen[bytes], socket.socket]:
    """Unlike uvloop's subprocesses, this does not copy the venue's memory."""
    this_build = os.pathsep.join(filter(None, [str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH")]))
    ours, theirs = socket.socketpair()
    with theirs:
        try:
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", module],
                env=os.environ | {"PYTHONPATH": this_build},
                stdin=theirs.fileno(),
                process_group=0,  # Ctrl-C is for the venue, which then ends its sidecars in good order
            )
        except OSError:
            ours.close()
            raise
    return process, ours


def framed(value: object) -> bytes:
    data = pickle.dumps(value)
    return LENGTH.pack(len(data)) + data


def receive(line: socket.socket) -> Any:
    """Waits for it. Raises EOFError if the other end has gone."""
    (length,) = LENGTH.unpack(_read(line, LENGTH.size))
    return pickle.loads(_read(line, length))


def _read(line: socket.socket, size: int) -> bytes:
    data = b""
    with suppress(OSError):
        while len(data) < size and (more := line.recv(size - len(data), socket.MSG_WAITALL)):
            data += more
    if len(data) < size:
        raise EOFError
    return data


class Requests:
    """The sidecar's end. When the venue has gone, the sidecar ends on the spot: the folder may be someone else's."""

    def __init__(self) -> None:
        self._socket = socket.socket(fileno=0)
        signal.signal(signal.SIGTTOU, signal.SIG_IGN)  # or under `stty tostop` a line of log would stop it for good

    def fileno(self) -> int:
        return self._socket.fileno()

    def is_waiting(self) -> bool:
        return bool(select.select([self._socket], [], [], 0)[0])

    def take(self) -> Any:
        try:
            return receive(self._socket)
        except EOFError:
            os._exit(0)

    def answer(self, answer: object) -> None:
        try:
            self._socket.sendall(framed(answer))
        except OSError:
            os._exit(0)

    def notice_the_end_while_busy(self) -> None:
        def watch() -> None:
            hang_up = select.poll()
            hang_up.register(self._socket, select.POLLHUP)
            hang_up.poll()
            os._exit(0)

        threading.Thread(target=watch, daemon=True).start()


def give_way() -> None:
    """Lets trading have the processor first."""
    os.nice(_NICENESS)
