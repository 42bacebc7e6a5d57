"""`earnshop compare`, with its worker processes."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from busy_shop import BUSY, SMALL
from earnshop import Comparison, compare
from servers import EARNSHOP, earnshop, until

FLAGS = ("--policy", "ranked", "--policy", "first-come", "--days", 2, "--time-limit", 0.001)


@pytest.fixture(scope="module")
def alone():
    return compare(BUSY, jobs=1, **SMALL)


@pytest.fixture
def plant_file(tmp_path):
    (tmp_path / "plant.json").write_text(json.dumps(BUSY))
    return tmp_path / "plant.json"


def test_the_command_gives_the_same_on_two_processes_and_writes_a_page(alone, plant_file, tmp_path):
    done = earnshop("compare", plant_file, *FLAGS, "--seeds", 2, "--jobs", 2, "--json", "--out", tmp_path / "r.html")
    assert Comparison.model_validate_json(done.stdout) == alone
    assert "4 of 4 runs done." in done.stderr
    page = (tmp_path / "r.html").read_text()
    assert (page.count("<svg"), "b&lt;i&gt;" in page, "b<i>" in page, "src=" in page) == (10, True, False, False)


def living_in(session):
    found = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        try:
            state, _, _, its_session = stat.read_text().rpartition(")")[2].split()[:4]
        except OSError:
            continue
        found += [stat.parent.name] * (int(its_session) == session and state != "Z")
    return found


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_ctrl_c_leaves_no_worker_behind(plant_file):
    command = [EARNSHOP, "compare", plant_file, "--days", "3000", "--jobs", "2"]
    # A test run in the background may ignore the signal, and would pass that on.
    heeding = {"start_new_session": True, "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **heeding) as process:
        try:
            until(lambda: len(living_in(process.pid)) >= 5)  # With two workers, and two that track resources.
            os.killpg(process.pid, signal.SIGINT)
            said = process.communicate(timeout=60)[1]
            until(lambda: not living_in(process.pid))
        finally:
            for pid in living_in(process.pid):
                os.kill(int(pid), signal.SIGKILL)
    assert (process.returncode, "Traceback" in said) == (130, False), said
