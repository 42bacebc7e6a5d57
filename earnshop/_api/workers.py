"""Spreads calls over this machine's cores or a Dask cluster, and shows how far they are."""

import os
import re
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, nullcontext
from functools import cache, partial
from importlib.metadata import version
from typing import TypeVar

import joblib

from earnshop._api.warmup import get_ready
from earnshop_models.domain.faults import InputError

A = TypeVar("A")
R = TypeVar("R")
_CONNECT_S = 10


def spread(
    function: Callable[[A], R], arguments: Sequence[A], *, jobs: int | None, dask: str | None, progress: bool
) -> list[R]:
    """Calls a function on each argument, on this machine's cores or on a Dask cluster. The results come in no order."""
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs: {jobs} is out of range; give 1 or more, or leave it out to use all cores")
    if jobs and dask:
        raise InputError("jobs: a Dask cluster uses all its workers; leave out one of the two")
    running = _on_cluster(function, arguments, dask) if dask else _on_cores(function, arguments, jobs)
    done = []
    with running as results, _bar(len(arguments)) if progress else nullcontext(lambda: None) as advance:
        for result in results:
            done.append(result)
            advance()
    return done


@contextmanager
def _on_cores(function: Callable[[A], R], arguments: Sequence[A], jobs: int | None) -> Iterator[Iterator[R]]:
    get_ready()  # Compiled once here, so that the workers only load it.
    count = min(jobs or joblib.cpu_count(), len(arguments))
    if count == 1:
        yield map(function, arguments)
        return
    with joblib.parallel_config("loky", inner_max_num_threads=1), warnings.catch_warnings(), ExitStack() as stack:
        warnings.filterwarnings("ignore", ".*tasks.*", UserWarning, "joblib")  # About those that Ctrl-C cancels.
        parallel = joblib.Parallel(count, return_as="generator_unordered", batch_size=1)
        calls = (joblib.delayed(_call)(function, argument, os.getpid()) for argument in arguments)
        with _interrupt_held_back():
            # Closing it ends the workers, wherever Ctrl-C strikes.
            results = stack.enter_context(closing(parallel(calls)))
        yield results


@contextmanager
def _interrupt_held_back() -> Iterator[None]:
    """Workers that start meanwhile inherit this, so Ctrl-C is left to their parent, and prints no tracebacks."""
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker

    from joblib.externals.loky.backend import resource_tracker as loky_tracker

    # Starting either of these lets the signal through again.
    resource_tracker.ensure_running()
    loky_tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _call(function: Callable[[A], R], argument: A, parent: int) -> R:
    if parent != os.getpid():
        _end_with(parent)
    return function(argument)


@cache
def _end_with(parent: int) -> None:
    """For a parent that is killed, and cannot end its workers."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if sys.platform != "win32":
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _on_cluster(function: Callable[[A], R], arguments: Sequence[A], address: str) -> Iterator[Iterator[R]]:
    """Not through joblib, which would run the calls here where the cluster has one thread."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError("dask: this needs the extra `dask`; install it with: pip install 'earnshop[dask]'") from None
    if not re.fullmatch(r"((tcp|tls|wss?)://)?[^/\s]+:\d{1,5}", address):
        raise InputError(f"dask: {address!r} is not a scheduler's address; write tcp://host:8786")
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"dask: no scheduler answers at {address!r}; start one, and name it as tcp://host:8786"
        ) from None
    with client:
        found, own = client.run(version, "earnshop", on_error="return"), version("earnshop")
        if not found:
            raise InputError(f"dask: the cluster at {address} has no worker; start some with: dask worker {address}")
        if odd := sorted(worker for worker, theirs in found.items() if theirs != own):
            raise InputError(f"dask: worker {odd[0]} does not have Earnshop {own}; install it on every worker")
        futures = [client.submit(partial(function, argument), pure=False) for argument in arguments]
        yield (future.result() for future in as_completed(futures, loop=client.loop))


@contextmanager
def _bar(total: int) -> Iterator[Callable[[], None]]:
    """On standard error. A log gets a line for each tenth."""
    from rich import console, progress

    if sys.stderr.isatty():
        columns = (progress.BarColumn(), progress.MofNCompleteColumn(), "runs", progress.TimeElapsedColumn())
        left = progress.TimeRemainingColumn()
        with progress.Progress(*columns, left, "left", console=console.Console(stderr=True), transient=True) as bar:
            task = bar.add_task("", total=total)
            yield lambda: bar.advance(task)
        return
    counts = iter(range(1, total + 1))

    def tell() -> None:
        if 10 * (done := next(counts)) // total > 10 * (done - 1) // total:
            print(f"{done} of {total} runs done.", file=sys.stderr, flush=True)

    yield tell
