"""What is built, and what is shipped."""

import os
import runpy
import shutil
import subprocess
import sys
import zipfile
from importlib import import_module
from pathlib import Path

import pytest
from msgspec import Struct

from gateway.journal import file_format
from gateway.venue import events
from gateway.venue.restore import status_after
from tests.support.live import wattgate
from tests.support.needs import ROOT, need_module, need_program

PACKAGES = ("fix_specs", "matching", "gateway", "monitoring")


@pytest.fixture
def compiled_modules():
    need_module("setuptools")
    return runpy.run_path(str(ROOT / "setup.py"))["compiled_modules"]


@pytest.fixture
def source(tmp_path):
    need_module("setuptools")
    copy = tmp_path / "source"
    for package in PACKAGES:
        shutil.copytree(ROOT / package, copy / package, ignore=shutil.ignore_patterns("*.so", "__pycache__"))
    for name in ("setup.py", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, copy)
    return copy


def build(source, hook, **environment):
    """Calls the build backend as pip does."""
    command = [sys.executable, "-c", f"from setuptools import build_meta; build_meta.{hook}('dist')"]
    return subprocess.run(command, cwd=source, env=os.environ | environment, capture_output=True, text=True)


def test_the_wanted_build_runs(compiled_modules, monkeypatch):
    """`make test` names the build. Without that, a mixture of the two is still a fault."""
    monkeypatch.chdir(ROOT)
    names = [path.removesuffix(".py").replace("/", ".") for path in compiled_modules()]
    builds = {name: "interpreted" if import_module(name).__file__.endswith(".py") else "compiled" for name in names}
    wanted = os.environ.get("WATTGATE_BUILD", builds["gateway.core"])
    assert builds == dict.fromkeys(names, wanted)
    assert f", {wanted}" in wattgate("--version").stdout


def test_modules_with_structs_stay_interpreted(compiled_modules, tmp_path, monkeypatch):
    modules = {
        "__init__": "",
        "plain": "from gateway.venue.direct import A\nclass Plain: ...",
        "direct": "from msgspec import Struct\nclass A(Struct, frozen=True): ...",
        "dotted": "import msgspec\nclass B(msgspec.Struct): ...",
        "heir": "from gateway.venue import direct\nclass C(direct.A): ...",
    }
    (tmp_path / "gateway/venue").mkdir(parents=True)
    for name, text in modules.items():
        (tmp_path / f"gateway/venue/{name}.py").write_text(text)
    monkeypatch.chdir(tmp_path)
    assert compiled_modules() == ["gateway/venue/plain.py"]


def test_without_a_compiler_the_wheel_is_interpreted_and_whole(source):
    for kind in ("html", "css", "js", "svg", "json", "yml", "service"):
        for folder in (source / "monitoring", source / "monitoring/some-pages/deep"):
            folder.mkdir(parents=True, exist_ok=True)
            (folder / f"sample.{kind}").touch()
    files = {path for package in PACKAGES for path in (source / package).rglob("*") if path.is_file()}
    done = build(source, "build_wheel", CC=str(source / "no-such-compiler"))
    assert done.returncode == 0, done.stderr
    assert "installing interpreted" in done.stderr
    (wheel,) = source.glob("dist/*-py3-none-any.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert {source / name for name in archive.namelist() if Path(name).parts[0] in PACKAGES} == files


def test_a_fault_in_the_core_fails_the_build(source):
    need_program("gcc")
    need_module("mypyc")
    (source / "matching/faulty.py").write_text("import gateway.faulty\n")
    (source / "gateway/faulty.py").write_text("def unfinished(\n")
    done = build(source, "build_wheel")
    assert done.returncode != 0
    assert "gateway/faulty.py:" in done.stdout + done.stderr
    assert not list(source.glob("dist/*.whl"))


def test_an_editable_install_leaves_no_extension(source):
    done = build(source, "build_editable")
    assert done.returncode == 0, done.stderr
    assert list(source.glob("dist/*.whl"))
    assert not list(source.rglob("*.so"))


def test_compiled_code_notices_a_change_to_what_it_has_looked_up(monkeypatch):
    """For `mypyc_shortcuts.h`: a slot that becomes a property, an empty slot, and a global that is set anew."""

    class Accepted(Struct):
        kind: int = events.ACCEPTED
        filled: int = 0

    event = Accepted()
    assert [status_after(event), status_after(event)] == [events.OPEN] * 2
    del event.filled
    with pytest.raises(AttributeError):
        status_after(event)
    Accepted.kind = property(lambda _: events.EXPIRED)
    assert status_after(event) == events.HAS_EXPIRED

    assert file_format.record_header(1, b"") == file_format.record_header(1, b"")
    monkeypatch.setattr(file_format, "crc32", lambda _: 7)
    assert file_format.record_header(1, b"").endswith(b"\x07\0\0\0" * 2)
