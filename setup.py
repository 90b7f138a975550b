"""Compiles the synchronous core with mypyc. Without a C compiler, the same source is installed interpreted."""

import os
import shutil
import sys
import sysconfig
from pathlib import Path

from setuptools import setup

COMPILED = [
    "fix_specs/dictionary.py",
    "matching/*.py",
    "gateway/fix/*.py",
    "gateway/venue/*.py",
    "gateway/entry/*.py",
    "gateway/core.py",
    "gateway/journal/sent.py",
    "gateway/journal/state.py",
    "monitoring/tally.py",
]
# msgspec's Structs cannot be compiled, and the rest is not on an order's path.
INTERPRETED = {"__init__", "records", "logon", "schedule", "settings", "events", "refusal", "contracts", "trading_day"}

from mypyc.build import mypycify
paths = sorted(str(p) for pattern in COMPILED for p in Path().glob(pattern) if p.stem not in INTERPRETED)
setup(ext_modules=mypycify(["--config-file=/dev/null", *paths], group_name="gateway.compiled", debug_level="0", multi_file=False))
