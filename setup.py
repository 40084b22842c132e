"""Builds the compiled core: each csrc/NAME/NAME.pyx, with the C files beside it, is asrtie._core.NAME.

No flag here names a CPU. Vector kernels carry their own target attributes and are chosen at run
time (csrc/include/simd.h), so a wheel does not depend on the machine that built it.
"""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

CSRC = Path("csrc")
SANITIZED = "-fsanitize" in os.environ.get("CFLAGS", "")  # then quick to build, and with line numbers
FLAGS = ["-O1", "-g1"] if SANITIZED else ["-O3", "-g0"]
FLAGS += ["-std=gnu11", "-ffp-contract=fast", "-fno-math-errno", "-fvisibility=hidden"]


def extension(folder: Path) -> Extension:
    headers = [*folder.glob("*.h"), *folder.glob("*.pxi"), *(CSRC / "include").iterdir()]
    return Extension(
        f"asrtie._core.{folder.name}",
        [str(path) for path in [folder / f"{folder.name}.pyx", *sorted(folder.glob("*.c"))]],
        include_dirs=[str(folder), str(CSRC / "include")],
        depends=sorted(map(str, headers)),
        extra_compile_args=FLAGS,
        libraries=["m"],
    )


def data_packages(name: str, root: Path) -> dict[str, str]:
    """Map a top-level data folder, and each folder below it, into the package."""
    folders = [root, *(path for path in root.rglob("*") if path.is_dir() and path.name != "__pycache__")]
    return {".".join((name, *path.relative_to(root).parts)): str(path) for path in folders}


MODULES = [extension(path.parent) for path in sorted(CSRC.glob("*/*.pyx")) if path.stem == path.parent.name]
SHARED = "asrtie._core._shared"  # Cython's own support code, which would else be compiled into each module
DATA = data_packages("asrtie._conf", Path("conf")) | data_packages("asrtie._recipes", Path("recipes"))

setup(
    packages=[*find_packages(include=["asrtie*"]), *DATA],
    package_dir=DATA,
    package_data={"": ["*.pyi", "py.typed", "*.html", "*.css", "*.js"]} | {name: ["*"] for name in DATA},
    ext_modules=cythonize(
        [*MODULES, Extension(SHARED, ["build/cython/_shared.c"], extra_compile_args=["-O1", "-g0"])],
        shared_utility_qualified_name=SHARED,
        build_dir="build/cython",
        include_path=[str(CSRC / "include")],
        compiler_directives={
            "language_level": 3,
            "boundscheck": False,
            "wraparound": False,
            "cdivision": True,
            "binding": False,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
