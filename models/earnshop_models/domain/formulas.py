"""Arithmetic that users write in a plant file. It is parsed to a tree and walked, so none of it runs as code."""

import ast
import re
import warnings
from collections.abc import Callable, Iterator
from functools import lru_cache, reduce
from typing import Any, cast

import numpy as np

from earnshop_models.domain import limits

_OUTSIDE_TEXT = re.compile(r"""('[^']*'|"[^"]*")|(\^)|\s+""")
_OPERATORS: dict[type, Any] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}
_SIGNS = (ast.operator, ast.unaryop, ast.cmpop, ast.expr_context)
_OF_ONE: dict[str, Any] = {name: getattr(np, name) for name in ("sqrt", "exp", "log", "abs", "ceil", "floor")}
_OF_MANY: dict[str, Any] = {"min": np.minimum, "max": np.maximum}
_HELP = (
    "use numbers, names, + - * / ^, brackets, `a if x < y else b`, `name == 'text'`, "
    f"{', '.join(_OF_ONE)} of one value, and min or max of several"
)


class Formula:
    """An arithmetic expression from a plant file, parsed and checked."""

    def __init__(self, text: str) -> None:
        """Raises `ValueError` with the remedy."""
        if len(text) > limits.FORMULA_LENGTH:
            raise ValueError(f"this has over {limits.FORMULA_LENGTH} characters; give parts of it names of their own")
        source = _OUTSIDE_TEXT.sub(lambda match: match[1] or ("**" if match[2] else " "), text).strip()
        try:
            with warnings.catch_warnings(action="ignore"):
                self._tree = ast.parse(source, mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise ValueError(f"{text!r} is not a formula; {_HELP}") from None
        self.depth = _depth(self._tree)
        if self.depth > limits.FORMULA_NESTING:
            raise ValueError("this is nested too deeply; give parts of it names of their own")
        used = list(_names(self._tree))
        self.numbers = frozenset(name for name, is_text in used if not is_text)
        self.texts = frozenset(name for name, is_text in used if is_text)
        """The names that it compares with text."""
        for part in ast.walk(self._tree):
            fixed = isinstance(part, ast.BinOp | ast.Call) and not any(_names(part))
            if fixed and not np.isfinite(_value(cast(ast.expr, part), float, str)):
                shown = ast.unparse(part)[:60].replace("**", "^")
                raise ValueError(f"{shown!r} has no finite value; check its numbers")

    def value(self, number: Callable[[str], Any], text: Callable[[str], Any]) -> Any:
        """Works out the formula, asking `number` and `text` for the value of each name.

        It works on arrays as on numbers. What has no value, such as the root of -1, is not finite.
        """
        return _value(self._tree, number, text)


def _value(tree: ast.expr, number: Callable[[str], Any], text: Callable[[str], Any]) -> Any:
    def walk(node: ast.expr) -> Any:
        match node:
            case ast.Constant(value=int() | float() as constant):
                return np.float64(constant)
            case ast.Name(id=name):
                return number(name)
            case ast.UnaryOp(op=op, operand=operand):
                return _OPERATORS[type(op)](walk(operand))
            case ast.BinOp(left=left, op=op, right=right):
                return _OPERATORS[type(op)](walk(left), walk(right))
            case ast.Compare(left=ast.Name(id=name), ops=[test], comparators=[ast.Constant(value=str() as word)]):
                return 1.0 * ((np.asarray(text(name)) == word) == isinstance(test, ast.Eq))
            case ast.Compare(left=left, ops=[test], comparators=[right]):
                a, b = walk(left), walk(right)
                return np.where(np.isnan(a) | np.isnan(b), np.nan, _OPERATORS[type(test)](a, b))
            case ast.IfExp(test=condition, body=body, orelse=otherwise):
                holds = walk(condition)
                return np.where(np.isnan(holds), np.nan, np.where(holds != 0, walk(body), walk(otherwise)))
            case ast.Call(func=ast.Name(id=name), args=arguments):
                values = list(map(walk, arguments))
                return _OF_ONE[name](*values) if name in _OF_ONE else reduce(_OF_MANY[name], values)
        raise AssertionError("the tree was checked when it was parsed")

    with np.errstate(all="ignore"):
        return walk(tree)


def _depth(tree: ast.expr) -> int:
    depth = 0
    level: list[ast.AST] = [tree]
    while level := [part for node in level for part in ast.iter_child_nodes(node) if not isinstance(part, _SIGNS)]:
        depth += 1
    return depth


def _names(node: ast.expr) -> Iterator[tuple[str, bool]]:
    """Each name, and whether it stands for text. Refuses everything that is not listed here."""
    parts: list[ast.expr] = []
    match node:
        case ast.Constant(value=int() | float() as constant) if abs(constant) < 1e300:
            pass
        case ast.Name(id=name):
            yield name, False
        case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
            parts = [operand]
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            parts = [left, right]
        case ast.Compare(left=ast.Name(id=name), ops=[ast.Eq() | ast.NotEq()], comparators=[ast.Constant(value=str())]):
            yield name, True
        case ast.Compare(left=left, ops=[test], comparators=[right]) if type(test) in _OPERATORS:
            parts = [left, right]
        case ast.IfExp(test=condition, body=body, orelse=otherwise):
            parts = [condition, body, otherwise]
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]) if (
            len(arguments) == 1 if name in _OF_ONE else name in _OF_MANY and len(arguments) > 1
        ):
            parts = arguments
        case _:
            raise ValueError(f"a formula cannot hold {ast.unparse(node)[:60]!r}; {_HELP}")
    for part in parts:
        yield from _names(part)


@lru_cache(maxsize=4096)
def parsed(text: str) -> Formula:
    """Returns the formula for a text, and parses each text only once."""
    return Formula(text)
