import pytest

from gateway.folder.load import load_folder
from gateway.journal.reading import START, own_journal
from tests.journal.files import SmallRig, segments
from tests.support.fix import order
from tests.support.folders import write_folder


@pytest.fixture
def busy(tmp_path):
    rig = SmallRig(write_folder(tmp_path))
    alpha = rig.log_on("ALPHA1")
    for number in range(40):
        alpha.ask("D", order(f"o{number}", "buy", 1, "99.00"), "150=0")
    assert len(segments(tmp_path / "data")) > 2
    yield rig
    rig.kill()


def test_reads_from_any_position_beside_the_venue(busy):
    reader = own_journal(load_folder(busy.folder))
    everything = list(reader.batches())
    assert [batch for _, batch in everything] == busy.batches()
    for index, (position, batch) in enumerate(everything):
        assert reader.at(position) == batch
        assert list(reader.batches(after=position)) == everything[index + 1 :]
        assert list(reader.batches(until=position)) == everything[: index + 1]
    left = [reader.bytes_after(position) for position in (START, *dict(everything))]
    assert left == sorted(set(left), reverse=True)
