"""How any process or thread reads a venue's batches, whether or not the venue runs.

A position names a batch. Positions rise, and mean nothing outside their journal. Every call blocks, so keep it off
the event loop. A reader holds nothing open between calls, and threads may share one.
"""

from collections.abc import Callable, Iterator
from datetime import date
from pathlib import Path

from msgspec import Raw, Struct, msgpack

from gateway.folder.model import Folder
from gateway.journal.records import Batch
from gateway.journal.recovery import decode, recover
from gateway.journal.segment_reader import START, SegmentReader, place_of
from gateway.journal.state import State

__all__ = ["START", "JournalReader", "all_journals", "own_journal"]


class _Landmarks(Struct, array_like=True, gc=False):
    """A batch, without the cost of decoding what it holds."""

    runs: Raw
    steps: Raw
    day: int = 0
    last_trade: int = 0


_decode_landmarks = msgpack.Decoder(_Landmarks).decode


class JournalReader:
    def __init__(self, data: Path) -> None:
        self._data = data

    def batches(self, after: int = START, until: int | None = None) -> Iterator[tuple[int, Batch]]:
        """Each batch with its position, up to and with the one at `until`, or to the end."""
        reader = SegmentReader(self._data)
        for position, record in reader.after(after):
            if until is not None and position > until:
                return
            yield position, decode(reader, position, record)

    def records(self, after: int = START, until: int | None = None) -> Iterator[tuple[int, bytes]]:
        """The same, checked but not decoded, for a reader that wants only part of each."""
        for position, record in SegmentReader(self._data).after(after):
            if until is not None and position > until:
                return
            yield position, record

    def at(self, position: int) -> Batch:
        reader = SegmentReader(self._data)
        return decode(reader, position, reader.read(position))

    def state(self, until: int | None = None) -> State:
        """The venue after the batch at `until`, or at the end: the nearest snapshot, and the batches since."""
        return State() if until == START else recover(self._data, SegmentReader(self._data), until).state

    def bytes_after(self, position: int = START) -> int:
        """Roughly how much is left to read, for showing progress. Ask a few times a second at most."""
        segment, offset = (1, 0) if position == START else place_of(position)
        return max(sum(SegmentReader(self._data).sizes()[segment - 1 :]) - offset, 0)

    def before_day(self, day: date) -> int:
        """The position after which this trading day, or else a later one, starts.

        The next batch holds the DayStarted event, and before it perhaps the last steps of an earlier day.
        """
        return self._last_before(lambda marks: marks.day >= day.toordinal() or not marks.day)

    def before_trade(self, trade_id: int) -> int:
        """The next batch holds the trade, if this journal has it."""
        return self._last_before(lambda marks: marks.last_trade >= trade_id)

    def _last_before(self, is_reached: Callable[[_Landmarks], bool]) -> int:
        return SegmentReader(self._data).last_before(lambda record: is_reached(_decode_landmarks(record)))


def own_journal(folder: Folder) -> JournalReader:
    """It has no batches if the folder has never served."""
    return JournalReader(folder.data)


def all_journals(folder: Folder) -> list[JournalReader]:
    """One for each partition of the venue. Ids are unique across them; a member may be in several."""
    return [own_journal(folder)]
