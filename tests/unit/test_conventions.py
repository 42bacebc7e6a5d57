"""Conventions of the source that no linter checks."""

import ast
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PACKAGES = ("earnshop", "models/earnshop_models", "services/earnshop_services", "simulation/earnshop_simulation")
FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef)


@cache
def sources():
    """Each module's file and tree, by its dotted name."""
    found = {}
    for package in (ROOT / name for name in PACKAGES):
        for path in sorted(package.rglob("*.py")):
            name = ".".join(path.relative_to(package.parent).with_suffix("").parts).removesuffix(".__init__")
            found[name] = path.relative_to(ROOT), ast.parse(path.read_text(encoding="utf-8"))
    return found


def undocumented(node, in_function=False):
    """Classes, and public functions and methods, with no docstring. A function within a function is not public."""
    for child in ast.iter_child_nodes(node):
        is_class, is_function = isinstance(child, ast.ClassDef), isinstance(child, FUNCTIONS)
        if is_function and any(ast.unparse(one).endswith(("overload", ".setter")) for one in child.decorator_list):
            continue
        is_public = is_function and not in_function and not child.name.startswith("_")
        if (is_class or is_public) and not ast.get_docstring(child):
            yield child
        yield from undocumented(child, is_function or (in_function and not is_class))


def named_tuples(module, tree):
    """The dotted names of the named tuples that a module defines."""
    classes = (node for node in ast.walk(tree) if isinstance(node, ast.ClassDef))
    return {f"{module}.{one.name}" for one in classes if any(ast.unparse(b).endswith("NamedTuple") for b in one.bases)}


def built_by_position(module, tree, tuples):
    """Calls that give one of these named tuples a positional or starred argument, or that use its `_make`."""
    imported = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            imported |= {one.asname or one.name: f"{node.module}.{one.name}" for one in node.names}
        elif isinstance(node, ast.Import):
            imported |= {one.asname: one.name for one in node.names if one.asname}
    for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call) and node.args):
        first, dot, rest = ast.unparse(call.func).removesuffix("._make").partition(".")
        if {f"{start}{dot}{rest}" for start in (imported.get(first, first), f"{module}.{first}")} & tuples:
            yield call


def test_every_class_and_public_function_has_a_docstring():
    missing = [f"{path}:{node.lineno}: {node.name}" for path, tree in sources().values() for node in undocumented(tree)]
    assert not missing, "\n".join(["Open each with a sentence that says what it is or does:", *missing])


def test_no_named_tuple_is_built_by_position():
    tuples = {name for module, (_, tree) in sources().items() for name in named_tuples(module, tree)}
    calls = [
        f"{path}:{call.lineno}: {ast.unparse(call.func)}"
        for module, (path, tree) in sources().items()
        for call in built_by_position(module, tree, tuples)
    ]
    assert not calls, "\n".join(["Use keywords, so that fields can be added:", *calls])


def test_the_check_for_docstrings_finds_what_it_should():
    code = """
class _Private:
    def method(self):
        def inner(): ...
    def _helper(self): ...
async def function(): ...
def documented():
    "Yes."
"""
    assert [node.name for node in undocumented(ast.parse(code))] == ["_Private", "method", "function"]


@pytest.mark.parametrize(
    ("code", "count"),
    [
        ("class Own(NamedTuple): ...\nOwn(1)", 1),
        ("from shop.plan import Slot as S\nS(*values); S._make(values); S(start=1)", 2),
        ("from shop import plan\nplan.Slot(1, end=2)", 1),
        ("import shop.plan\nshop.plan.Slot(1)", 1),
        ("from elsewhere import Slot\nSlot(1)", 0),
    ],
)
def test_the_check_for_named_tuples_finds_what_it_should(code, count):
    tree = ast.parse(code)
    assert len(list(built_by_position("here", tree, {"shop.plan.Slot", *named_tuples("here", tree)}))) == count
