"""QuickFIX's acceptance scripts, against the product's session layer under an echo application."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

from tests.support.live import ENVIRONMENT, PATIENCE
from tests.support.needs import ROOT, need_shared

SCRIPTS = 119
PLAYING_SECONDS = 600
LONGEST = "6_SendTestRequest.def"  # it waits for heartbeats as long as all the others take


def play(scripts):
    dictionaries, player = need_shared("quickfix-scripts/dictionaries"), need_shared("checks/session_scripts.py")
    # The product comes first from where the tests imported it, which need not be the checkout.
    path = os.pathsep.join([ENVIRONMENT["PYTHONPATH"], str(ROOT)])
    command = [sys.executable, "-P", "-m", "tests.echo_acceptor", "--port", "0", "--dictionaries", dictionaries]
    with subprocess.Popen(command, env=ENVIRONMENT | {"PYTHONPATH": path}, stdout=subprocess.PIPE, text=True) as echo:
        try:
            port = echo.stdout.readline().rpartition(":")[2].strip()
            command = [sys.executable, "-B", player, port, *scripts]
            played = subprocess.run(command, capture_output=True, text=True, timeout=PLAYING_SECONDS)
            assert played.stdout.endswith(f"{len(scripts)} passed, 0 failed\n"), played.stdout + played.stderr
            echo.terminate()
            assert echo.wait(PATIENCE) == 0
        finally:
            echo.kill()
    return len(scripts)


def test_every_script_passes():
    scripts = sorted(need_shared("quickfix-scripts").glob("fix*/*.def"))
    halves = [[script for script in scripts if (script.name == LONGEST) == is_long] for is_long in (True, False)]
    with ThreadPoolExecutor() as pool:
        assert sum(pool.map(play, halves)) == SCRIPTS
