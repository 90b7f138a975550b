"""Outside checks, which share no code with the product."""

import shlex
import subprocess
import sys

from tests.support.live import ENVIRONMENT, PATIENCE, WATTGATE
from tests.support.needs import need_shared


def test_first_trade(tmp_path):
    check = need_shared("checks/first_trade.py")
    program = tmp_path / "wattgate"
    program.write_text(f'#!/bin/sh\nexec {shlex.join(WATTGATE)} "$@"\n')
    program.chmod(0o700)
    environment = ENVIRONMENT | {"WATTGATE": str(program), "TMPDIR": str(tmp_path)}
    command = [sys.executable, "-B", check]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=5 * PATIENCE)
    assert done.returncode == 0, done.stderr
    assert done.stdout == "traded, checked, throttled and recovered\n"
