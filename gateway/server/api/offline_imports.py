"""Who imported what while the venue was not running. The next start puts it in the journal."""

import logging
import time
from pathlib import Path
from typing import Final

import msgspec

from gateway.errors import UserError
from gateway.folder.values import Invalid
from gateway.server.api.action import Site
from gateway.server.api.parameters import line
from gateway.venue.supervision.commands import RecordImport

log = logging.getLogger(__name__)

_NAME: Final = "imports.jsonl"


def note_import(data: Path, by: str, reason: str, table: str, rows: int) -> None:
    try:
        note = msgspec.json.encode((by, line(reason), RecordImport(table, rows, time.time_ns())))
    except Invalid as fault:
        raise UserError(f"reason: {fault}") from None
    data.mkdir(mode=0o700, exist_ok=True)
    with (data / _NAME).open("ab") as file:
        file.write(note + b"\n")


async def record_offline_imports(site: Site) -> None:
    path = site.folder.data / _NAME
    if not path.exists():
        return
    for note in path.read_bytes().splitlines():
        try:
            await site.driver.command(*msgspec.json.decode(note, type=tuple[str, str, RecordImport]))
        except (msgspec.MsgspecError, ValueError):
            log.warning("%s: a line is damaged, so one import is missing from the audit trail", path)
    path.unlink()
