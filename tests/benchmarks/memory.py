"""How much memory another process has used."""

from pathlib import Path


def peak_kilobytes(pid):
    """Of the program itself: what `wait4` gives includes its parent's size at the fork."""
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return sum(int(line.split()[1]) for line in lines if line.startswith("VmHWM"))
