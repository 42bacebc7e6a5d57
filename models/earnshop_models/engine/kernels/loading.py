"""Loads the kernels' machine code, and first has other processes compile it where the cache does not hold it.

Those processes use all cores, take the short cuts of `linking.py`, and leave this one free to answer. Whatever they
fail to deliver is compiled here, in numba's usual way.
"""

import gc
import importlib
import os
import pkgutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba

from earnshop_models.engine import kernels
from earnshop_models.engine.kernels import cache, compiler
from earnshop_models.engine.kernels.compiler import Unit

COMPILING = "Compiling the planning engine. This happens once, and takes up to a minute."
_MOST_PROCESSES = 4
"""Each must start numba and compile the small kernels for itself, so more of them add little."""
_lock = threading.Lock()


def load(announce: Callable[[str], object] = lambda _: None) -> None:
    """Makes every kernel ready to be called. `announce` is told if they must be compiled first."""
    with _lock:
        units = _all_units()
        if all(unit.compiled for unit in units):
            return
        folder = cache.cache_folder(announce)
        if cache.complete_mark(folder).exists():
            _connect(units, folder)
            return
        announce(COMPILING)
        with cache.locked(folder):
            if not cache.complete_mark(folder).exists():
                _compile_elsewhere(folder)
            _connect(units, folder)
            cache.complete_mark(folder).touch()


def _connect(units: list[Unit], folder: Path) -> None:
    """Loads each kernel, and tells its callers where it lies."""
    # Entry points come last, since another thread may call one as soon as it is set.
    for unit in sorted(units, key=lambda unit: unit.is_entry):
        compiled = _compiled(unit, folder)
        [result] = compiled.overloads.values()
        unit.address.value = result.library.get_pointer_to_function(result.fndesc.llvm_func_name)
        unit.compiled = compiled


def _all_units() -> list[Unit]:
    """Every kernel that is compiled by itself, in an order that is the same in each process."""
    for module in pkgutil.iter_modules(kernels.__path__):
        if module.name != "linking":
            importlib.import_module(f"{kernels.__name__}.{module.name}")
    return sorted(compiler.UNITS, key=lambda unit: unit.function.__module__)


def _compiled(unit: Unit, folder: Path, **options: Any) -> Any:
    """Numba's function for a kernel: from the folder, or else compiled and saved there."""
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        options |= compiler.OPTIONS | {"no_cpython_wrapper": not unit.is_entry}
        function = numba.njit(cache=True, **options)(unit.function)
        # Numba's own way first imports all that it can compile, which takes longer than to load every kernel.
        with suppress(AttributeError, OSError):
            if result := function._cache._load_overload(unit.signature, function.targetctx):
                function.add_overload(result)
        if not function.overloads:
            function.compile(unit.signature)
        function.disable_compile()
        return function
    finally:
        numba.config.CACHE_DIR = before


def _compile_elsewhere(folder: Path) -> None:
    """Runs `compile_share` in a process for each core."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    count, processes = min(cores, _MOST_PROCESSES), []
    with suppress(OSError), tempfile.TemporaryDirectory(dir=folder) as claims:
        try:
            for number in range(count):
                share = f"compile_share({str(folder)!r}, {claims!r}, {number / count}, {os.getpid()})"
                program = f"import sys; sys.path[:] = {list(map(str, sys.path))!r}; from {__name__} import *; {share}"
                quiet = subprocess.DEVNULL
                processes.append(subprocess.Popen([sys.executable, "-c", program], stdin=quiet, stderr=quiet))
            for process in processes:
                process.wait()
        finally:
            for process in processes:
                process.kill()
                process.wait()


def compile_share(folder: str, claims: str, first: float, parent: int) -> None:
    """Compiles the kernels that no other process has claimed, from that share of their list on, and then exits."""
    from earnshop_models.engine.kernels import linking

    # Compiling makes millions of objects, which the collector would walk again and again.
    gc.disable()
    linking.remember_call_types()
    compiler.INLINED_OPTIONS["pipeline_class"] = linking.InlinedPipeline
    units = _all_units()
    for turn in range(len(units)):
        number = (int(first * len(units)) + turn) % len(units)
        if os.name == "posix" and os.getppid() != parent:
            break
        with suppress(FileExistsError):
            Path(claims, str(number)).mkdir()
            _compiled(units[number], Path(folder), pipeline_class=linking.UnitPipeline)
    os._exit(0)  # Freeing those objects one by one would take a second.
