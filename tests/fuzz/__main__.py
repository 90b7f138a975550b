"""python -m tests.fuzz codec|session|storage [libFuzzer options, such as -max_total_time=120]

Needs atheris and the interpreted build. A finding lands in crash-*: keep it as a test in test_harnesses.py.
"""

import importlib
import logging
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

if sys.argv[1:2] not in (["codec"], ["session"], ["storage"]):
    sys.exit(__doc__)

import atheris

with atheris.instrument_imports(include=["gateway", "matching"]):
    harness = importlib.import_module(f"tests.fuzz.{sys.argv[1]}")

logging.disable()
with TemporaryDirectory() as scratch:
    corpus, words = Path(scratch, "corpus"), Path(scratch, "words")
    corpus.mkdir()
    for number, data in enumerate(harness.corpus()):
        (corpus / str(number)).write_bytes(data)
    words.write_text("".join('"' + "".join(f"\\x{byte:02x}" for byte in word) + '"\n' for word in harness.words()))
    atheris.Setup([sys.argv[0], str(corpus), f"-dict={words}", "-timeout=20", *sys.argv[2:]], harness.run)
    atheris.Fuzz()
