"""A test of who may trade with whom. A department puts one on the listings that need it."""

from mypy_extensions import i64, mypyc_attr

from matching.order import BookOrder

Match = tuple[BookOrder, BookOrder, int, int]  # the incoming and the resting order, the price and the quantity


@mypyc_attr(allow_interpreted_subclasses=True)
class Eligibility:
    def most(self, incoming: BookOrder, resting: BookOrder, quantity: i64, rehearsed: list[Match]) -> i64:
        """How much of the quantity the two may trade at the resting price, after matches that are not yet trades."""
        return quantity
