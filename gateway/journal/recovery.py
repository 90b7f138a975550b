"""The newest good snapshot, plus the records after it."""

import logging
from pathlib import Path
from typing import NamedTuple

from msgspec import DecodeError

from gateway.journal.file_format import Damage
from gateway.journal.records import Batch, decode_batch
from gateway.journal.segment_reader import SegmentReader, place_of
from gateway.journal.snapshots import load_snapshot, snapshot_paths
from gateway.journal.state import State

log = logging.getLogger(__name__)


class Recovered(NamedTuple):
    state: State
    bytes_since_snapshot: int


def recover(data: Path, reader: SegmentReader, until: int | None = None, checked_segments: int = 0) -> Recovered:
    """Stops after the record at `until`. Checks the last `checked_segments` even where a snapshot covers them."""
    state = _newest_snapshot(data, until)
    covered = state.position
    first_segment = min(place_of(covered)[0], reader.count() - checked_segments + 1)
    is_anchored, applied = covered < 0, 0
    for position, record in reader.scan(max(first_segment, 1)):
        is_anchored = is_anchored or position == covered
        if position > covered:
            state.apply(position, decode(reader, position, record))
            applied += len(record)
        if position == until:
            break
    if not is_anchored:
        raise reader.damage(covered, "a record that a snapshot rests on is gone")
    return Recovered(state, applied)


def decode(reader: SegmentReader, position: int, record: bytes) -> Batch:
    try:
        return decode_batch(record)
    except (DecodeError, UnicodeError):
        raise reader.damage(position, "the record is not one that this release can read") from None


def _newest_snapshot(data: Path, until: int | None) -> State:
    for path in snapshot_paths(data):
        try:
            state = load_snapshot(path)
        except (Damage, OSError) as error:
            finding = error.finding if isinstance(error, Damage) else error
            log.warning("%s. Going back to the snapshot before it, or to the journal's start.", finding)
            continue
        if until is None or state.position <= until:
            return state
    return State()
