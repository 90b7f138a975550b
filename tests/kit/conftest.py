from contextlib import closing

import pytest

from gateway.kit.sandbox import Host


@pytest.fixture(scope="package")
def host():
    with closing(Host()) as host:
        yield host
