"""Compile the kernels; all other metadata is in pyproject.toml."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("SKLEARN_DELAUNAY_BOUNDSCHECK") == "1"

extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        # Some Pythons build extensions at -O2, which leaves the loops unvectorised.
        extra_compile_args=[] if sys.platform == "win32" else ["-O3", "-g0"],
    )
    for source in sorted(Path("sklearn_delaunay").rglob("*.pyx"))
]

setup(
    ext_modules=cythonize(
        extensions,
        # Cython does not notice a change of directives, so each has its own folder.
        build_dir="build/checked" if CHECKED else "build/unchecked",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
