"""The folder in which compiled kernels are kept between runs."""

import atexit
import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numba
from llvmlite import binding as llvm

UNWRITABLE = (
    "Cannot write to {folder}, so the compiled planning engine is not kept. "
    "Set EARNSHOP_CACHE to a folder that this user can write to."
)


def _name() -> str:
    """A name for all that the machine code depends on. Numba itself notices only changes in a kernel's own file."""
    here = Path(__file__).parent
    settings = here, sys.version, numba.__version__, numba.config.BOUNDSCHECK, llvm.get_host_cpu_name()
    source = b"".join(path.read_bytes() for path in sorted(here.glob("*.py")))
    return f"kernels-{hashlib.sha256(source + repr(settings).encode()).hexdigest()[:16]}"


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for part in (folder, *filter(Path.is_dir, folder.iterdir())):
            tempfile.TemporaryFile(dir=part).close()
    except OSError:
        return False
    return True


def cache_folder(announce: Callable[[str], object]) -> Path:
    """Makes the folder. Where that cannot be written, a temporary one stands in, with a copy of what it holds."""
    usual = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "earnshop"
    folder = Path(os.environ.get("EARNSHOP_CACHE") or usual).absolute() / _name()
    if _is_writable(folder):
        return folder
    # The processes that this one starts then use it too.
    home = os.environ["EARNSHOP_CACHE"] = tempfile.mkdtemp(prefix="earnshop-")
    atexit.register(shutil.rmtree, home, ignore_errors=True)
    stand_in = Path(home) / folder.name
    stand_in.mkdir()
    with suppress(OSError):
        for path in filter(Path.is_file, folder.rglob("*")):
            copy = stand_in / path.relative_to(folder)
            copy.parent.mkdir(exist_ok=True)
            shutil.copyfile(path, copy)
    if not complete_mark(stand_in).exists():
        announce(UNWRITABLE.format(folder=folder.parent))
    return stand_in


def complete_mark(folder: Path) -> Path:
    """The file which says that a folder holds every kernel."""
    return folder / "complete"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Waits until no other process compiles into the folder. Without file locks both compile, which does no harm."""
    with (folder / "lock").open("a") as file:
        with suppress(ImportError, OSError):
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX)
        yield
