"""What is remembered of a user's finished orders until the trading day ends.

A dict would take over 300 bytes for each cancelled order. This hash table of 64-bit pairs takes about 100,
because it keeps a 63-bit fingerprint of each ClOrdID and not its text. Among a million ids, the chance that
a new one is wrongly refused as a duplicate is 1 in 10^13.
"""

from typing import Final, final

from librt.strings import BytesWriter, read_i64_le, write_i64_le
from librt.vecs import vec
from mypy_extensions import i64, u64

_ALL_BITS: Final = 0xFFFF_FFFF_FFFF_FFFF
_MIXER: Final = 0x9E37_79B9_7F4A_7C15
# Differs from process to process, so that nobody can choose ids that crowd one slot. No result depends on it.
_SALT: Final = hash(__name__) & 0xFFFF_FFFF


@final
class SpentIds:
    def __init__(self) -> None:
        self.count: i64 = 0
        self._salt = u64(_SALT)
        self._slots = vec[i64]([0] * 32)  # key, value, key, value; the key 0 is free

    def order_of(self, client_order_id: str) -> i64:
        """The order that the ClOrdID belonged to, or 0."""
        return self._slots[self._find(_fingerprint(client_order_id)) + 1]

    def status_of(self, order_id: i64) -> i64:
        return self._slots[self._find(order_id) + 1]

    def spend(self, client_order_id: str, order_id: i64) -> None:
        self._put(_fingerprint(client_order_id), order_id)

    def finish(self, order_id: i64, status: i64) -> None:
        self._put(order_id, status)

    def dump(self) -> bytes:
        out = BytesWriter()
        for at in range(0, i64(len(self._slots)), 2):
            if self._slots[at]:
                write_i64_le(out, self._slots[at])
                write_i64_le(out, self._slots[at + 1])
        return out.getvalue()

    def load(self, data: bytes) -> None:
        """The pairs come in slot order, which would crowd a table that grows meanwhile."""
        while (self.count + len(data) // 16) * 8 > len(self._slots) * 3:
            self._grow()
        for at in range(0, i64(len(data)), 16):
            self._put(read_i64_le(data, at), read_i64_le(data, at + 8))

    def _find(self, key: i64) -> i64:
        mask = len(self._slots) - 2
        at = i64(_mix(u64(key & 0x7FFF_FFFF_FFFF_FFFF) ^ self._salt) >> 2) & mask
        while self._slots[at] != key and self._slots[at] != 0:
            at = (at + 2) & mask
        return at

    def _put(self, key: i64, value: i64) -> None:
        at = self._find(key)
        if not self._slots[at]:
            self.count += 1
        self._slots[at] = key
        self._slots[at + 1] = value
        if self.count * 8 > len(self._slots) * 3:
            self._grow()

    def _grow(self) -> None:
        old = self._slots
        self._slots = vec[i64]([0] * (2 * len(old)))
        self.count = 0
        for at in range(0, i64(len(old)), 2):
            if old[at]:
                self._put(old[at], old[at + 1])


def _mix(value: u64) -> u64:
    value = (value * _MIXER) & _ALL_BITS
    return value ^ (value >> 32)


def _fingerprint(text: str) -> i64:
    """Negative, so that it is no order id. Snapshots hold it, so it must never change."""
    value = u64(len(text))
    for index in range(i64(len(text))):
        value = _mix(_mix(value) ^ u64(ord(text[index])))
    return -i64(value >> 1) - 1
