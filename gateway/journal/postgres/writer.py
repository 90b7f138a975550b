"""The leader's writes. Each is one statement that checks the epoch and commits, so a frozen leader holds no row."""

import time
from contextlib import closing
from zlib import crc32

from gateway.journal.postgres.connection import Connection, Parameter, describe
from gateway.journal.postgres.lease import BEAT_SECONDS, LEASE_SECONDS
from gateway.journal.store import Location, Unavailable

_OURS = "partition = $1 AND epoch = $2"
_CHECK = f"SELECT FROM wattgate_partitions WHERE {_OURS} FOR SHARE"
_BEAT = f"UPDATE wattgate_partitions SET beat = beat + 1 WHERE {_OURS} RETURNING 1"
_INSERT = "INSERT INTO wattgate_records SELECT $1, $3::bigint, $4::bigint, $5::bytea FROM lease"
_STATEMENTS = {
    "append": f"WITH lease AS ({_CHECK}) {_INSERT} RETURNING 1",
    "append_and_beat": f"WITH lease AS ({_BEAT}) {_INSERT} RETURNING 1",
    "beat": _BEAT,
}
_KEEP = f"""
WITH lease AS ({_CHECK}) INSERT INTO wattgate_private SELECT $1, $3::text, $4::bytea FROM lease
ON CONFLICT (partition, name) DO UPDATE SET content = excluded.content RETURNING 1
"""
_MARGIN_SECONDS = 1.0  # from learning that a record is durable to having sent its answers


class PostgresWriter:
    def __init__(self, connection: Connection, partition: int, epoch: int, end: int) -> None:
        self._connection = connection
        self._partition = partition
        self._epoch = epoch
        self._end = end
        self._is_busy = False
        self._beat_at = -LEASE_SECONDS  # when the last beat was sent
        for name, statement in _STATEMENTS.items():
            connection.prepare(name, statement)

    def append(self, record: bytes) -> int:
        self.sync()
        position = self._end
        self._send("append_and_beat" if self._takes_a_beat() else "append", position, crc32(record), record)
        self._end += len(record)
        return position

    def sync(self) -> None:
        while not self.poll():
            self._connection.pause()

    def poll(self) -> bool:
        if not self._is_busy:
            if self._connection.is_usable():
                return True
            self._send("beat")  # to learn what the server has said
        if (rows := self._connection.poll()) is None:
            return False
        self._is_busy = False
        if not rows:
            raise _fenced(self._connection.name)
        if time.monotonic() - self._beat_at > LEASE_SECONDS - _MARGIN_SECONDS:
            self.keep_alive()  # this process has slept since that commit, and another may lead by now
        return not self._is_busy

    def waits_on(self) -> tuple[int, bool]:
        return self._connection.waits_on()

    def keep_alive(self) -> None:
        if not self._is_busy and self._takes_a_beat():
            self._send("beat")

    def close(self) -> None:
        self._connection.close()

    def _takes_a_beat(self) -> bool:
        now = time.monotonic()
        if now - self._beat_at < BEAT_SECONDS:
            return False
        self._beat_at = now
        return True

    def _send(self, name: str, *parameters: Parameter) -> None:
        self._connection.send(name, (self._partition, self._epoch, *parameters), is_prepared=True)
        self._is_busy = True


class PrivateRows:
    """They are few and seldom written, so each call makes its own connection."""

    def __init__(self, location: Location, epoch: int) -> None:
        self._url = location.url
        self._partition = location.partition
        self._epoch = epoch

    def place(self, name: str) -> str:
        return f"{describe(self._url)}: wattgate_private, partition {self._partition}, {name}"

    def read(self, name: str) -> bytes | None:
        statement = "SELECT content FROM wattgate_private WHERE partition = $1 AND name = $2"
        with closing(Connection(self._url)) as connection:
            rows = connection.ask(statement, self._partition, name)
        return rows[0][0] if rows else None

    def write(self, name: str, content: bytes) -> None:
        with closing(Connection(self._url)) as connection:
            if not connection.ask(_KEEP, self._partition, self._epoch, name, content):
                raise _fenced(connection.name)


def _fenced(database: str) -> Unavailable:
    return Unavailable(f"{database}: another wattgate has taken over this journal")
