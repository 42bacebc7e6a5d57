"""YAML with every value kept as typed. Its own rules would make numbers of 007, 1E5 and 22:00, and false of NO."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import yaml

from earnshop_models.domain import limits
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plain_data import TOO_DEEP

Lines = dict[int, dict[str | int, int]]
"""For each list and dict, by its `id`, the line of each entry."""
_NULLS = ("", "~", "null", "Null", "NULL")
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class _Anchor(NamedTuple):
    """The value of an anchor, with the count of values and the levels of nesting that an alias to it adds."""

    value: Any
    size: int
    height: int


def read_yaml(text: str, name: str) -> tuple[Any, Lines]:
    """Reads YAML as plain data, with the line of each entry.

    Several documents give a list. What an alias stands for is shared, and not copied.
    """
    reader = _Reader(yaml.parse(text, _LOADER), name)
    try:
        return reader.read(), reader.lines
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        if "nesting" in str(error.problem):
            raise InputError(f"{name}, line {line + 1}: {TOO_DEEP}") from None
        tabbed = "\t" in "".join(text.split("\n", line + 1)[line : line + 1])
        remedy = (
            "indent with spaces, not tabs"
            if tabbed
            else "check the indentation, and put text with : # * or [ in quotes"
        )
        raise InputError(f"{name}, line {line + 1}: {error.problem}; {remedy}") from None
    except yaml.YAMLError as error:
        raise InputError(f"{name}: {' '.join(str(error).split())}; remove that character") from None


class _Reader:
    """A builder of plain data from YAML's events, within the limits on size, nesting and aliases."""

    def __init__(self, events: Iterator[Any], name: str) -> None:
        self._events, self._name = events, name
        self._anchors: dict[str, _Anchor | None] = {}
        self._values = self._aliased = self._deepest = 0
        # Keeps alive all that has lines, so that no `id` is used twice.
        self._built: list[object] = []
        self.lines: Lines = {}

    def read(self) -> Any:
        """Builds the only document, or a list of them where there are several."""
        roots, lines = list[Any](), dict[str | int, int]()
        for event in self._events:
            if isinstance(event, yaml.NodeEvent) and (root := self._value(event, 0)) is not None:
                lines[len(roots)] = _line(event)
                roots.append(root)
        return roots[0] if len(roots) == 1 else self._keep(roots, lines)

    def _fault(self, event: Any, text: str) -> InputError:
        return InputError(f"{self._name}, line {_line(event)}: {text}")

    def _keep(self, value: object, lines: dict[str | int, int]) -> Any:
        self._built.append(value)
        self.lines[id(value)] = lines
        return value

    def _count(self, event: Any, values: int, depth: int) -> None:
        self._values, self._deepest = self._values + values, max(self._deepest, depth)
        if self._aliased > limits.ALIAS_VALUES:
            raise self._fault(event, f"the aliases stand for over {limits.ALIAS_VALUES:,} values; use fewer of them")
        if self._values > limits.FILE_VALUES:
            raise self._fault(event, f"over {limits.FILE_VALUES:,} values; split the file")
        if depth > limits.NESTING:
            raise self._fault(event, TOO_DEEP)

    def _value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, depth)
        values, deepest, self._deepest = self._values, self._deepest, depth
        # Long text counts for more, since an alias may repeat it.
        self._count(event, 1 + len(getattr(event, "value", "")) // 100, depth)
        if event.anchor:
            self._anchors[event.anchor] = None
        if isinstance(event, yaml.ScalarEvent):
            value = None if event.implicit[0] and event.value in _NULLS else event.value
        else:
            value = self._list(depth) if isinstance(event, yaml.SequenceStartEvent) else self._fields(event, depth)
        if event.anchor:
            self._anchors[event.anchor] = _Anchor(value=value, size=self._values - values, height=self._deepest - depth)
        self._deepest = max(self._deepest, deepest)
        return value

    def _alias(self, event: Any, depth: int) -> Any:
        if event.anchor not in self._anchors:
            raise self._fault(event, f"*{event.anchor} has no &{event.anchor} above it; add that, or use quotes")
        if (anchored := self._anchors[event.anchor]) is None:
            raise self._fault(event, TOO_DEEP)
        self._aliased += anchored.size
        self._count(event, anchored.size, depth + anchored.height)
        return anchored.value

    def _list(self, depth: int) -> Any:
        items, lines = list[Any](), dict[str | int, int]()
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            lines[len(items)] = _line(event)
            item = self._value(event, depth + 1)
            items.append(getattr(event, "value", "") if item is None else item)
        return self._keep(items, lines)

    def _fields(self, start: Any, depth: int) -> Any:
        own, inherited, lines = dict[str, Any](), dict[str, Any](), dict[str | int, int]()
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            name = (
                event.value
                if isinstance(event, yaml.ScalarEvent) and not event.anchor
                else self._value(event, depth + 1)
            )
            if not isinstance(name, str) or name in own:
                raise self._fault(event, "each field needs a name of its own; remove or rename this one")
            value = self._value(next(self._events), depth + 1)
            if name == "<<":
                for part in value if isinstance(value, list) else [value]:
                    if not isinstance(part, dict):
                        raise self._fault(event, "<< merges named fields only; remove it")
                    inherited, lines = part | inherited, self.lines[id(part)] | lines
            elif value is not None:
                own[name], lines[name] = value, _line(event)
            elif start.flow_style and (name[:1].isdigit() or ":" in name):
                # Inside braces a comma ends a value, and what follows would be dropped as a field with none.
                remedy = "put a space after the colon" if ":" in name else "write a number as 1250.75"
                raise self._fault(event, f"{name!r} stands alone; {remedy}")
        return self._keep(inherited | own, lines)


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1
