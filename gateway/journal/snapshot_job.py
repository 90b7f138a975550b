"""Takes snapshots in a process of their own, from the journal, so that trading never waits for one."""

import logging
import os
import subprocess
import sys
import threading
from pathlib import Path

from gateway.errors import UserError
from gateway.journal import file_format
from gateway.journal.recovery import recover
from gateway.journal.segment_reader import SegmentReader, place_of
from gateway.journal.snapshots import save_snapshot, snapshot_paths

log = logging.getLogger(__name__)


def take_snapshot(data: Path, position: int) -> Path:
    reader = SegmentReader(data)
    state = recover(data, reader, until=position).state
    for segment in range(1, place_of(position)[0] + 1):
        file_format.sync_path(reader.path(segment))  # a snapshot must not outlive the records that it rests on
    file_format.sync_path(reader.folder)
    return save_snapshot(data, state)


class SnapshotJob:
    def __init__(self, data: Path, every_bytes: int, pending_bytes: int) -> None:
        self.pending_bytes = pending_bytes
        self.failures = 0
        self._data = data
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
        command = [sys.executable, "-P", "-m", __name__, str(self._data), str(position)]
        this_build = os.pathsep.join(filter(None, [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH")]))
        environment = os.environ | {"PYTHONPATH": this_build}
        return subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, start_new_session=True)

    def _finished(self, failure: int | OSError) -> None:
        self._process = None
        if failure:
            self.failures += 1
            log.error("A snapshot failed (%s). Nothing is lost, but the next start will take longer.", failure)
        elif paths := snapshot_paths(self._data):
            # Larger states are saved less often, so that the total cost stays in step with the journal's size.
            self._threshold = max(self._every_bytes, paths[0].stat().st_size)


def _end_with_the_venue() -> None:
    """The venue holds the other end of standard input. Once it is gone, the folder may be someone else's."""
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with_the_venue, daemon=True).start()
    os.nice(10)
    try:
        take_snapshot(Path(sys.argv[1]), int(sys.argv[2]))
    except (UserError, OSError) as problem:
        sys.exit(f"wattgate: snapshot: {problem}")
