"""Venue folders for tests."""

from functools import cache

from gateway.passwords import hash_password
from tests.support.fix import SYMBOL

PASSWORD = "Correct-Horse-42"
OTHER_SYMBOL = "HU-BL-M-2031-04"
USERS = {"ALPHA1": "FIX.4.4", "ALPHA2": "FIX.4.2", "BETA1": "FIX.4.4", "BETA2": "FIXT.1.1"}
LEIS = {"ALPHA": "TEST00ALPHA000000074", "BETA": "TEST00BETA0000000019"}
POWER = f"""
[markets.power]
rulebook = "hudex-13-power"
hours = "always"
contracts = ["{SYMBOL}", "{OTHER_SYMBOL}"]
"""
CODES = ["1001,person,ZZ19000101TEST#TEST#", "7001,algo,QUOTER1", f"5001,entity,{LEIS['BETA']}"]


@cache
def password_hash():
    return hash_password(PASSWORD.encode())


def write_folder(path, *, markets=POWER, users=USERS, settlements=None, codes=(), more=None):
    """A user belongs to the member whose name starts its own. Every port is a free one.

    `more` adds lines to a table of venue.toml, such as {"members.ALPHA": "throttle = 5"}.
    `settlements` and `codes` are rows of their files.
    """
    tables = {"": 'comp_id = "VENUE"\nmic = "XXXX"', "fix": 'listen = "127.0.0.1:0"', "http": 'listen = "127.0.0.1:0"'}
    for member, lei in LEIS.items():
        tables[f"members.{member}"] = f'lei = "{lei}"\naccounts = ["A1", "A2"]'
    for user, version in users.items():
        member = user.rstrip("0123456789")
        tables[f"users.{user}"] = (
            f'member = "{member}"\nfix = "{version}"\npassword_hash = "{password_hash()}"\ntrader = "1001"'
        )
    for name, lines in (more or {}).items():
        tables[name] = f"{tables.get(name, '')}\n{lines}"
    path.mkdir(parents=True, exist_ok=True)
    text = "".join(f"[{name}]\n{lines}\n\n" if name else f"{lines}\n\n" for name, lines in tables.items())
    (path / "venue.toml").write_text(text + markets)
    rows = [f"{member},{code},2020-01-01," for member in LEIS for code in CODES] + list(codes)
    (path / "short-codes.csv").write_text("\n".join(["member,code,kind,identifier,valid_from,valid_to", *rows, ""]))
    if settlements is None:
        settlements = [f"2020-01-01,{symbol},100.00" for symbol in (SYMBOL, OTHER_SYMBOL)]
    (path / "settlements.csv").write_text("\n".join(["date,symbol,price", *settlements, ""]))
    return path
