"""wattgate journal verify, wattgate journal replay"""

from collections.abc import Iterator
from itertools import accumulate
from pathlib import Path

import click
from rich.console import Console
from rich.progress import Progress

from gateway.cli.options import venue_option
from gateway.errors import UserError
from gateway.journal.file_format import Damage
from gateway.journal.records import Batch
from gateway.journal.recovery import decode, lost_anchor, read_snapshot
from gateway.journal.segment_reader import SegmentReader, place_of
from gateway.journal.snapshots import snapshot_paths
from gateway.replay import Replay

_QUIET_BYTES = 1 << 16  # so little is read at once


@click.group()
@venue_option
def journal(venue: Path) -> None:
    """Check the journal. Both commands only read, and may run beside the venue."""


@journal.command()
@venue_option
def verify(venue: Path) -> None:
    """Check every record and snapshot against its checksums."""
    reader = _open(venue)
    anchors = {_anchor(path) for path in snapshot_paths(venue / "data")} - {None}
    snapshots, records, steps = len(anchors), 0, 0
    for position, batch in _batches(reader, "Verifying"):
        anchors.discard(position)
        records, steps = records + 1, steps + len(batch.steps)
    if (missing := next(iter(anchors), None)) is not None:
        raise lost_anchor(reader, missing)
    if reader.end.torn_bytes:
        place = f"{reader.path(reader.end.segment)} at offset {reader.end.offset}"
        click.echo(f"An unfinished record ends {place}. Unless it is being written, the next start cuts it.", err=True)
    click.echo(f"The journal is whole: {steps} steps in {records} records, and {snapshots} snapshots.", err=True)


@journal.command()
@venue_option
def replay(venue: Path) -> None:
    """Run every input again, and compare each byte that was sent."""
    reader, again = _open(venue), Replay()
    steps = sent = 0
    for position, batch in _batches(reader, "Replaying"):
        if (difference := again.difference(batch)) is not None:
            segment, offset = place_of(position)
            raise UserError(f"{reader.path(segment)}: offset {offset}: on replay {difference}")
        steps += len(batch.steps)
        sent += sum(len(run.frames) for run in batch.runs)
    click.echo(f"The replay agrees: {steps} steps gave the same events and the same {sent} bytes.", err=True)


def _open(venue: Path) -> SegmentReader:
    reader = SegmentReader(venue / "data")
    if not reader.count():
        raise UserError(f"{reader.folder}: no journal here; name a folder that has served, with --venue DIR")
    return reader


def _anchor(snapshot: Path) -> int | None:
    try:
        state = read_snapshot(snapshot)
    except FileNotFoundError:
        return None  # the venue has just replaced it
    except Damage as damage:
        raise UserError(f"{damage.finding}; delete the file, since the journal holds all that it did") from None
    state.venue.register.discard_all()
    return state.position


def _batches(reader: SegmentReader, doing: str) -> Iterator[tuple[int, Batch]]:
    """Shows a bar on a terminal, and a line for each tenth elsewhere."""
    starts = [0, *accumulate(reader.sizes())]
    console, total, tenths = Console(stderr=True), starts[-1], 0
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task(doing, total=total)
        for position, record in reader.scan():
            yield position, decode(reader, position, record)
            segment, offset = place_of(position)
            done = starts[min(segment, len(starts)) - 1] + offset  # a running venue adds segments
            if console.is_terminal:
                progress.update(task, completed=done)
            elif total > _QUIET_BYTES and done < total and done * 10 // total > tenths:
                tenths = done * 10 // total
                click.echo(f"{doing}: {tenths * 10}%", err=True)
