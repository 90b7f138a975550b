"""Reloads and imports: whole or not at all, and for good."""

from base64 import b64encode
from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from gateway.folder.imports import merge_short_codes
from gateway.venue.settings import ShortCode
from tests.support.fix import SYMBOL, order
from tests.support.folders import OTHER_SYMBOL, password_hash
from tests.venue.helpers import edit

NEWCOMER = (
    f'\n[users.ALPHA3]\nmember = "ALPHA"\nfix = "FIX.4.4"\ntrader = "1001"\npassword_hash = "{password_hash()}"\n'
)
CODES = "member,code,kind,identifier,valid_from,valid_to\nALPHA,8001,algo,NEWALGO,2030-01-01,\n"


def upload(text):
    return {"name": "upload.csv", "base64": b64encode(text.encode()).decode()}


def append(path, text):
    path.write_text(path.read_text() + text)


def files(exchange):
    return {path.name: path.read_bytes() for path in exchange.folder.iterdir() if path.is_file()}


async def test_a_reload_brings_in_users_and_limits_and_disturbs_nobody(exchange):
    member = await exchange.log_on("ALPHA1")
    append(exchange.folder / "venue.toml", NEWCOMER)
    edit(exchange.folder / "venue.toml", "[members.ALPHA]\n", "[members.ALPHA]\nmax_order_volume = 743\n")
    await exchange.act("reload")
    assert [each.what for each in exchange.signed()] == ["reload: members changed: ALPHA; users added: ALPHA3"]
    await member.ask("D", order("A", "buy", 2, 100), "34=2|150=8|58=quantity")
    await (await exchange.log_on("ALPHA3")).ask("D", order("A", "buy", 1, 100), "150=0")


@pytest.mark.parametrize(
    ("file", "old", "new", "fault"),
    [
        ("venue.toml", "[members.BETA]\n", "[members.BETA]\nthrotle = 1\n", "did you mean throttle?"),
        ("settlements.csv", "100.00", "dear", "row 2"),
        ("venue.toml", '[fix]\nlisten = "127.0.0.1:0"', '[fix]\nlisten = "127.0.0.1:1"', "only a restart"),
        ("venue.toml", f'"{SYMBOL}", ', "", "wattgate ctl reload --cancel-unlisted"),
    ],
)
async def test_one_fault_and_nothing_is_reloaded(exchange, file, old, new, fault):
    member = await exchange.log_on("ALPHA1")
    await member.ask("D", order("A", "buy", 1, 100), "150=0")
    append(exchange.folder / "venue.toml", NEWCOMER)
    edit(exchange.folder / file, old, new)
    assert fault in (await exchange.act("reload", 400))["error"]
    newcomer = await exchange.connect("ALPHA3")
    await newcomer.ask("A", newcomer.logon_body("Correct-Horse-42"), "35=5")
    assert exchange.signed() == []


async def test_a_reload_cancels_the_orders_of_a_removed_contract_only_if_told_to(exchange):
    member = await exchange.log_on("ALPHA1")
    await member.ask("D", order("A", "buy", 1, 100), "150=0")
    edit(exchange.folder / "venue.toml", f'"{SYMBOL}", ', "")
    await exchange.act("reload", cancel_unlisted=True)
    await member.expect("150=4|58=unlisted")


async def test_imports_apply_at_once_and_outlast_a_restart(exchange):
    await exchange.act("import", table="short-codes", file=upload(CODES))
    await exchange.act("import", table="settlements", file=upload(f"date,symbol,price\n2030-06-11,{SYMBOL},200\n"))
    assert [each.what for each in exchange.signed()] == ["import short-codes; rows: 1", "import settlements; rows: 1"]
    for name in "AB":
        member = await exchange.log_on("ALPHA1", more="141=Y|")
        await member.ask("D", order(name, "buy", 1, 200, "20012=8001|"), "150=0")
        await member.ask("D", order(name * 2, "buy", 1, 100, symbol=OTHER_SYMBOL), "150=0")
        await exchange.restart()


async def test_a_mistyped_symbol_is_pointed_out(exchange):
    prices = "date,symbol,price\n2030-06-11,HU-BL-M-2O31-03,1\n2030-06-11,HU-BL-Y-2040,1\n"
    done = await exchange.act("import", table="settlements", file=upload(prices))
    assert done["message"].endswith("warning: no market has HU-BL-M-2O31-03")


async def test_one_bad_row_and_nothing_is_imported(exchange):
    before = files(exchange)
    for text, fault in ((CODES + "GAMMA,1,algo,X,2030-01-01,\n", "upload.csv: row 3"), (CODES.split()[0], "no rows")):
        assert fault in (await exchange.act("import", 400, table="short-codes", file=upload(text)))["error"]
    assert (files(exchange), exchange.signed()) == (before, [])


async def test_an_import_keeps_a_workbook_and_its_unapplied_edits(exchange):
    (exchange.folder / "settlements.csv").unlink()
    workbook = Workbook()
    for row in (("date", "symbol", "price", "note"), (date(2030, 6, 11), SYMBOL, 300, "by telephone")):
        workbook.active.append(row)
    workbook.save(exchange.folder / "settlements.xlsx")
    kept = files(exchange)["settlements.xlsx"]
    await exchange.act("import", table="settlements", file=upload(f"date,symbol,price\n2030-06-11,{OTHER_SYMBOL},50\n"))
    assert files(exchange)["settlements.xlsx.bak"] == kept
    member = await exchange.log_on("ALPHA1")
    await member.ask("D", order("A", "buy", 1, 300), "58=price_collar")
    await exchange.act("reload")
    await member.ask("D", order("B", "buy", 1, 300), "150=0")


DAYS = [date(2030, 1, 1) + timedelta(days=number) for number in range(12)]


@st.composite
def spans(draw, identifier):
    edges = sorted(draw(st.sets(st.integers(0, 10), min_size=1)))
    ends = [DAYS[edge - 1] for edge in edges[1:]] + [None]
    rows = [ShortCode("A", "7", "algo", identifier, DAYS[edge], end) for edge, end in zip(edges, ends, strict=True)]
    return tuple(row for row in rows if draw(st.booleans()))


@given(spans("OLD"), spans("NEW"))
def test_each_day_has_the_new_row_or_else_an_old_one_that_was_not_replaced(old, new):
    def on(day, rows):
        return [row.identifier for row in rows if row.valid_from <= day <= (row.valid_to or day)]

    kept = [row for row in old if row.valid_from not in {each.valid_from for each in new}]
    merged = merge_short_codes(old, new)
    assert [on(day, merged) for day in DAYS] == [on(day, new) or on(day, kept) for day in DAYS]
