"""Builds the compiled core: each csrc/NAME/NAME.pyx, with the C files beside it, is asrtie._core.NAME.

The modules use Python's stable ABI, and no flag here names a CPU: vector kernels carry their own target
attributes and are chosen at run time (csrc/include/simd.h). So one wheel serves each system.

The C needs GCC or Clang. On Windows, and wherever no compiler runs, pip fetches Zig, which holds Clang.

    CC, CFLAGS, LDFLAGS     as usual
    ASRTIE_BUILD_CACHE      where compiled modules are kept, under a hash of all that made them
    ASRTIE_TARGET_PYTHON    to cross-compile, with CC and _PYTHON_HOST_PLATFORM: that system's Python
"""

import functools
import hashlib
import os
import platform
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

from setuptools import Extension, find_namespace_packages, setup
from setuptools.command.build_ext import build_ext

CSRC = Path("csrc")
INCLUDE = CSRC / "include"
CACHE = Path(os.environ.get("ASRTIE_BUILD_CACHE") or "build/cache")
TARGET_PYTHON = os.environ.get("ASRTIE_TARGET_PYTHON")
WINDOWS, MACOS = (sysconfig.get_platform().startswith(system) for system in ("win", "macosx"))
SHARED = "asrtie._core._shared"  # Cython's own support code, which would else be compiled into each module
CYTHON = [sys.executable, "-m", "cython"]
DIRECTIVES = ["-3", "-X", "boundscheck=False,wraparound=False,cdivision=True,binding=False"]
ZIG = [sys.executable, "-m", "ziglang", "cc", "-mcpu=baseline"]
ZIG_PACKAGE = "ziglang>=0.17,<0.18"


def words(variable: str, default: str = "") -> list[str]:
    return shlex.split(os.environ.get(variable) or default, posix=os.name != "nt")


def system_compiler() -> list[str] | None:
    """A compiler that CC names is used, or fails, as it is. A Mac has a `cc` even where it has none."""
    if named := words("CC"):
        return named
    if WINDOWS or not shutil.which("cc"):
        return None
    return None if subprocess.run(["cc", "--version"], capture_output=True).returncode else ["cc"]


def python_headers() -> list[Path]:
    if TARGET_PYTHON:
        return [next(Path(TARGET_PYTHON, "include").rglob("Python.h")).parent]
    return [Path(sysconfig.get_path(name)) for name in ("include", "platinclude")]


def flags() -> list[str]:
    sanitized = "-fsanitize" in os.environ.get("CFLAGS", "")  # then quick to build, and with line numbers
    chosen = ["-O1", "-g1"] if sanitized else ["-O3", "-g0", "-DNDEBUG", "-fwrapv"]
    chosen += ["-std=gnu11", "-Wall", "-ffp-contract=fast", "-fno-math-errno", "-DPy_LIMITED_API=0x030B0000"]
    chosen += ["-shared", "-s", "-DMS_WIN64"] if WINDOWS else ["-shared", "-fPIC", "-fvisibility=hidden"]
    if MACOS:
        chosen += ["-Wl,-undefined,dynamic_lookup"]
        chosen += words("ARCHFLAGS", f"-arch {platform.machine()}") if COMPILER == ["cc"] else []
    return chosen + words("CFLAGS") + words("LDFLAGS")


@functools.cache
def version(*program: str) -> bytes:
    return subprocess.check_output([*program, "--version"], stderr=subprocess.STDOUT)


def cached(name: str, files: list[str], tools: list[bytes], *options: list[str]) -> Path:
    """A place in the cache, named by all that decides what it holds."""
    parts = [tools, *options, [(Path(file).name, Path(file).read_bytes()) for file in files]]
    CACHE.mkdir(parents=True, exist_ok=True)
    return CACHE / f"{name}-{hashlib.sha256(repr(parts).encode()).hexdigest()[:20]}"


