"""Reads a venue folder, whole or not at all."""

import os
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from gateway.errors import UserError
from gateway.folder import serving, values
from gateway.folder.doubts import find_doubts
from gateway.folder.markets import read_markets
from gateway.folder.members import read_members, read_users
from gateway.folder.model import Folder
from gateway.folder.section import read_toml
from gateway.folder.settlements import load_settlements
from gateway.folder.short_codes import load_short_codes
from gateway.venue.settings import Settings

DEFAULT_TIME_ZONE = "Europe/Berlin"

_mic = values.matching("[A-Z0-9]{4}", "a market identifier code is four capitals or digits")


def load_folder(path: Path) -> Folder:
    """Raises UserError at the first fault."""
    venue, codes, prices = path / "venue.toml", path / "short-codes.csv", path / "settlements.csv"
    if not os.path.lexists(venue):
        raise UserError(
            f"{venue.absolute()}: not found; name a venue folder with --venue, or make one: wattgate init DIR"
        )
    top = read_toml(venue)
    top.allow("comp_id", "mic", "time_zone", "fix", "http", "journal", "markets", "members", "users")
    comp_id, mic = top.require("comp_id", values.name, '"VENUE"'), top.require("mic", _mic, '"XXXX"')
    time_zone = top.get("time_zone", values.time_zone, DEFAULT_TIME_ZONE)
    fix, http = serving.read_addresses(top.table("fix"), top.table("http"))
    tls = serving.read_tls(top.table("fix"))
    journal = serving.read_journal(top.table("journal"))
    members = read_members(top.table("members"))
    users, logins = read_users(top.table("users"), members, tls)
    settings = Settings(
        comp_id=comp_id,
        mic=mic,
        time_zone=time_zone,
        session_hours=serving.read_session_hours(top.table("fix"), time_zone),
        markets=read_markets(top.table("markets")),
        members=tuple(members.values()),
        users=users,
        # A link that leads nowhere is a fault, not an empty table.
        short_codes=load_short_codes(codes, members) if os.path.lexists(codes) else (),
        settlements=load_settlements(prices) if os.path.lexists(prices) else (),
    )
    folder = Folder(path, settings, logins, fix, http, tls, journal)
    return replace(folder, warnings=find_doubts(folder, datetime.now(ZoneInfo(time_zone)).date()))
