"""The order types, by their traits. Checks, matching and reports read the traits, so a new type is one more row."""

from typing import Final, final


@final
class OrderType:
    def __init__(
        self,
        name: str,
        *,
        has_limit: bool = True,
        triggers_as: str = "",
        waits_for_stop: bool = False,
        takes_best_only: bool = False,
    ) -> None:
        self.name = name  # in rulebooks, reports and the journal
        self.has_limit = has_limit  # without one, its price is 0
        self.triggers_as = triggers_as  # the type that it becomes once its stop price has traded
        self.has_stop = triggers_as != ""
        self.waits_for_stop = waits_for_stop  # until then it is in no book
        self.takes_best_only = takes_best_only  # whole, against the best order, or not at all
        self.is_market = not has_limit and not self.has_stop


_ROWS: Final = [
    OrderType("limit"),
    OrderType("market", has_limit=False),
    OrderType("stop", has_limit=False, triggers_as="market", waits_for_stop=True),
    OrderType("oco", triggers_as="market"),
    OrderType("market_to_limit", takes_best_only=True),
]
ORDER_TYPES: Final = {row.name: row for row in _ROWS}
LIMIT: Final = ORDER_TYPES["limit"]

# A rulebook allows these among its order types, though they are ways to use one.
USES: Final = ("quote", "must_be_filled", "basket")
