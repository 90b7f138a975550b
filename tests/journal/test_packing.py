"""What the packer writes, msgspec reads as the same batch. A field added to a Struct is drawn here too."""

from hypothesis import given
from hypothesis import strategies as st
from msgspec import structs

from gateway.fix.records import Run
from gateway.journal.packing import Packer
from gateway.journal.records import Batch, Dropped, Step, decode_batch
from gateway.venue import events
from gateway.venue.events import Attribution, DayStarted, Fill, OrderEvent, Party, Terms, Trade, TradeSide

EDGES = [sign * (2**power + step) for power in (0, 4, 7, 8, 16, 32, 62) for step in (-1, 0) for sign in (1, -1)]
ATTRIBUTION = Attribution(None, Party("7001", "algo"), None, None, "DEAL", True, False, False, False)
TERMS = [
    Terms("A", "A1", "", "S", buys, "day", None, False, ATTRIBUTION, b"", b"", events.PLAIN) for buys in (True, False)
]
DRAWN = {
    int: st.sampled_from(EDGES) | st.integers(-(2**63), 2**63 - 1),
    str: st.text(max_size=3) | st.sampled_from(["x" * 31, "x" * 32, "\xe9" * 16, "x" * 300]),
    bytes: st.binary(max_size=3) | st.sampled_from([bytes(65_535), bytes(65_536)]),
    bool: st.booleans(),
    Terms: st.sampled_from(TERMS),
    Fill | None: st.none() | st.builds(Fill, st.just(1), st.just(-2), st.just(3), st.booleans()),
}


def drawn(kind, **given):
    """With all its fields, or with just one of those that have a default."""
    fields = structs.fields(kind)
    choices = {field.name: given[field.name] if field.name in given else DRAWN[field.type] for field in fields}
    required = {field.name: choices[field.name] for field in fields if field.required}
    singly = [
        st.builds(kind, **required, **{field.name: choices[field.name]}) for field in fields if not field.required
    ]
    return st.one_of(st.builds(kind, **choices), *singly)


SIDES = drawn(TradeSide)
EVENTS = drawn(OrderEvent) | drawn(Trade, buyer=SIDES, seller=SIDES) | st.builds(DayStarted, st.dates())
STEPS = drawn(Step, input=DRAWN[bytes] | drawn(Dropped), events=st.lists(EVENTS, max_size=4))


@given(st.lists(drawn(Batch, runs=st.lists(drawn(Run), max_size=2), steps=st.lists(STEPS, max_size=3)), max_size=2))
def test_a_batch_reads_back_the_same(batches):
    packer = Packer()
    for batch in batches:
        assert decode_batch(packer.pack(batch)) == batch


def test_a_long_batch_with_more_users_than_are_kept():
    batch = Batch([], [Step(1, 2, f"USER{number}", bytes(100), []) for number in range(70_000)])
    packer = Packer()
    assert decode_batch(packer.pack(batch)) == batch
    assert decode_batch(packer.pack(Batch([], batch.steps[:16]))).steps == batch.steps[:16]
