"""No password reaches the journal or an answer, wherever a member's engine puts it."""

import pytest

from tests.support.fix import order
from tests.support.folders import PASSWORD

SECRET = "Hidden-Mule-77"
PLACES = [
    f"554={SECRET}|",
    f"925={SECRET}|",
    f"554=x|554={SECRET}|",
    f"0554={SECRET}|",
    f"554=x|{SECRET}|",
    f"554{SECRET}|",
    f"554={SECRET}",
    f"9554={SECRET}|",
    f"553=ALPHA1554={SECRET}|",
    f"95={len(SECRET)}|96={SECRET}|",
    f"96={SECRET}|",
    f"1401={len(SECRET)}|1402={SECRET}|",
    f"354={len(SECRET) + 6}|355=|554={SECRET}||",
]


def assert_kept_secret(rig, peer):
    written = b"".join(path.read_bytes() for path in (rig.folder / "data").rglob("*") if path.is_file())
    everything = written + b"".join(answer.raw for answer in peer.drain())
    assert b"ALPHA1" in written
    assert SECRET.encode() not in everything
    assert PASSWORD.encode() not in everything


@pytest.mark.parametrize("user", ["ALPHA1", "ALPHA2", "BETA2"])
@pytest.mark.parametrize("kind", ["A", "BE", "D", "5", "U1"])
def test_a_password_in_any_message_is_kept_secret(rig, user, kind):
    bodies = {"A": "98=0|108=30|", "BE": f"923=r|924=3|553={user}|", "D": order("a", "buy", 1, 99)}
    for place in PLACES:
        for number in (2, 9):  # in its turn, and early
            member = rig.log_on(user, more="141=Y|")
            member.send(kind, bodies.get(kind, "") + place, number)
            member.drop()
            assert SECRET not in repr(member.drain())
    assert_kept_secret(rig, member)


@pytest.mark.parametrize("user", ["ALPHA1", "ALPHA2", "BETA2"])
def test_a_first_logon_keeps_its_passwords_secret(rig, user):
    for place in PLACES:
        member = rig.connect(user)
        member.send("A", member.logon_body(PASSWORD, "141=Y|") + place)
        assert SECRET not in repr(member.drain()) + member.link.reason
        member.drop()
    assert_kept_secret(rig, member)
