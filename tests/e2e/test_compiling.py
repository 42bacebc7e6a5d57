"""The engine is compiled once, by other processes, and runs wherever its cache cannot be written."""

import os
import shutil
import subprocess
import sys

import pytest

PROGRAM = """
from earnshop_models.engine import instances
from earnshop_models.engine.budget import Budget
from earnshop_models.engine.kernels import compiler, loading

loading.load(print)
print("compiled here:", sum(len(unit.compiled.stats.cache_misses) for unit in compiler.UNITS))
jobs = [[[(0, 3)], [(1, 2)]], [[(0, 1)], [(1, 4)]]]
print("makespan:", instances.solve_instance(instances.makespan_problem(jobs), Budget(0.002))[0])
"""
LOADED = ["compiled here: 0", "makespan: 7"]


def start(cache, program=PROGRAM, prefix=()):
    environment = os.environ | {"EARNSHOP_CACHE": str(cache)}
    command = [*prefix, sys.executable, "-c", program]
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)


def lines_of(process):
    output, _ = process.communicate(timeout=600)
    assert process.returncode == 0
    return output.splitlines()


@pytest.fixture(scope="module")
def first_start(tmp_path_factory):
    cache = tmp_path_factory.mktemp("cache")
    return cache, [lines_of(process) for process in [start(cache), start(cache)]]


def test_the_compiling_processes_deliver_every_kernel(first_start):
    """Where this fails, numba has changed under `linking.py`. The engine still works, but compiles slowly."""
    _, outputs = first_start
    assert any(lines[0].startswith("Compiling") for lines in outputs)
    assert [lines[-2:] for lines in outputs] == [LOADED, LOADED]


def test_a_second_start_compiles_nothing(first_start):
    assert lines_of(start(first_start[0])) == LOADED


def test_what_those_processes_fail_to_deliver_is_compiled_in_the_usual_way(first_start):
    cache, _ = first_start
    for path in [*cache.glob("*/complete"), *cache.rglob("timing.retime-*")]:
        path.unlink()
    lines = lines_of(start(cache, f"import sys; sys.executable = '/no/such/python'\n{PROGRAM}"))
    assert lines[1:] == ["compiled here: 1", "makespan: 7"]


@pytest.mark.skipif(os.geteuid() == 0 and not shutil.which("setpriv"), reason="root can write to any folder")
def test_a_full_cache_is_used_though_it_is_read_only(first_start):
    cache, _ = first_start
    subprocess.run(["chmod", "-R", "a-w", cache], check=True)
    try:
        as_any_user = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
        assert lines_of(start(cache, prefix=as_any_user)) == LOADED
    finally:
        subprocess.run(["chmod", "-R", "u+w", cache], check=True)


def test_a_cache_that_cannot_be_made_is_named_and_a_temporary_one_stands_in(tmp_path):
    (tmp_path / "file").touch()
    program = "from earnshop_models.engine.kernels import cache; f = cache.cache_folder(print); print(f.is_dir(), f)"
    warning, folder = lines_of(start(tmp_path / "file" / "cache", program))
    assert str(tmp_path / "file" / "cache") in warning
    assert "Set EARNSHOP_CACHE" in warning
    assert folder.startswith("True ")
    assert not os.path.exists(folder.removeprefix("True "))
