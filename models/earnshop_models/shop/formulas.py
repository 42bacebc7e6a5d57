"""Arithmetic that users write in a plant file. It is parsed to a tree and walked, so none of it runs as code."""

import ast
import warnings
from collections.abc import Callable, Iterator
from functools import lru_cache, reduce
from typing import Any

import numpy as np

_LONGEST = 500
_DEEPEST = 60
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
_OF_ONE: dict[str, Any] = {name: getattr(np, name) for name in ("sqrt", "exp", "log", "abs", "ceil", "floor")}
_OF_MANY: dict[str, Any] = {"min": np.minimum, "max": np.maximum}
_HELP = (
    "use numbers, names, + - * / ^, brackets, `a if x < y else b`, `name == 'text'`, "
    f"{', '.join(_OF_ONE)} of one value, and min or max of several"
)


class Formula:
    def __init__(self, text: str) -> None:
        """Raises `ValueError` with the remedy."""
        if len(text) > _LONGEST:
            raise ValueError(f"this has over {_LONGEST} characters; give parts of it names of their own")
        try:
            with warnings.catch_warnings(action="ignore"):
                self._tree = ast.parse(" ".join(text.replace("^", "**").split()), mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise ValueError(f"{text!r} is not a formula; {_HELP}") from None
        used = list(_names(self._tree, 0))
        self.numbers = frozenset(name for name, is_text in used if not is_text)
        self.texts = frozenset(name for name, is_text in used if is_text)
        """The names that it compares with text."""

    def value(self, number: Callable[[str], Any], text: Callable[[str], Any]) -> Any:
        """Works on arrays as on numbers. What has no value, such as the root of -1, is not finite."""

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
            return walk(self._tree)


def _names(node: ast.expr, depth: int) -> Iterator[tuple[str, bool]]:
    """Each name, and whether it stands for text. Refuses everything that is not listed here."""
    if depth > _DEEPEST:
        raise ValueError("this is nested too deeply; give parts of it names of their own")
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
        yield from _names(part, depth + 1)


@lru_cache(maxsize=4096)
def parsed(text: str) -> Formula:
    return Formula(text)
