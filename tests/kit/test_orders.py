import pytest

from gateway.errors import UserError
from gateway.kit.orders import Order, describe, is_reject, parse_order


@pytest.mark.parametrize(
    ("text", "order"),
    [
        ("buy 5 HU-BL-M-2028-03 @ 101.50", Order(True, "5", "HU-BL-M-2028-03", "101.50")),
        ("  SELL\t12  MGP-Y-2028@35\r\n", Order(False, "12", "MGP-Y-2028", "35")),
        ("sell 1 A/B @ -0.25", Order(False, "1", "A/B", "-0.25")),
    ],
)
def test_an_order_is_read(text, order):
    assert parse_order(text, "here") == order


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("", "not an order"),
        ("buy 5 EUA 10", "not an order"),
        ("buy 5 EUA @ 10 ioc", "not an order"),
        ("buy 5 EUA\x0159=3 @ 10", "not an order"),
        ("buy 1.5 EUA @ 10", "the quantity"),
        ("buy -5 EUA @ 10", "the quantity"),
        ("buy 5 EUA @ 10,50", "the price"),
        ("buy 5 EUA @ 1e3", "the price"),
        (f"buy 5 {'A' * 1000} @ 10", "longer than 1000"),
    ],
)
def test_a_wrong_order_names_its_fault(text, fault):
    with pytest.raises(UserError, match=f"^here: {fault}"):
        parse_order(text, "here")


@pytest.mark.parametrize("kind", ["3", "9", "j"])
def test_every_kind_of_reject_is_one_and_its_text_stays_text(kind):
    message = {35: kind, 58: "no\x1b[2J\nway"}
    assert is_reject(message)
    assert describe(message) == f"rejected  35={kind}: no?[2J?way"
