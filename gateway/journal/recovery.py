"""The newest good snapshot, plus the records after it."""

import logging
from pathlib import Path
from typing import NamedTuple

from gateway.errors import UserError
from gateway.journal.file_format import Damage
from gateway.journal.records import Batch, decode_batch
from gateway.journal.segment_reader import SegmentReader, place_of
from gateway.journal.snapshots import load_snapshot, snapshot_paths
from gateway.journal.state import State

log = logging.getLogger(__name__)


class Recovered(NamedTuple):
    state: State
    bytes_since_snapshot: int


def recover(data: Path, reader: SegmentReader, until: int | None = None, checked_bytes: int = 0) -> Recovered:
    """Stops after the record at `until`. Checks the last `checked_bytes` even where a snapshot covers them."""
    state = _newest_snapshot(data, until)
    covered = state.position
    first_segment = min(place_of(covered)[0], _segment_before_end(reader, checked_bytes))
    is_anchored, applied = covered < 0, 0
    for position, record in reader.scan(max(first_segment, 1)):
        is_anchored = is_anchored or position == covered
        if position > covered:
            if not is_anchored:
                break
            _apply(state, reader, position, record)
            applied += len(record)
        if position == until:
            break
    if not is_anchored:
        raise lost_anchor(reader, covered)
    return Recovered(state, applied)


def lost_anchor(reader: SegmentReader, position: int) -> Damage:
    return reader.damage(position, "a record that a snapshot rests on is gone")


# Checksums do not vouch for what a faulty writer put under them, and nonsense can raise anything.


def decode(reader: SegmentReader, position: int, record: bytes) -> Batch:
    try:
        return decode_batch(record)
    except MemoryError:
        raise
    except Exception:
        raise reader.damage(position, "the record is not one that this release can read") from None


def read_snapshot(path: Path) -> State:
    try:
        return load_snapshot(path)
    except (UserError, OSError, MemoryError):
        raise
    except Exception:
        raise Damage(path, 0, "its records do not fit together") from None


def _apply(state: State, reader: SegmentReader, position: int, record: bytes) -> None:
    batch = decode(reader, position, record)
    try:
        state.apply(position, batch)
    except MemoryError:
        raise
    except Exception as error:
        problem = f"the record does not fit those before it ({type(error).__name__})"
        raise reader.damage(position, problem) from None


def _segment_before_end(reader: SegmentReader, distance: int) -> int:
    """The segment that lies so many bytes before the end of the last."""
    segment = reader.count()
    while segment > 1 and (distance := distance - reader.path(segment).stat().st_size) > 0:
        segment -= 1
    return max(segment - 1, 1)  # the last may be an empty one that a crash left


def _newest_snapshot(data: Path, until: int | None) -> State:
    for path in snapshot_paths(data):
        try:
            state = read_snapshot(path)
        except (Damage, OSError) as error:
            finding = error.finding if isinstance(error, Damage) else error
            log.warning("%s. Going back to the snapshot before it, or to the journal's start.", finding)
            continue
        if until is None or state.position <= until:
            return state
        state.venue.register.discard_all()
    return State()
