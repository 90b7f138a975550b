"""wattgate serve"""

import logging
from pathlib import Path

import click
import uvloop

from gateway.cli.options import venue_option
from gateway.folder.load import load_folder
from gateway.folder.model import Folder
from gateway.server import process
from gateway.server.server import running

log = logging.getLogger(__name__)


@click.command()
@venue_option
@click.option("--cancel-unlisted", is_flag=True, help="Cancel live orders whose contract or user has been removed.")
def serve(venue: Path, cancel_unlisted: bool) -> None:
    """Run the venue. SIGTERM or Ctrl-C logs the members out and stops it."""
    folder = load_folder(venue)
    process.log_to_stderr()
    process.allow_many_connections()
    uvloop.run(_serve(folder, cancel_unlisted))


async def _serve(folder: Folder, cancel_unlisted: bool) -> None:
    stop = process.stop_signal()
    async with running(folder, cancel_unlisted=cancel_unlisted) as server:
        process.settle_collector()
        for warning in folder.warnings:
            log.warning("%s", warning)
        log.info("Serving FIX on %s and HTTP on %s, %s", server.fix, server.http, process.BUILD)
        await server.run_until(stop)
    log.info("Stopped")
