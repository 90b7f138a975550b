"""How far a follower of the journal has read, in a form that notices when the journal has been replaced."""

from typing import NamedTuple

from gateway.errors import UserError
from gateway.journal.reading import START, JournalReader
from gateway.journal.records import Batch


class Bookmark(NamedTuple):
    position: int = START
    time: int = 0  # of the first step of the batch there

    @classmethod
    def at(cls, position: int, batch: Batch) -> "Bookmark":
        return cls(position, batch.steps[0].time if batch.steps else 0)

    def fits(self, reader: JournalReader) -> bool:
        try:
            return self.position == START or self == Bookmark.at(self.position, reader.at(self.position))
        except (UserError, OSError):
            return False
