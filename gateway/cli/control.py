"""Asks the running venue of a folder to do something, and prints its answer."""

import getpass
import http.client
import json
import re
from base64 import b64encode
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, Final
from urllib.parse import urlsplit

import click

from gateway.errors import UserError
from gateway.folder.cells import text_cell
from gateway.server.api.token_file import ACCOUNT_HEADER, read_token_file

MAX_FILE: Final = 64 << 20
_PATIENCE: Final = 300  # seconds


class NotRunning(UserError):
    def __init__(self, venue: Path) -> None:
        if (venue / "venue.toml").exists():
            super().__init__(f"{venue.absolute()}: the venue is not running; start it with `wattgate serve`")
        else:
            super().__init__(f"{venue.absolute() / 'venue.toml'}: not found; name a venue folder with --venue")


def post(venue: Path, path: str, arguments: Mapping[str, object]) -> Any:
    found = read_token_file(venue / "data")
    if found is None:
        raise NotRunning(venue)
    headers = {"Authorization": f"Bearer {found.token}", "Content-Type": "application/json", ACCOUNT_HEADER: account()}
    with closing(http.client.HTTPConnection(urlsplit(found.url).netloc, timeout=_PATIENCE)) as connection:
        try:
            connection.connect()
        except OSError:
            raise NotRunning(venue) from None
        try:
            connection.request("POST", path, json.dumps(arguments), headers)
            response = connection.getresponse()
            answer = json.loads(response.read())
        except (OSError, http.client.HTTPException, ValueError):
            raise UserError(f"{found.url} gave no answer; see in the audit trail whether the action was done") from None
    if response.status == 401:  # the file was left by a crash, and another venue has the port
        raise NotRunning(venue)
    if response.status != 200:
        raise UserError(f"{answer['code']}: {answer['error']}" if response.status == 409 else answer["error"])
    return answer


def account() -> str:
    with suppress(KeyError, OSError):
        return getpass.getuser().encode("ascii", "ignore").decode()
    return ""


def read_file(path: Path) -> bytes:
    with path.open("rb") as file:
        content = file.read(MAX_FILE + 1)
    if len(content) > MAX_FILE:
        raise UserError(f"{path}: larger than {MAX_FILE >> 20} MB; split it")
    return content


def upload(path: Path, content: bytes) -> dict[str, str]:
    return {"name": str(path)[-200:], "base64": b64encode(content).decode()}


def show(message: str, columns: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    if columns:
        for row in (columns, *rows):
            click.echo(",".join(_cell(str(cell)) for cell in row))
    if message:
        click.echo(message, err=True)


def _cell(text: str) -> str:
    return text if re.fullmatch(r"-?[0-9.]*", text) else text_cell(text)
