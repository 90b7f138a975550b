"""Writes one outgoing message at a time."""

from typing import Final, final

from librt.strings import BytesWriter
from librt.vecs import vec
from mypy_extensions import i64

from gateway.fix import tags
from gateway.fix.clock import SECOND, Clock
from gateway.fix.framing import SOH, checksum

MAX_TEXT: Final = 500
_COMMON_TAGS: Final = 3000
_TAG_PREFIXES: Final = vec[bytes]([b"%d=" % tag for tag in range(_COMMON_TAGS)])
_DIGITS: Final = vec[bytes]([b"%d" % number for number in range(1000)])
_PADDED_DIGITS: Final = vec[bytes]([b"%03d" % number for number in range(1000)])
_CENTS: Final = vec[bytes]([b".%02d" % number for number in range(100)])


@final
class Fields:
    """Encoded and summed once, for any number of messages."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.total = checksum(data, 0, len(data))


NO_FIELDS: Final = Fields(b"")


@final
class Writer:
    """Speaks for `sender` to `target`."""

    def __init__(self, begin_string: bytes, sender: bytes, target: bytes, clock: Clock) -> None:
        self.begin_string = begin_string
        self._head = b"8=%b\x019=" % begin_string
        self._head_sum = checksum(self._head, 0, len(self._head))
        self._sender = b"49=%b\x01" % sender
        self._target = b"56=%b\x01" % target
        self._clock = clock
        self._time_decimals: i64 = _time_decimals(begin_string)
        self._body = BytesWriter()
        self._stamped: i64 = -1
        self._stamp = b""

    def start(self, message_type: bytes, number: i64) -> None:
        """Writes the header. `resend` relies on its order."""
        self._body.truncate(0)
        self.field(tags.MSG_TYPE, message_type)
        self.number(tags.MSG_SEQ_NUM, number)
        self._body.write(self._sender)
        self.time(tags.SENDING_TIME)
        self._body.write(self._target)

    def raw(self, fields: bytes) -> None:
        self._body.write(fields)

    def field(self, tag: i64, value: bytes) -> None:
        body = self._open(tag)
        body.write(value)
        body.append(SOH)

    def string(self, tag: i64, value: str) -> None:
        self.field(tag, value.encode("latin-1"))

    def text(self, value: str) -> None:
        if value:
            self.field(tags.TEXT, value[:MAX_TEXT].encode("latin-1", "replace").replace(b"\x01", b"?"))

    def number(self, tag: i64, value: i64) -> None:
        body = self._open(tag)
        _write_digits(body, _write_sign(body, value))
        body.append(SOH)

    def millionths(self, tag: i64, value: i64) -> None:
        """With at least two decimals."""
        body = self._open(tag)
        value = _write_sign(body, value)
        _write_digits(body, value // 1_000_000)
        fraction = value % 1_000_000
        if fraction % 10_000:
            body.write((b"." + _PADDED_DIGITS[fraction // 1000] + _PADDED_DIGITS[fraction % 1000]).rstrip(b"0"))
        else:
            body.write(_CENTS[fraction // 10_000])
        body.append(SOH)

    def time(self, tag: i64) -> None:
        """The time of the current step."""
        if self._stamped != self._clock.time:
            self._stamped = self._clock.time
            self._stamp = self._clock.second_text() + _decimals(self._stamped % SECOND // 1000, self._time_decimals)
        self.field(tag, self._stamp)

    def finish(self, out: BytesWriter, shared: Fields | None = None) -> None:
        """Appends the frame, which ends with the shared fields."""
        body = self._body.getvalue()
        length: i64 = len(body) if shared is None else len(body) + len(shared.data)
        out.write(self._head)
        total = self._head_sum + _digit_sum(length) + SOH + checksum(body, 0, len(body))
        _write_digits(out, length)
        out.append(SOH)
        out.write(body)
        if shared is not None:
            out.write(shared.data)
            total += shared.total
        out.write(b"10=")
        out.write(_PADDED_DIGITS[total & 0xFF])
        out.append(SOH)

    def frame(self) -> bytes:
        out = BytesWriter()
        self.finish(out)
        return out.getvalue()

    def take(self) -> bytes:
        """The fields written since the last `take`, for a writer that makes parts and never starts a message."""
        fields = self._body.getvalue()
        self._body.truncate(0)
        return fields

    def _open(self, tag: i64) -> BytesWriter:
        self._body.write(_TAG_PREFIXES[tag] if tag < _COMMON_TAGS else b"%d=" % tag)
        return self._body


def _time_decimals(begin_string: bytes) -> i64:
    """As fine as the version allows."""
    if begin_string.startswith(b"FIXT"):
        return 6
    return 0 if begin_string < b"FIX.4.2" else 3


def _write_sign(out: BytesWriter, value: i64) -> i64:
    """Returns the magnitude."""
    if value >= 0:
        return value
    out.append(ord("-"))
    return -value


def _write_digits(out: BytesWriter, value: i64) -> None:
    if value < 1000:
        out.write(_DIGITS[value])
    else:
        _write_digits(out, value // 1000)
        out.write(_PADDED_DIGITS[value % 1000])


def _digit_sum(value: i64) -> i64:
    """Of the bytes that it is written as."""
    total = 48 + value % 10
    while value := value // 10:
        total += 48 + value % 10
    return total


def _decimals(microseconds: i64, count: i64) -> bytes:
    if not count:
        return b""
    return b"." + _PADDED_DIGITS[microseconds // 1000] + (_PADDED_DIGITS[microseconds % 1000] if count == 6 else b"")
