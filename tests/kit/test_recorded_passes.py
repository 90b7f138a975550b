import pytest

from gateway.errors import UserError
from gateway.kit.fixture import open_venue
from gateway.kit.results import Result, write_junit
from gateway.venue.certification.events import RecordAlgoPass
from tests.support.fix import SYMBOL
from tests.support.folders import POWER

STRICT = {"markets.market.uncertified_algos": "reject", "markets.market.unknown_short_codes": "accept"}


@pytest.fixture
def report(tmp_path):
    def write(verdict="passed", algo_id="7001", suite="certify member"):
        results = [Result(suite, "logon", "", "passed"), Result(suite, "gap", "", verdict)]
        write_junit(tmp_path / "report.xml", suite, results, {"algo_id": algo_id})
        return tmp_path / "report.xml"

    return write


def test_an_algorithm_trades_only_while_its_own_members_pass_is_recorded(host, report):
    with open_venue(host, settings=STRICT) as venue:
        alpha, order = venue.session("ALPHA1"), f"buy 1 {venue.symbol} @ 100"

        def answer(session, request, wanted):
            session.send(request)
            session.expect(wanted)

        answer(alpha, f"{order} as manual", "accepted")
        for claim in ("algo 7001", "20122=7001", "algo 9999 8015=4"):
            answer(alpha, f"{order} {claim}", "rejected not_permitted")
        answer(alpha, "replace manual algo 7001", "rejected not_permitted")

        for wrong, fault in [
            ({"verdict": "failed"}, "gap.* was not passed"),
            ({"verdict": "skipped"}, "gap.* was not passed"),
            ({"algo_id": "7002"}, "not about the Algo ID 7001"),
            ({"suite": "certify venue"}, "not the JUnit file"),
        ]:
            with pytest.raises(UserError, match=fault):
                venue.operator(f"algo pass ALPHA 7001 {report(**wrong)}")
        venue.operator(f"algo pass ALPHA 7001 {report()}")
        assert venue.operator("algo list").splitlines()[1].startswith("ALPHA,7001,")
        answer(alpha, f"{order} algo 7001", "accepted")
        answer(venue.counterparty, f"{order} algo 7001", "rejected not_permitted")

        venue.operator("algo revoke ALPHA 7001")
        answer(alpha, "replace last @ 99", "rejected not_permitted")
        answer(alpha, "cancel last", "cancelled")
        with pytest.raises(UserError, match="no pass to revoke"):
            venue.operator("algo revoke ALPHA 7001")


def test_a_pass_outlasts_a_restart(new_rig):
    rig = new_rig(markets=POWER + 'uncertified_algos = "reject"\n')
    rig.command(RecordAlgoPass("ALPHA", "7001", "f" * 64))
    rig.command(RecordAlgoPass("BETA", "7001", "f" * 64))
    rig.command(RecordAlgoPass("BETA", "7001", ""))
    rig.restart()
    order = f"11=a|55={SYMBOL}|54=1|38=1|40=2|44=100|60=20300612-10:00:00|20012=7001|"
    rig.log_on("ALPHA1").ask("D", order, "150=0")
    rig.log_on("BETA1").ask("D", order, "150=8")
    assert [event.member for event in rig.engine.core.exchange.certification.state()] == ["ALPHA"]
