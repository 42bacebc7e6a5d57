"""Child processes that run services. One that dies is started again, and none outlives this process."""

import queue
import subprocess
import sys
import threading
from contextlib import suppress

from earnshop_models.domain.faults import InputError
from earnshop_services import tuning
from earnshop_services.runtime.child_lines import COMPILE_ONLY, Assignment, Report
from earnshop_services.runtime.logs import Log, log_stream
from earnshop_services.runtime.metric_sums import Family
from earnshop_services.runtime.service import STARTING, ServiceContext

_PROGRAM = sys.executable, "-P", "-m", "earnshop_services.runtime.child_main"


def _spawn() -> subprocess.Popen[bytes]:
    # In a group of its own, Ctrl-C reaches only the parent, which stops everything in the right order.
    return subprocess.Popen(
        _PROGRAM, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log_stream(), process_group=0
    )


def compile_ahead() -> None:
    """Has the engine compiled, if need be, by a process that ends when it is through or when this one ends."""

    def compile_in_child() -> None:
        with suppress(OSError), _spawn() as process:
            assert process.stdin
            process.stdin.write(COMPILE_ONLY.encode())
            process.stdin.flush()
            process.wait()

    threading.Thread(target=compile_in_child, name="compiling", daemon=True).start()


def _ending(code: int) -> str:
    return f"signal {-code}" if code < 0 else f"exit status {code}"


class ChildProcess:
    """Some services in a process of their own. It begins to load at once, and works when it has its assignment."""

    def __init__(self, names: tuple[str, ...]) -> None:
        self.names, self._log = names, Log("serve")
        self._states = dict.fromkeys(names, "starting")
        self._fatal: Exception | None = None
        self._process, self._closed = _spawn(), threading.Event()
        self._metrics = queue.SimpleQueue[list[Family]]()
        self._replacing, self._asking = threading.Lock(), threading.Lock()
        self._assigned = False
        self._watcher: threading.Thread | None = None

    def start(self, assignment: Assignment, context: ServiceContext) -> None:
        """Has it run the services, and watches it from now on."""
        for name in self.names:
            # So that these series are there, and at 0, while the process is not.
            context.metrics.ready.labels(name)
            context.metrics.failures.labels(name)
        watcher = threading.Thread(target=self._keep_running, args=(assignment, context), name="child", daemon=True)
        watcher.start()
        self._watcher = watcher

    def states(self) -> dict[str, str]:
        """Returns each service's state, by its name."""
        return self._states

    def is_alive(self) -> bool:
        """Returns whether it runs, or is about to be started again."""
        return self._fatal is None

    def check(self) -> None:
        """Raises the reason why it has ended for good, if it has."""
        if self._fatal:
            raise self._fatal

    def metrics(self) -> list[Family]:
        """Returns its metrics, or none if it does not answer in time."""
        if not (self._assigned and self._asking.acquire(timeout=tuning.CHILD_METRICS_S)):
            return []
        try:
            while not self._metrics.empty():
                self._metrics.get()
            self._tell("\n")
            return self._metrics.get(timeout=tuning.CHILD_METRICS_S)
        except queue.Empty:
            return []
        finally:
            self._asking.release()

    def ask_to_stop(self) -> None:
        """Ends its input, which is its signal to stop."""
        with self._replacing:
            self._closed.set()
        if not self._assigned:
            self._process.kill()
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.close()

    def close(self) -> None:
        """Stops it, by force if it takes too long."""
        self.ask_to_stop()
        try:
            self._process.wait(tuning.SHUTDOWN_S)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        if self._watcher:
            self._watcher.join()

    def _tell(self, text: str) -> None:
        assert self._process.stdin
        with suppress(OSError, ValueError):  # It has ended, which the watcher deals with.
            self._process.stdin.write(text.encode())
            self._process.stdin.flush()

    def _keep_running(self, assignment: Assignment, context: ServiceContext) -> None:
        failed_starts = 0
        while True:
            failed_starts = 0 if self._follow(assignment) else failed_starts + 1
            if self._closed.is_set() or self._fatal:
                break
            ending = _ending(self._process.returncode)
            self._log.warning("a process has ended", services=self.names, reason=ending)
            self._states = dict.fromkeys(self.names, "restarting")
            for name in self.names:
                context.metrics.failures.labels(name).inc()
            if failed_starts >= tuning.CHILD_FAILED_STARTS:
                self._give_up(f"has ended {failed_starts} times as it started, last with {ending}")
                break
            self._closed.wait(tuning.LONGEST_RESTART_PAUSE_S if failed_starts else tuning.RESTART_PAUSE_S)
            with self._replacing:
                if self._closed.is_set():
                    break
                try:
                    self._process = _spawn()
                except OSError as error:
                    self._give_up(f"cannot be started again ({error.strerror})")
                    break
        self._states = dict.fromkeys(self.names, "stopped")

    def _give_up(self, why: str) -> None:
        remedy = "see the log and the machine's free memory, and start again"
        self._fatal = ConnectionError(f"the {self.names[0]}'s process {why}; {remedy}")

    def _follow(self, assignment: Assignment) -> bool:
        """Takes in the process's reports until it ends. Returns whether its services had got past their start."""
        process, started = self._process, False
        self._log.info("process started", services=self.names, pid=process.pid)
        self._tell(assignment.text())
        self._assigned = True
        assert process.stdout
        with suppress(OSError), process:
            for line in process.stdout:
                try:
                    report = Report.of(line)
                except ValueError:
                    continue  # Cut short by the process's end, or printed by a library as it was imported.
                if report.states:
                    self._states = report.states
                    started |= not any(state in (*STARTING, "stopped") for state in report.states.values())
                if report.metrics is not None:
                    self._metrics.put(report.metrics)
                if report.problems:
                    self._fatal = InputError(*report.problems)
            self._assigned = False
        process.wait()
        return started
