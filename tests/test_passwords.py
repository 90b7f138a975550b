import re
import shlex

import pytest
from argon2 import PasswordHasher

from gateway.passwords import generate_password, hash_password, is_password_hash, policy_fault, verify_password

PASSWORD = b"Correct-Horse-42"
HASH = hash_password(PASSWORD)


def test_a_hash_is_salted_argon2id_at_the_stated_cost():
    assert HASH.startswith("$argon2id$v=19$m=19456,t=2,p=1$")
    assert hash_password(PASSWORD) != HASH
    assert is_password_hash(HASH)


def test_only_the_very_password_verifies():
    assert verify_password(HASH, PASSWORD)
    for other in (b"", PASSWORD.lower(), PASSWORD + b"\0", b"\xff" * 65536):
        assert not verify_password(HASH, other)


@pytest.mark.parametrize(
    "text",
    ["", "Correct-Horse-42", "é" * 40, HASH[:40], HASH[:-2], HASH + "\n", " " + HASH],
    ids=lambda text: f"{len(text)} characters",  # the salt differs from process to process
)
def test_other_text_is_no_hash_and_verifies_nothing(text):
    assert not is_password_hash(text)
    assert not verify_password(text, PASSWORD)


@pytest.mark.parametrize(
    ("ours", "absurd"),
    [("m=19456", "m=4194304"), ("m=19456", "m=8"), ("t=2", "t=99"), ("t=2", "t=0"), ("p=1", "p=9"), ("2id", "2i")],
)
def test_absurd_costs_are_refused(ours, absurd):
    assert not is_password_hash(HASH.replace(ours, absurd, 1))


def test_a_hash_with_the_library_defaults_is_taken():
    theirs = PasswordHasher().hash(PASSWORD)
    assert is_password_hash(theirs)
    assert verify_password(theirs, PASSWORD)


def test_generated_passwords_meet_the_policy_and_need_no_quoting():
    passwords = {generate_password() for _ in range(200)}
    assert len(passwords) == 200
    for password in passwords:
        assert policy_fault(password.encode()) is None
        assert shlex.quote(password) == password
        assert re.fullmatch(r"\w[\w-]+", password)


@pytest.mark.parametrize(
    "password",
    [PASSWORD, b"Battery-Staple-43", b"New-Password-1", b"tr0ub4dor&3x", b"seven geese on a frozen pond", PASSWORD * 8],
)
def test_good_passwords_pass(password):
    assert policy_fault(password, "ALPHA1") is None


@pytest.mark.parametrize(
    ("password", "rule"),
    [
        (b"tr0ub4dor&3", "12 to 128"),
        (PASSWORD * 8 + b"x", "12 to 128"),
        (b"Correct\x01Horse-42", "printable"),
        ("Correct-Hörse-42".encode(), "printable"),
        (PASSWORD + b" ", "either end"),
        (PASSWORD + b"\n", "printable"),
        (b"correcthorse42", "three of"),
        (b"My-alpha1-Horse", "user's name"),
        (b"Aa1!Aa1!Aa1!", "different"),
        (b"Password1234!", "mostly"),
        (b"P@ssw0rd-2026!", "mostly"),
        (b"Qwerty123456", "mostly"),
        (b"abcdefghijklmnopqrstuvwxyz", "mostly"),
    ],
)
def test_a_fault_names_the_rule_and_not_the_password(password, rule):
    fault = policy_fault(password, "ALPHA1")
    assert rule in fault
    assert password not in fault.encode()
