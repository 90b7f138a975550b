import pytest

from tests.clearing.floor import Floor


@pytest.fixture
def floor(new_rig):
    return Floor(new_rig)
