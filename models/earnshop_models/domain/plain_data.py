"""JSON as lists, dicts and values, within the limits on size and nesting."""

import json
import re
from collections import Counter
from typing import Any

from earnshop_models.domain import limits

TOO_DEEP = f"nested too deeply, over {limits.NESTING} levels; check its brackets and aliases"
_TEXT = re.compile(r'"(?:[^"\\]++|\\.?)*+"?', re.DOTALL)


class JsonRefusal(ValueError):
    """Text that may be JSON but is not read: it is too large or too deep, or it repeats a field."""


class _NoNumber:
    """A stand-in for NaN or Infinity. No field takes it, whereas a float would pass for the id `nan`."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __repr__(self) -> str:
        return self._name


def check_size(text: str, most: int) -> None:
    """Refuses JSON with more than `most` values.

    It counts them before they are built, since each takes many times its length in memory.
    """
    if sum(map(text.count, ",[{")) <= most:
        return
    # Commas in text do not count. A value has two texts at most, with its name.
    if text.count('"') - text.count('\\"') > 4 * most or sum(map(_TEXT.sub("", text).count, ",[{")) > most:
        raise JsonRefusal(f"over {most:,} values; split it")


def parse_json(text: str) -> Any:
    """Reads JSON as lists, dicts and values.

    Raises `JsonRefusal` or `JSONDecodeError`. NaN and Infinity are left for validation, which names their field.
    """
    try:
        return json.loads(text, object_pairs_hook=_fields, parse_int=_whole, parse_constant=_NoNumber)
    except RecursionError:
        raise JsonRefusal(TOO_DEEP) from None


def _fields(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(fields := dict(pairs)) < len(pairs):
        [(name, _)] = Counter(name for name, _ in pairs).most_common(1)
        raise JsonRefusal(f"the field {name!r} appears twice in one object; keep one")
    return fields


def _whole(digits: str) -> int:
    if len(digits) > limits.ID_LENGTH:
        raise JsonRefusal(f"the number {digits[:20]}... has {len(digits):,} digits; check it")
    return int(digits)
