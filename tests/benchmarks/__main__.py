import sys
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from tempfile import TemporaryDirectory

import click

from gateway.server.process import IS_COMPILED

BENCHMARKS = {
    name: benchmark
    for module in iter_modules([str(Path(__file__).parent)])
    if module.name != "__main__"
    for name, benchmark in getattr(import_module(f"{__package__}.{module.name}"), "BENCHMARKS", {}).items()
}


@click.command()
@click.option("--size", type=click.IntRange(10_000, 1_500_000), default=1_000_000, help="In place of a million.")
@click.argument("names", nargs=-1, type=click.Choice(list(BENCHMARKS)))
def main(size, names):
    """Measure the compiled venue against its targets. A miss ends in status 1. $TMPDIR needs 30 GB free."""
    if not IS_COMPILED:
        sys.exit("The targets are for the compiled build, and this one is interpreted: run `make bench`.")
    is_all_met = True
    for name in names or BENCHMARKS:
        with TemporaryDirectory(prefix="wattgate-bench-") as folder:
            for figure in BENCHMARKS[name](Path(folder), size):
                verdict = "met" if figure.is_met else "MISSED"
                click.echo(f"{figure.name:52} {figure.value:34} target {figure.target:14} {verdict}")
                is_all_met &= figure.is_met
    sys.exit(0 if is_all_met else 1)


if __name__ == "__main__":
    main()
