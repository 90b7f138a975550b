"""Takes snapshots in a process of their own, from the journal, so that trading never waits for one."""

import gc
import json
import logging
import os
import subprocess
import sys
import threading
from contextlib import closing, suppress
from pathlib import Path

from gateway.errors import UserError
from gateway.journal.recovery import discard, recover
from gateway.journal.snapshots import snapshot_parts
from gateway.journal.store import Location, Store, open_store

log = logging.getLogger(__name__)

_TASK = "WATTGATE_SNAPSHOT"


def take_snapshot(data: Path, position: int, url: str = "", partition: int = 0) -> None:
    with closing(open_store(Location(data, url, partition))) as store:
        state = recover(store, until=position).state
        store.write_snapshot(state.position, snapshot_parts(state))
        discard(state)


class SnapshotJob:
    def __init__(self, store: Store, every_bytes: int, pending_bytes: int) -> None:
        self.pending_bytes = pending_bytes
        self.failures = 0
        self._store = store
        self._every_bytes = self._threshold = every_bytes
        self._process: subprocess.Popen[bytes] | None = None

    def attend(self, position: int) -> None:
        """Starts a snapshot at the record if one is due, and notes how the last one ended."""
        if self._process is not None:
            if self._process.poll() is not None:
                self._process.communicate()  # closes the pipe
                self._finished(self._process.returncode)
        elif self.pending_bytes >= self._threshold:
            self.pending_bytes = 0
            try:
                self._process = self._spawn(position)
            except OSError as error:
                self._finished(error)

    def close(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.communicate()
            self._process = None

    def _spawn(self, position: int) -> subprocess.Popen[bytes]:
        command = [sys.executable, "-P", "-m", __name__]
        this_build = os.pathsep.join(filter(None, [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH")]))
        data, url, partition = self._store.location
        task = json.dumps([str(data), position, url, partition])  # others can read a command line
        environment = os.environ | {"PYTHONPATH": this_build, _TASK: task}
        return subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, start_new_session=True)

    def _finished(self, failure: int | OSError) -> None:
        self._process = None
        if failure:
            self.failures += 1
            log.error("A snapshot failed (%s). Nothing is lost, but the next start will take longer.", failure)
            return
        # Larger states are saved less often, so that the total cost stays in step with the journal's size.
        with suppress(UserError, OSError):
            self._threshold = max([self._every_bytes, *map(self._store.snapshot_bytes, self._store.snapshots()[:1])])


def _end_with_the_venue() -> None:
    """The venue holds the other end of standard input. Once it is gone, the folder may be someone else's."""
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with_the_venue, daemon=True).start()
    os.nice(10)
    gc.disable()
    try:
        folder, *rest = json.loads(os.environ[_TASK])
        take_snapshot(Path(folder), *rest)
    except (UserError, OSError) as problem:
        sys.exit(f"wattgate: snapshot: {problem}")
