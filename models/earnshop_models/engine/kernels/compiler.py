"""Compiles kernels with numba, and keeps the result between runs."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

F = TypeVar("F", bound=Callable[..., Any])

# Without the runtime, numba counts no references to arrays, which would cost more than the search itself.
_SHARED = {"_nrt": False, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


@cache
def cache_folder() -> Path:
    """The folder for compiled kernels.

    It is named after all the kernels' source, since numba notices only changes in an entry point's own file.
    """
    source = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    name = f"kernels-{hashlib.sha256(source).hexdigest()[:16]}"
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "earnshop"
    folder = Path(os.environ.get("EARNSHOP_CACHE") or home) / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return Path(tempfile.mkdtemp(prefix="earnshop-"))
    return folder


def inlined(function: F) -> F:
    """Marks a kernel that is compiled into each of its callers."""
    return cast(F, numba.njit(forceinline=True, no_cpython_wrapper=True, **_SHARED)(function))


def merged(function: F) -> F:
    """Marks a kernel with one caller, that calls large ones. On its own, it would have those compiled once more."""
    return cast(F, numba.njit(inline="always", no_cpython_wrapper=True, **_SHARED)(function))


def inner(function: F) -> F:
    """Marks a kernel that is compiled once, and that only other kernels call."""
    return cast(F, numba.njit(no_cpython_wrapper=True, **_SHARED)(function))


def entry(function: F) -> F:
    """Marks a kernel that Python calls. Its machine code is cached on disk."""
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder())
    try:
        return cast(F, numba.njit(cache=True, **_SHARED)(function))
    finally:
        numba.config.CACHE_DIR = before


@inlined
def wide(number: int) -> int:
    """Widens a number to 64 bits. Numba compiles a function anew for each width of argument, and for each constant."""
    return number + 0


at = cast(Callable[[int], int], np.uint32)
"""For indexes in the hottest loops. Unsigned, they spare numba's test for a negative one, a third of the time there."""
