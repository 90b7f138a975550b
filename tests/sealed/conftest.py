import pytest

from tests.sealed.hall import Hall


@pytest.fixture
def make_hall(tmp_path):
    """Whatever a test does, the journal must replay to the same bytes."""
    halls = []

    def make(**options):
        halls.append(Hall(tmp_path / str(len(halls)), **options))
        return halls[-1]

    yield make
    for hall in halls:
        assert not hall.engine.failed_inputs
        hall.kill()
        hall.check_replay()


@pytest.fixture
def hall(make_hall):
    return make_hall()
