"""Writes a batch as the MessagePack that `records.decode_batch` reads.

msgspec would do it in one call, but spends most of that on the same few terms, event after event. So the parts that
every order makes are written here, in the order of their Structs' fields, and msgspec writes all else.
"""

from typing import Final, final

from librt.strings import BytesWriter, write_i64_be, write_u16_be, write_u32_be
from msgspec import msgpack
from mypy_extensions import i64, u8, u16, u32

from gateway.journal.records import Batch, Step
from gateway.venue.events import Event, OrderEvent, Terms, Trade, TradeSide

_MAX_KEPT: Final = 10_000
_KEPT_BUFFER: Final = 1 << 20  # a larger one is given back after its batch

_SMALL_ARRAY: Final = 0x90
_SMALL_STRING: Final = 0xA0
_NIL: Final = 0xC0
_FALSE: Final = 0xC2
_TRUE: Final = 0xC3
_BINARY_16: Final = 0xC5
_BINARY_32: Final = 0xC6
_UNSIGNED_16: Final = 0xCD
_UNSIGNED_32: Final = 0xCE
_SIGNED_64: Final = 0xD3
_ARRAY_32: Final = 0xDD

_ORDER_EVENT_TAG: Final = 1
_TRADE_TAG: Final = 4

_encode: Final = msgpack.Encoder().encode


@final
class Packer:
    def __init__(self) -> None:
        self._out = BytesWriter()
        self._kept: dict[Terms | str, bytes] = {}

    def pack(self, batch: Batch) -> bytes:
        self._out.truncate(0)
        self._array(4)
        self._array(len(batch.runs))
        for run in batch.runs:
            self._array(8)
            self._recurring(run.user)
            self._integer(run.epoch)
            self._integer(run.next_in)
            self._integer(run.next_out)
            self._integer(run.unsent_from)
            self._integer(run.first)
            self._binary(run.frames)
            self._integer(run.previous)
        self._array(len(batch.steps))
        for step in batch.steps:
            self._step(step)
        self._integer(batch.day)
        self._integer(batch.last_trade)
        record = self._out.getvalue()
        if len(record) > _KEPT_BUFFER:
            self._out = BytesWriter()
        return record

    def _step(self, step: Step) -> None:
        self._array(5)
        self._integer(step.time)
        self._integer(step.steady)
        self._recurring(step.user)
        given = step.input
        if isinstance(given, bytes):
            self._binary(given)
        else:
            self._out.write(_encode(given))
        self._array(len(step.events))
        for event in step.events:
            self._event(event)

    def _event(self, event: Event) -> None:
        if type(event) is OrderEvent:
            self._order_event(event)
        elif type(event) is Trade:
            self._trade(event)
        else:
            self._out.write(_encode(event))

    def _order_event(self, event: OrderEvent) -> None:
        if event.is_withheld or event.agent or event.previous_price or event.previous_quantity or event.reserve:
            self._out.write(_encode(event))
            return
        self._array(15)  # the rest have their defaults
        self._integer(_ORDER_EVENT_TAG)
        self._integer(event.number)
        self._integer(event.kind)
        self._integer(event.order_id)
        self._string(event.client_order_id)
        self._recurring(event.terms)
        self._integer(event.price)
        self._integer(event.quantity)
        self._integer(event.filled)
        self._integer(event.turnover)
        self._integer(event.priority)
        self._string(event.previous_client_order_id)
        if event.fill is None:
            self._out.append(_NIL)
        else:
            self._out.write(_encode(event.fill))
        self._string(event.note)
        self._integer(event.priority_time)

    def _trade(self, trade: Trade) -> None:
        self._array(12)
        self._integer(_TRADE_TAG)
        self._integer(trade.id)
        self._integer(trade.time)
        self._recurring(trade.symbol)
        self._integer(trade.price)
        self._integer(trade.quantity)
        self._integer(trade.kind)
        self._side(trade.buyer)
        self._side(trade.seller)
        self._integer(trade.match)
        self._integer(trade.publish_at)
        self._out.append(_TRUE if trade.is_matched_principal else _FALSE)

    def _side(self, side: TradeSide) -> None:
        self._array(5)
        self._integer(side.order_id)
        self._string(side.client_order_id)
        self._integer(side.number)
        self._recurring(side.terms)
        self._out.append(_TRUE if side.is_aggressor else _FALSE)

    def _recurring(self, value: Terms | str) -> None:
        packed = self._kept.get(value)
        if packed is None:
            if len(self._kept) >= _MAX_KEPT:
                self._kept.clear()
            packed = self._kept[value] = _encode(value)
        self._out.write(packed)

    def _array(self, length: i64) -> None:
        if length < 16:
            self._out.append(u8(_SMALL_ARRAY + length))
        else:
            self._out.append(_ARRAY_32)
            write_u32_be(self._out, u32(length))

    def _integer(self, value: i64) -> None:
        out = self._out
        if 0 <= value < 1 << 7:
            out.append(u8(value))
        elif 0 <= value < 1 << 16:
            out.append(_UNSIGNED_16)
            write_u16_be(out, u16(value))
        elif 0 <= value < 1 << 32:
            out.append(_UNSIGNED_32)
            write_u32_be(out, u32(value))
        else:
            out.append(_SIGNED_64)
            write_i64_be(out, value)

    def _string(self, value: str) -> None:
        data = value.encode() if value else b""
        if len(data) < 32:
            self._out.append(u8(_SMALL_STRING + len(data)))
            self._out.write(data)
        else:
            self._out.write(_encode(value))

    def _binary(self, data: bytes) -> None:
        if len(data) < 1 << 16:
            self._out.append(_BINARY_16)
            write_u16_be(self._out, u16(len(data)))
        else:
            self._out.append(_BINARY_32)
            write_u32_be(self._out, u32(len(data)))
        self._out.write(data)
