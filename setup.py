"""Compiles the synchronous core with mypyc. Without a C compiler, the same source is installed interpreted."""

import ast
import re
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from setuptools import Distribution, Extension, setup
from setuptools.errors import CCompilerError, ExecError, PlatformError

# What orders, trades and market data pass through. The rest of the core would only lengthen the build.
# A subclass of Department or Service must be among these, as interpreted classes cannot inherit from compiled ones.
HOT = [
    "fix_specs/dictionary.py",
    "matching/*.py",
    "gateway/fix/*.py",
    "gateway/venue/*.py",
    "gateway/venue/*/department.py",
    "gateway/venue/trading/*.py",
    "gateway/venue/calendar/settlement.py",
    "gateway/venue/clearing/exposure.py",
    "gateway/venue/clearing/limits.py",
    "gateway/venue/clearing/positions.py",
    "gateway/venue/members/limits.py",
    "gateway/venue/ratios/tally.py",
    "gateway/venue/sealed/pricing.py",
    "gateway/venue/reporting/holdings.py",
    "gateway/entry/*.py",
    "gateway/entry/*/service.py",
    "gateway/entry/market/books.py",
    "gateway/entry/market/encoder.py",
    "gateway/entry/market/feed.py",
    "gateway/entry/market/picture.py",
    "gateway/entry/market/publisher.py",
    "gateway/core.py",
    "gateway/journal/sent.py",
    "gateway/journal/state.py",
    "monitoring/tally.py",
]
# They compile side by side. Calls between them are not inlined, so each is a layer. The first match counts.
LIBRARIES = [
    ("venue", r"matching/|gateway/venue/(trading/|(?!exchange)\w+\.py)"),
    ("departments", r"gateway/venue/"),
    ("fix", r""),
]
# Half of the generated C runs once at import, or only when interpreted code calls in. Optimising it takes minutes.
RARELY_RUN = re.compile(
    r"^(?:\w.*(?:_top_level__|CPyPy_\w+|CPyExec_\w+|CPyGlobalsInit)\(.*\)|\w+\(.*void \*closure\))\s\{", re.MULTILINE
)
# An editable install is not among these: an extension beside its source would hide every later edit.
COMPILING_COMMANDS = {"bdist_wheel", "build", "build_ext", "install"}


def compiled_modules() -> list[str]:
    """All but the modules that define a msgspec Struct, whose metaclass mypyc cannot serve."""
    paths = {path for pattern in HOT for path in Path().glob(pattern) if path.name != "__init__.py"}
    return sorted(str(path) for path in paths - _struct_modules(paths))


def _struct_modules(paths: set[Path]) -> set[Path]:
    classes = [
        (path, node.name, {ast.unparse(base).partition("[")[0].rpartition(".")[2] for base in node.bases})
        for path in paths
        for node in ast.walk(ast.parse(path.read_bytes(), path))
        if isinstance(node, ast.ClassDef)
    ]
    structs = {"Struct"}
    while heirs := {name for _, name, bases in classes if bases & structs} - structs:
        structs |= heirs
    return {path for path, _, bases in classes if bases & structs}


def _library_of(path: str) -> str:
    return next(f"gateway.compiled_{name}" for name, pattern in LIBRARIES if re.match(pattern, path))


def can_compile(scratch: Path) -> bool:
    """Tries an empty extension, so that a fault in our own code is never taken for a missing compiler."""
    source = scratch / "probe.c"
    source.write_text("#include <Python.h>\nPyMODINIT_FUNC PyInit_probe(void) { return NULL; }\n")
    command = Distribution({"ext_modules": [Extension("probe", [str(source)])]}).get_command_obj("build_ext")
    command.build_lib = command.build_temp = str(scratch / "probe")
    try:
        command.ensure_finalized()
        command.run()
    except (CCompilerError, ExecError, PlatformError) as error:
        print(f"wattgate: no working C compiler or no Python headers; installing interpreted: {error}", file=sys.stderr)
        return False
    return True


def extensions(scratch: Path) -> list[Extension]:
    if COMPILING_COMMANDS.isdisjoint(sys.argv) or not can_compile(scratch):
        return []
    from mypyc.build import mypycify

    # A build has few of the run-time libraries at hand. `make lint` checks the types against all of them.
    options = ["--config-file=", "--ignore-missing-imports", f"--cache-dir={scratch / 'mypy'}"]
    paths = compiled_modules()
    libraries = [
        ([path for path in paths if _library_of(path) == name], name) for name in sorted(set(map(_library_of, paths)))
    ]
    modules: list[Extension] = mypycify(
        [*options, *paths], separate=libraries, debug_level="0", target_dir=str(scratch / "c")
    )
    for module in modules:  # a newer compiler's new warning must not stop an install
        module.extra_compile_args = [flag for flag in module.extra_compile_args if flag != "-Werror"]
    for source in (scratch / "c").rglob("__native*.c"):
        source.write_text(RARELY_RUN.sub(r'__attribute__((optimize("O0"))) \g<0>', source.read_text()))
    return modules


if __name__ == "__main__":
    # Always a fresh folder: setuptools would ship whatever an earlier build had left in build/.
    with TemporaryDirectory(prefix="wattgate-build-") as folder:
        setup(ext_modules=extensions(Path(folder)), options={"build": {"build_base": folder, "parallel": True}})
