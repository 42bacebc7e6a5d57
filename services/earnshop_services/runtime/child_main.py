"""The program of a child process, which runs some services for `earnshop serve`.

Its standard input has a line with its `Assignment`, and then an empty line for each time that its metrics are wanted.
The input's end is the signal to stop, and comes however the parent ends. Each line of its output is a `Report`.
"""

import os
import queue
import signal
import sys
import threading
import time
from contextlib import closing, suppress
from typing import NoReturn, TextIO

from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant_data import plant_in
from earnshop_models.engine.warmup import warm_up
from earnshop_services import tuning
from earnshop_services.runtime.child_lines import COMPILE_ONLY, Assignment, Report
from earnshop_services.runtime.groups import ServiceGroup
from earnshop_services.runtime.logs import Log, log_to
from earnshop_services.runtime.metric_sums import families_of
from earnshop_services.runtime.service import ServiceContext
from earnshop_services.store.store import Store


class _Child:
    """A group of services, and its line to the parent."""

    def __init__(self, output: TextIO) -> None:
        self._output, self._lock = output, threading.Lock()
        self._stopping, self._started = threading.Event(), threading.Event()
        self._running: tuple[ServiceContext, ServiceGroup] | None = None

    def report(self, report: Report) -> None:
        """Tells the parent, if it is still there."""
        with self._lock, suppress(OSError):
            self._output.write(report.text())
            self._output.flush()

    def run(self, assignment: Assignment) -> None:
        """Runs the services until the parent says stop, or one of them ends."""
        threading.Thread(target=self._answer_parent, name="parent", daemon=True).start()
        plant, changes = plant_in(assignment.plant), queue.SimpleQueue[None]()
        with closing(Store(assignment.redis, plant, assignment.data)) as store:
            context = ServiceContext(
                plant,
                store,
                None,
                assignment.clock,
                stopping=self._stopping,
                flags=assignment.flags,
                on_new_state=lambda: changes.put(None),
            )
            group = ServiceGroup(context, assignment.services)
            self._running = context, group
            threading.Thread(target=self._report_states, args=(group, changes), name="states", daemon=True).start()
            group.start()
            self._started.set()
            signal.signal(signal.SIGTERM, lambda *_: threading.Thread(target=self._stopping.set).start())
            while group.is_alive() and not self._stopping.wait(tuning.BLOCK_S):
                pass
            group.stop()
            group.check()

    def compile(self) -> None:
        """Has the engine compiled, unless the parent says stop first."""
        threading.Thread(target=self._answer_parent, name="parent", daemon=True).start()
        warm_up(Log("serve").info)

    def _report_states(self, group: ServiceGroup, changes: queue.SimpleQueue[None]) -> None:
        while True:
            changes.get()
            self.report(Report(states=group.states()))

    def _answer_parent(self) -> None:
        for _ in sys.stdin:
            self.report(Report(metrics=families_of(self._running[0].metrics.registry) if self._running else []))
        self._stopping.set()
        if self._started.is_set():
            time.sleep(tuning.SHUTDOWN_S)
        elif sys.platform != "win32" and os.getpgrp() == os.getpid():
            # Its group holds only itself and the compilers that it has started, which leave nothing to tidy up.
            os.killpg(os.getpid(), signal.SIGKILL)
        os._exit(0)


def main() -> NoReturn:
    """Runs the assignment on the standard input."""
    # A solver may print, and must not do so among the reports.
    child, code = _Child(os.fdopen(os.dup(1), "w", encoding="utf-8")), 0
    os.dup2(2, 1)
    if (line := sys.stdin.readline()) == COMPILE_ONLY:
        log_to(sys.stderr)
        child.compile()
    elif line.endswith("\n"):
        assignment = Assignment.of(line)
        log_to(sys.stderr, assignment.log_level)
        try:
            child.run(assignment)
        except InputError as error:
            child.report(Report(problems=error.problems))
            code = 2
        except Exception:
            Log("serve").exception("failed", services=assignment.services)
            code = 1
    # An orderly exit would wait for the thread that reads the input.
    os._exit(code)


if __name__ == "__main__":
    main()
