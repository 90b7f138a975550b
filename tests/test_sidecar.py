"""A sidecar shares the venue's terminal, but is not in its foreground."""

import os
import pty
import subprocess
import sys
import termios

VENUE = """
import fcntl, termios
from gateway import sidecar
fcntl.ioctl(2, termios.TIOCSCTTY, 0)
process, line = sidecar.start("talker")
line.settimeout(20)
try:
    print(sidecar.receive(line))
finally:
    process.kill()
"""
TALKER = """
import os
from gateway.sidecar import Requests
requests = Requests()
os.write(2, b"a warning")
requests.answer("still running")
"""


def test_it_may_log_to_a_terminal_that_stops_background_writers(tmp_path):
    (tmp_path / "talker.py").write_text(TALKER)
    screen, terminal = pty.openpty()
    with os.fdopen(screen, "rb"), os.fdopen(terminal, "wb"):
        modes = termios.tcgetattr(terminal)
        modes[3] |= termios.TOSTOP
        termios.tcsetattr(terminal, termios.TCSANOW, modes)
        venue = subprocess.run(
            [sys.executable, "-P", "-c", VENUE],
            env=os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])},
            stdout=subprocess.PIPE,
            stderr=terminal,
            start_new_session=True,
            check=False,
        )
    assert venue.stdout == b"still running\n"
