"""JSON as lists, dicts and values, within the limits on size and nesting."""

import json
import re
from collections import Counter
from typing import Any

from earnshop_models.domain import limits

TOO_DEEP = f"nested too deeply, over {limits.NESTING} levels; check its brackets and aliases"
_TEXT = re.compile(r'"(?:[^"\\]++|\\.?)*+"?', re.DOTALL)


class Refused(ValueError):
    """It may be JSON, but it will not be read."""


class _NoNumber:
    """NaN or Infinity. No field takes it, whereas a float would pass for the id `nan`."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __repr__(self) -> str:
        return self._name


def check_size(text: str, most: int) -> None:
    """Counts values before they are built, since each takes many times its length in memory."""
    if sum(map(text.count, ",[{")) <= most:
        return
    # Commas in text do not count. A value has two texts at most, with its name.
    if text.count('"') - text.count('\\"') > 4 * most or sum(map(_TEXT.sub("", text).count, ",[{")) > most:
        raise Refused(f"over {most:,} values; split it")


def parse_json(text: str) -> Any:
    """Raises `Refused` or `JSONDecodeError`. NaN and Infinity are left for validation, which names their field."""
    try:
        return json.loads(text, object_pairs_hook=_fields, parse_int=_whole, parse_constant=_NoNumber)
    except RecursionError:
        raise Refused(TOO_DEEP) from None


def _fields(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(fields := dict(pairs)) < len(pairs):
        [(name, _)] = Counter(name for name, _ in pairs).most_common(1)
        raise Refused(f"the field {name!r} appears twice in one object; keep one")
    return fields


def _whole(digits: str) -> int:
    if len(digits) > limits.ID_LENGTH:
        raise Refused(f"the number {digits[:20]}... has {len(digits):,} digits; check it")
    return int(digits)
