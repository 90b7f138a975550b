"""One seed, from an empty folder to the last check."""

import logging
from functools import cache
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from gateway.folder.load import load_folder
from tests.simulation import checks
from tests.simulation.actions import ACTIONS
from tests.simulation.disk import Disk
from tests.simulation.poison import poisoned
from tests.simulation.world import World
from tests.support.folders import write_folder

STEPS = 200
VERSIONS = ("FIX.4.2", "FIX.4.4", "FIXT.1.1")
USERS = {f"{member}{number}": version for member in ("ALPHA", "BETA") for number, version in enumerate(VERSIONS * 2, 1)}


class SeedFailed(AssertionError):
    pass


@cache
def settings():
    more = {f"users.{user}": "cancel_on_disconnect = true" for user in ("ALPHA1", "BETA2")}
    with TemporaryDirectory() as folder:
        return load_folder(write_folder(Path(folder), users=USERS, more=more)).settings


def simulate(seed, trace=lambda line: None):
    """Returns how often each kind of thing happened."""
    random = Random(seed)
    logging.disable()
    try:
        with TemporaryDirectory() as folder, Disk(random).mounted() as disk, poisoned():
            world = World(Path(folder) / "data", settings(), random, disk)
            try:
                _live(world, trace)
                checks.wind_up(world)
                checks.check(world)
            finally:
                world.lines = []
                world.kill()
    except Exception as error:
        raise SeedFailed(f"seed {seed}: {error!r}; run it again with `python -m tests.simulation {seed}`") from error
    finally:
        logging.disable(logging.NOTSET)
    return world.met


def _live(world, trace):
    random = world.random
    weights = [weight * random.choice([0.5, 1, 2]) for weight in ACTIONS.values()]  # each seed has its own climate
    for step, act in enumerate(random.choices(list(ACTIONS), weights, k=STEPS)):
        world.wait(random.random() / 50)
        while world.engine is None:
            trace(f"{step}: start")
            if random.random() < 0.4:
                world.disk.plan(random.randint(1, 10), random.choice(["crash", "error"]))
            with world.mortal():
                world.start()
        trace(f"{step}: {act.__name__}")
        with world.mortal():
            act(world)
