"""Reads and forges journal files from the format as docs/journal.md gives it."""

import struct
from zlib import crc32

from gateway.engine import Engine
from gateway.folder.load import load_folder
from gateway.journal.journal import Journal
from gateway.journal.recovery import decode, recover
from gateway.journal.segment_reader import SegmentReader
from gateway.replay import Replay
from gateway.venue.restore import resting_orders
from tests.support.rig import Rig

FILE_HEADER, RECORD_HEADER = 20, 24


class SmallRig(Rig):
    """Its segments fill quickly."""

    segment_bytes = 8 << 10

    def start(self):
        self.settings = load_folder(self.folder).settings
        journal = Journal(self.folder / "data", syncs=False, segment_bytes=self.segment_bytes, snapshot_bytes=1 << 60)
        self.engine = Engine(journal, lambda: (self.time, self.steady))
        self.engine.start(self.settings)


def segments(data):
    return sorted((data / "journal").glob("*.journal"))


def snapshots(data):
    """Oldest first."""
    return sorted((data / "snapshots").glob("*.snapshot"))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def summed(fields):
    return fields + struct.pack("<I", crc32(fields))


def record(number, payload):
    return summed(b"\xf7WGR" + struct.pack("<QII", number, len(payload), crc32(payload))) + payload


def records(path):
    """Offset, number and payload."""
    data, offset, found = path.read_bytes(), FILE_HEADER, []
    while data.startswith(b"\xf7WGR", offset):
        number, length = struct.unpack_from("<QI", data, offset + 4)
        found.append((offset, number, data[offset + RECORD_HEADER : offset + RECORD_HEADER + length]))
        offset += RECORD_HEADER + length
    return found


def forge(path, change):
    """Passes each payload through `change`, and mends the checksums."""
    body = b"".join(record(number, change(payload)) for _, number, payload in records(path))
    path.write_bytes(path.read_bytes()[:FILE_HEADER] + body)


def overwrite(path, offset, data):
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(data)


def flip(path, offset):
    overwrite(path, offset, bytes([path.read_bytes()[offset] ^ 0x10]))


def set_version(path, version):
    overwrite(path, 0, summed(path.read_bytes()[:12] + struct.pack("<I", version)))


def recovered(data, uses_snapshots=True):
    """The state that a start would find, in a form that compares."""
    state = recover(data if uses_snapshots else data / "nowhere", SegmentReader(data)).state
    directory, register = state.venue.directory, state.venue.register
    described = {
        "place": (state.position, state.sessions_reset_at, directory.day, directory.settings),
        "counters": (register.last_event, register.last_order, register.last_trade),
        "numbers": state.numbers,
        "orders": list(resting_orders(state.venue)),
        "sent": {
            user: (chain.epoch, chain.last, chain.links, chain.mark_numbers, chain.mark_positions)
            for user, chain in state.sent.chains.items()
        },
        "traders": {
            name: (set(trader.live), set(trader.tethered), set(struct.iter_unpack("<qq", trader.spent.dump())))
            for name, trader in directory.traders.items()
        },
    }
    register.discard_all()
    return described


def start_and_replay(data):
    """Reads as a start does, and then as `journal replay` does."""
    reader, replay = SegmentReader(data), Replay()
    recover(data, reader, checked_bytes=1 << 30).state.venue.register.discard_all()
    for position, payload in reader.scan():
        if replay.difference(decode(reader, position, payload)) is not None:
            return