def translated(module: Extension) -> Path:
    """The C that Cython makes of a module, which is the same for every system."""
    files = [file for file in module.sources + module.depends if file.endswith((".pyx", ".pxi"))]
    path = Path(f"{cached(module.name, files, [version(*CYTHON)], DIRECTIVES)}.c")
    if not path.exists():
        with tempfile.TemporaryDirectory(dir=CACHE) as work:
            made = Path(work, f"{module.name.rpartition('.')[2]}.c")
            if module.name == SHARED:
                options = [f"--generate-shared={made}"]
            else:
                options = [f"--shared={SHARED}", f"--module-name={module.name}", f"-I{INCLUDE}"]
                options += [module.sources[0], "-o", str(made)]
            subprocess.run([*CYTHON, *DIRECTIVES, *options], check=True)
            made.replace(path)
    return path


def compiled(module: Extension) -> Path:
    compiler = COMPILER or ZIG
    files = [*module.sources, *module.depends, str(python_headers()[0] / "patchlevel.h")]
    path = cached(
        module.name, files, [version(*compiler), version(*CYTHON)], compiler[1:], flags(), DIRECTIVES
    )
    if not path.exists():
        folders = [f"-I{folder}" for folder in (*module.include_dirs, *python_headers())]
        library = Path(TARGET_PYTHON or sys.base_prefix, "libs", "python3.lib") if WINDOWS else "-lm"
        inputs = [*folders, translated(module), *module.sources[1:], library]
        with tempfile.TemporaryDirectory(dir=CACHE) as work:
            made = Path(work, file_name(module.name))
            subprocess.run(
                [*compiler, *flags(), *module.extra_compile_args, *map(str, inputs), "-o", made], check=True
            )
            made.replace(path)
    return path


def file_name(module: str) -> str:
    return module.rpartition(".")[2] + (".pyd" if WINDOWS else ".abi3.so")


def clear(module: Path) -> None:
    """Python would import a module that was built for its own version before ours."""
    for stale in module.parent.glob(f"{module.name.partition('.')[0]}.cpython-*"):
        stale.unlink()


class BuildCore(build_ext):
    """Calls the compiler itself, as setuptools knows only MSVC on Windows, and cannot cross-compile."""

    def get_ext_filename(self, fullname: str) -> str:
        return os.path.join(*fullname.split(".")[:-1], file_name(fullname))

    def build_extension(self, ext: Extension) -> None:
        target = Path(self.get_ext_fullpath(ext.name))
        target.parent.mkdir(parents=True, exist_ok=True)
        clear(target)
        shutil.copy(compiled(ext), target)

    def copy_extensions_to_source(self) -> None:
        for ext in self.extensions:
            clear(Path(self.get_ext_filename(ext.name)))
        super().copy_extensions_to_source()


def extension(folder: Path) -> Extension:
    headers = [*folder.glob("*.h"), *folder.glob("*.pxi"), *INCLUDE.iterdir()]
    return Extension(
        f"asrtie._core.{folder.name}",
        [path.as_posix() for path in [folder / f"{folder.name}.pyx", *sorted(folder.glob("*.c"))]],
        include_dirs=[str(folder), str(INCLUDE)],
        depends=sorted(path.as_posix() for path in headers),
    )


def data_packages(name: str, root: Path) -> dict[str, str]:
    """Map a top-level data folder, and each folder below it, into the package."""
    folders = [root, *(path for path in root.rglob("*") if path.is_dir() and path.name != "__pycache__")]
    return {".".join((name, *path.relative_to(root).parts)): path.as_posix() for path in folders}


COMPILER = system_compiler()
MODULES = [extension(path.parent) for path in sorted(CSRC.glob("*/*.pyx")) if path.stem == path.parent.name]
DATA = data_packages("asrtie._conf", Path("conf")) | data_packages("asrtie._recipes", Path("recipes"))

setup(
    packages=[*find_namespace_packages(include=["asrtie", "asrtie.*"]), *DATA],
    package_dir=DATA,
    package_data={"": ["*.pyi", "py.typed", "*.html", "*.css", "*.js"]} | {name: ["*"] for name in DATA},
    ext_modules=[*MODULES, Extension(SHARED, [], extra_compile_args=["-O1"])],
    cmdclass={"build_ext": BuildCore},
    setup_requires=[] if COMPILER else [ZIG_PACKAGE],
    options={"build_ext": {"parallel": os.cpu_count()}, "bdist_wheel": {"py_limited_api": "cp311"}},
)
