"""Writes one outgoing message at a time."""

from typing import Final, final

from librt.strings import BytesWriter
from mypy_extensions import i64, u8

from gateway.fix import tags
from gateway.fix.clock import SECOND, Clock
from gateway.fix.framing import SOH, checksum

MAX_TEXT: Final = 500
_COMMON_TAGS: Final = 3000
_TAG_PREFIXES: Final = [b"%d=" % tag for tag in range(_COMMON_TAGS)]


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
        _write_digits(body, _write_sign(body, value), 1)
        body.append(SOH)

    def millionths(self, tag: i64, value: i64) -> None:
        """With at least two decimals."""
        body = self._open(tag)
        value = _write_sign(body, value)
        _write_digits(body, value // 1_000_000, 1)
        body.append(ord("."))
        fraction = value % 1_000_000
        width: i64 = 6
        while width > 2 and fraction % 10 == 0:
            fraction //= 10
            width -= 1
        _write_digits(body, fraction, width)
        body.append(SOH)

    def time(self, tag: i64) -> None:
        """The time of the current step."""
        body = self._open(tag)
        body.write(self._clock.second_text())
        if self._time_decimals:
            microseconds = self._clock.time % SECOND // 1000
            body.append(ord("."))
            _write_digits(body, microseconds if self._time_decimals == 6 else microseconds // 1000, self._time_decimals)
        body.append(SOH)

    def finish(self, out: BytesWriter, shared: Fields | None = None) -> None:
        """Appends the frame, which ends with the shared fields."""
        body = self._body.getvalue()
        length: i64 = len(body) if shared is None else len(body) + len(shared.data)
        out.write(self._head)
        total = self._head_sum + _write_digits(out, length, 1) + SOH + checksum(body, 0, len(body))
        out.append(SOH)
        out.write(body)
        if shared is not None:
            out.write(shared.data)
            total += shared.total
        out.write(b"10=")
        _write_digits(out, total & 0xFF, 3)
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


def _write_digits(out: BytesWriter, value: i64, width: i64) -> i64:
    """Pads with zeros to `width`. Returns the sum of the bytes written."""
    total = _write_digits(out, value // 10, width - 1) if value > 9 or width > 1 else 0
    digit = 48 + value % 10
    out.append(u8(digit))
    return total + digit
