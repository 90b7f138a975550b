"""A received message, as positions in its frame. Nothing is copied until it is asked for."""

from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64

from fix_specs.dictionary import LENGTH, MAX_TAG, Dictionary
from gateway.fix import faults, tags
from gateway.fix.faults import Fault
from gateway.fix.framing import MAX_BODY, SOH, TRAILER_SIZE
from gateway.fix.values import read_count, read_seconds

_MAX_FIELDS: Final = MAX_BODY // 3 + 16
_MAX_TAG_DIGITS: Final = 9


@final
class Message:
    """One object serves every frame in turn, so keep `frame` and never the message."""

    def __init__(self) -> None:
        self.frame = b""
        self.type = b""
        self.fault: Fault | None = None
        self.is_opaque = False  # it has a data field, or a body that no dictionary describes
        self.passwords = (b"", b"")  # a UserRequest's old and new one: for the shell, never for a decision in the core
        self.count: i64 = 0
        self.tags = vec[i64]([0] * _MAX_FIELDS)
        self.starts = vec[i64]([0] * _MAX_FIELDS)
        self.ends = vec[i64]([0] * _MAX_FIELDS)
        # Never cleared: an entry counts only if the field that it points to has its tag.
        self._first_index = vec[i64]([0] * (MAX_TAG + 1))

    def load(self, data: bytes, dictionary: Dictionary) -> bool:
        """Splits a frame into fields. False: it is garbled, and must be ignored."""
        self._clear(data)
        at: i64 = 0
        while at < len(data):
            at = self._read_field(at, dictionary)
            if at < 0:
                break
        self.type = self.get(tags.MSG_TYPE)
        return bool(self.type) and (at >= 0 or (self.fault is not None and self.has(tags.MSG_SEQ_NUM)))

    def index(self, tag: i64) -> i64:
        """Of the tag's first field, or -1."""
        index = self._first_index[tag]
        return index if index < self.count and self.tags[index] == tag else i64(-1)

    def has(self, tag: i64) -> bool:
        return self.index(tag) >= 0

    def has_any(self, some: vec[i64]) -> bool:
        for tag in some:  # noqa: SIM110  any() would box each tag
            if self.index(tag) >= 0:
                return True
        return False

    def value_at(self, index: i64) -> bytes:
        return self.frame[self.starts[index] : self.ends[index]]

    def get(self, tag: i64) -> bytes:
        index = self.index(tag)
        return self.value_at(index) if index >= 0 else b""

    def text(self, tag: i64) -> str:
        index = self.index(tag)
        return self.frame[self.starts[index] : self.ends[index]].decode("latin-1") if index >= 0 else ""

    def character(self, tag: i64) -> i64:
        """The value's first byte, or 0."""
        index = self.index(tag)
        return i64(self.frame[self.starts[index]]) if index >= 0 else i64(0)

    def flag(self, tag: i64) -> bool:
        return self.character(tag) == ord("Y")

    def number(self, tag: i64) -> i64:
        """-1 if it is absent, negative or no number."""
        index = self.index(tag)
        return self.number_at(index) if index >= 0 else i64(-1)

    def number_at(self, index: i64) -> i64:
        return read_count(self.frame, self.starts[index], self.ends[index])

    def seconds(self, tag: i64) -> i64:
        """Of a timestamp that is present and has been validated."""
        return read_seconds(self.frame, self.starts[self.index(tag)])

    def equals(self, tag: i64, value: bytes) -> bool:
        index = self.index(tag)
        if index < 0 or self.ends[index] - self.starts[index] != len(value):
            return False
        start = self.starts[index]
        matched: i64 = 0
        while matched < len(value) and self.frame[start + matched] == value[matched]:
            matched += 1
        return matched == len(value)

    def may_hold_secret(self) -> bool:
        if self.fault is not None or self.is_opaque:
            return True
        is_about_passwords = self.type == tags.LOGON or self.type == tags.USER_REQUEST
        return is_about_passwords or self.has(tags.PASSWORD) or self.has(tags.NEW_PASSWORD)

    def _clear(self, data: bytes) -> None:
        """Apart from `load`, where compiled code would take `fault` to stay None."""
        self.frame = data
        self.fault = None
        self.is_opaque = False
        self.count = 0

    def _read_field(self, at: i64, dictionary: Dictionary) -> i64:
        """Returns the position of the next field, or -1."""
        data = self.frame
        first = at
        tag: i64 = 0
        while 48 <= data[at] <= 57 and at - first < _MAX_TAG_DIGITS:
            tag = tag * 10 + i64(data[at]) - 48
            at += 1
        if at == first or data[at] != ord("="):
            return self._read_odd_field(first)
        start = end = at + 1
        if dictionary.is_data(tag):
            end = self._end_of_data(tag, start, dictionary)
        while data[end] != SOH:
            end += 1
        self._add(tag, start, end)
        return end + 1

    def _read_odd_field(self, at: i64) -> i64:
        end: i64 = self.frame.index(b"\x01", at)
        equals: i64 = self.frame.find(b"=", at, end)
        if equals < 0:
            self._blame(faults.DELIMITER_IN_VALUE, self.tags[self.count - 1], "a value holds the field delimiter")
            return end + 1
        number = read_count(self.frame, at + 1, equals)
        if self.frame[at] != ord("-") or number <= 0:
            return -1
        self._add(-number, equals + 1, end)
        return end + 1

    def _end_of_data(self, tag: i64, start: i64, dictionary: Dictionary) -> i64:
        self.is_opaque = True
        before = self.count - 1
        counter = dictionary.fields.get(self.tags[before])
        if counter is None or counter.form != LENGTH:
            self._blame(faults.TAG_MISSING, tag, f"{dictionary.describe(tag)} must follow its length field")
            return start
        end = start + self.number_at(before)
        if start <= end < len(self.frame) - TRAILER_SIZE and self.frame[end] == SOH:
            return end
        self._blame(faults.WRONG_FORMAT, tag, f"{dictionary.describe(tag)} does not have its stated length")
        return start

    def _add(self, tag: i64, start: i64, end: i64) -> None:
        index = self.count
        if 0 <= tag <= MAX_TAG and not self.has(tag):
            self._first_index[tag] = index
        self.tags[index] = tag
        self.starts[index] = start
        self.ends[index] = end
        self.count = index + 1

    def _blame(self, reason: int, tag: int, text: str) -> None:
        if self.fault is None:
            self.fault = Fault(reason, tag, text)
