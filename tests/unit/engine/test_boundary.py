"""Code outside the engine uses a schedule through its plain interface. The import contracts cannot see attributes."""

import ast
from pathlib import Path

ROOT = Path(__file__).parents[3]
ENGINE = ROOT / "models/earnshop_models/engine"
FOLDERS = ("benchmarks", "earnshop", "models", "services", "simulation")
INTERFACE = {
    "at_least_cost",
    "bought",
    "count",
    "critical_path",
    "finish",
    "fit_in",
    "fork",
    "is_taken",
    "least_cost",
    "leave_out",
    "money",
    "plan",
    "problem",
    "repair",
    "restore",
    "score",
    "settle",
    "snapshot",
    "users_of",
    "with_order",
}


def internals_used(source):
    """A schedule is known by the name `schedule`, or by being built on the spot."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Attribute) and node.attr not in INTERFACE:
            owner = node.value.func if isinstance(node.value, ast.Call) else node.value
            name = getattr(owner, "attr", getattr(owner, "id", ""))
            # `schedule.schedule` is the command in the module of the same name.
            if node.attr == "arrays" or name.lstrip("_").lower() == "schedule" != node.attr:
                yield ast.unparse(node)


def test_the_scan_tells_internals_from_the_interface():
    source = "self._schedule.layout; Schedule(p).taken; twin.arrays; schedule.plan(); study.layout"
    assert set(internals_used(source)) == {"self._schedule.layout", "Schedule(p).taken", "twin.arrays"}


def test_nothing_outside_the_engine_uses_a_schedules_arrays():
    paths = [path for folder in FOLDERS for path in (ROOT / folder).rglob("*.py") if ENGINE not in path.parents]
    assert paths
    assert [f"{path.relative_to(ROOT)}: {use}" for path in paths for use in internals_used(path.read_text())] == []
