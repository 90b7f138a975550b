"""QuickFIX's acceptance scripts, against the product's session layer under an echo application."""

import os
import subprocess
import sys

import pytest

from tests.support.live import ENVIRONMENT, PATIENCE
from tests.support.needs import ROOT, need_shared

SCRIPTS = 119
PLAYING_SECONDS = 600  # some of them wait for heartbeats


@pytest.fixture
def echo_port(tmp_path):
    dictionaries = need_shared("quickfix-scripts/dictionaries")
    # The product comes first from where the tests imported it, which need not be the checkout.
    path = os.pathsep.join([ENVIRONMENT["PYTHONPATH"], str(ROOT)])
    command = [sys.executable, "-P", "-m", "tests.echo_acceptor", "--port", "0", "--dictionaries", dictionaries]
    with subprocess.Popen(command, env=ENVIRONMENT | {"PYTHONPATH": path}, stdout=subprocess.PIPE, text=True) as echo:
        try:
            yield echo.stdout.readline().rpartition(":")[2].strip()
            echo.terminate()
            assert echo.wait(PATIENCE) == 0
        finally:
            echo.kill()


def test_every_script_passes(echo_port):
    scripts = sorted(need_shared("quickfix-scripts").glob("fix*/*.def"))
    command = [sys.executable, "-B", need_shared("checks/session_scripts.py"), echo_port, *scripts]
    played = subprocess.run(command, capture_output=True, text=True, timeout=PLAYING_SECONDS)
    assert played.stdout.endswith(f"{SCRIPTS} passed, 0 failed\n"), played.stdout + played.stderr
