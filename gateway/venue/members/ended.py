"""What is remembered of the day's finished orders that traded, so that a status request gets their figures."""

from typing import Final, final

from librt.strings import BytesWriter, read_i64_le, write_i64_le
from librt.vecs import append, vec
from mypy_extensions import i64

from gateway.venue.order import Order
from gateway.venue.spent_ids import SpentIds

_WIDTH: Final = 3


@final
class EndedOrders:
    def __init__(self) -> None:
        self._row_ends = SpentIds()  # by order id
        self._rows = vec[i64]()

    def add(self, order: Order) -> None:
        self._rows = append(append(append(self._rows, order.filled + order.remaining), order.filled), order.turnover)
        self._row_ends.finish(order.id, len(self._rows))

    def figures(self, order_id: i64) -> tuple[int, int, int]:
        """Quantity, filled and turnover; all 0 if it never traded."""
        end = self._row_ends.status_of(order_id)
        return (self._rows[end - _WIDTH], self._rows[end - 2], self._rows[end - 1]) if end else (0, 0, 0)

    def dump(self) -> tuple[bytes, bytes]:
        rows = BytesWriter()
        for figure in self._rows:
            write_i64_le(rows, figure)
        return self._row_ends.dump(), rows.getvalue()

    def load(self, index: bytes, rows: bytes) -> None:
        self._row_ends.load(index)
        self._rows = vec[i64]([read_i64_le(rows, at) for at in range(0, len(rows), 8)])
