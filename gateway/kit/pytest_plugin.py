"""The `wattgate_venue` fixture. Every pytest run loads this file, so all else is imported on use."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from gateway.kit.fixture import Venue
    from gateway.kit.sandbox import Host


def pytest_configure(config: pytest.Config) -> None:
    options = "rulebook, contracts, fix, codes, settings, start"
    config.addinivalue_line("markers", f"wattgate({options}): what the venue of `wattgate_venue` is like")


@pytest.fixture(scope="session")
def _wattgate_host() -> Iterator["Host"]:
    from gateway.kit.sandbox import Host

    host = Host()
    yield host
    host.close()


@pytest.fixture
def wattgate_venue(request: pytest.FixtureRequest, _wattgate_host: "Host") -> Iterator["Venue"]:
    """A throwaway venue on loopback, with a clock to move and a counterparty to script."""
    from gateway.kit.fixture import open_venue

    markers = reversed(list(request.node.iter_markers("wattgate")))  # the nearest has the last word
    with open_venue(_wattgate_host, **{key: value for each in markers for key, value in each.kwargs.items()}) as venue:
        yield venue
