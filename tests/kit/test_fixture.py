import subprocess
import sys
from datetime import UTC, datetime, timedelta

import pytest

from gateway.kit.client import Login
from gateway.kit.expectation import Mismatch
from gateway.kit.fixture import open_venue
from gateway.kit.session import Session
from tests.support.live import ENVIRONMENT, PATIENCE, wait_for
from tests.support.needs import ROOT, need_module

A_MEMBERS_TESTS = """
import sys
import pytest

def test_nothing_heavy_is_loaded_unasked():
    assert {name for name in sys.modules if name.startswith("gateway")} == {
        "gateway", "gateway.kit", "gateway.kit.pytest_plugin"
    }

@pytest.mark.wattgate(rulebook="hudex-13-gas", contracts={"MGP-Y-2090": 35})
def test_a_marker_shapes_the_venue(wattgate_venue):
    wattgate_venue.counterparty.send("buy 1 MGP-Y-2090 @ 59.51")
    wattgate_venue.counterparty.expect("rejected price_collar")

def test_each_test_has_a_new_venue(wattgate_venue):
    wattgate_venue.counterparty.send(f"buy 1 {wattgate_venue.symbol} @ 100")
    assert wattgate_venue.counterparty.expect("accepted")["OrderID"] == "1"
"""


def own_engine(venue):
    """On the real clock, as a member's is."""
    login = Login(venue.host, venue.port, venue.comp_id, venue.user, venue.fix, venue.password)
    engine = Session(login, lambda: datetime.now(UTC), PATIENCE)
    engine.log_on([(108, 30)])
    return engine


def test_the_plugin_serves_a_members_tests(tmp_path):
    (tmp_path / "test_desk.py").write_text(A_MEMBERS_TESTS)
    command = [sys.executable, "-m", "pytest", "-q", "--strict-markers", "-p", "gateway.kit.pytest_plugin"]
    environment = ENVIRONMENT | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    result = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=PATIENCE)
    assert "3 passed" in result.stdout, result.stdout + result.stderr


@pytest.mark.parametrize("fix", ["FIX.4.2", "FIXT.1.1"])
def test_an_engine_on_the_real_clock_trades_across_a_moved_one(host, fix):
    with open_venue(host, fix=fix, start=datetime(2030, 6, 12, 10, tzinfo=UTC)) as venue:
        engine = own_engine(venue)
        engine.send(f"buy 5 {venue.symbol} @ 100")
        engine.expect("accepted TransactTime=20300612-10:*")
        venue.counterparty.send(f"sell 2 {venue.symbol} @ 100")
        engine.expect("filled 2 @ 100")

        venue.advance(days=1)
        venue.advance(hours=1)
        report = engine.expect("expired CumQty=2")
        sent = datetime.strptime(report["SendingTime"][:17] + "Z", "%Y%m%d-%H:%M:%S%z")
        assert abs(sent - datetime.now(UTC)) < timedelta(minutes=2)
        engine.send(f"buy 5 {venue.symbol} @ 100")
        engine.expect("accepted TransactTime=20300613-11:*")
        assert (venue.now.day, venue.now.hour) == (13, 13)

        venue.operator("kill ALPHA")
        with pytest.raises(Mismatch, match="cancelled"):
            engine.expect("filled")
        assert [each["OrderQty"] for each in venue.messages if each["MsgType"] == "D"] == ["5", "5"]
        assert venue.password not in repr(venue.messages)
        engine.drop()


def test_quickfix_stays_logged_on_when_a_day_is_skipped(host):
    need_module("quickfix")
    with open_venue(host) as venue:
        names = ("port", "user", "password", "symbol")
        settings = {f"WATTGATE_{name.upper()}": str(getattr(venue, name)) for name in names}
        example = [sys.executable, ROOT / "docs" / "examples" / "market_maker.py"]

        def kinds():
            return [(each[35], each.get(150)) for each in venue.messages]

        with subprocess.Popen(example, env=ENVIRONMENT | settings | {"WATTGATE_HEARTBEAT": "30"}) as maker:
            try:
                wait_for(lambda: kinds().count(("8", "0")) == 2, "its quotes")
                venue.advance(days=1)
                wait_for(lambda: kinds().count(("8", "0")) == 4, "the next day's quotes")
                assert [kinds().count(kind) for kind in (("8", "C"), ("A", None), ("3", None))] == [2, 2, 0]
            finally:
                maker.kill()
