"""Handover: which operators carry on each other's work at a change of shift."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import combinations

from earnshop_models.domain.plant import Operator
from earnshop_models.domain.times import Span
from earnshop_models.domain.working_time import common, merged

Crew = tuple[str, ...]
"""Operators who do one piece of work between them, each in their own shifts."""

# Shifts that share no more than this are taken to follow each other, with time for a word.
_HANDOVER_MINUTES = 60


def crews_of(operators: Sequence[Operator], shifts: Mapping[str, list[Span]]) -> tuple[Crew, ...]:
    """The crews that these operators can form at a workstation, where they have these shifts in ordinary weeks.

    To offer every combination would multiply the search. So each operator gets the relief that adds most hours, and
    the reliefs are spread evenly. Smaller crews are offered too where the whole one would keep someone from other work.
    """
    crews, used, settled = dict[Crew, None](), Counter[str](), set[str]()
    for operator in operators:
        if operator.id in settled:
            continue
        crew = _with_relief(operator, operators, shifts, used)
        is_own = _is_seamless(crew, operators, shifts) and not any(used[name] for name in crew)
        for size in range(len(crew), len(crew) - 1 if is_own else 0, -1):
            if all(set(crew[:size]) != set(known) for known in crews):
                crews[crew[:size]] = None
        used.update(crew)
        settled.update(crew if is_own else ())
    return tuple(crews)


def _minutes(spans: Sequence[Span]) -> int:
    return sum(end - start for start, end in spans)


def _with_relief(
    first: Operator, operators: Sequence[Operator], shifts: Mapping[str, list[Span]], used: Counter[str]
) -> Crew:
    crew, covered = [first.id], shifts[first.id]

    def merit(other: Operator) -> tuple[int, int, int, bool]:
        shared = _minutes(common(covered, shifts[other.id]))
        return _minutes(shifts[other.id]) - shared, -shared, -used[other.id], set(other.skills) == set(first.skills)

    while merit(best := max(operators, key=merit))[0] > 0:
        crew, covered = [*crew, best.id], merged([*covered, *shifts[best.id]])
    return tuple(crew)


def _is_seamless(crew: Crew, operators: Sequence[Operator], shifts: Mapping[str, list[Span]]) -> bool:
    """Whether its members have the same skills and follow each other, so that they are as good as one operator."""
    alike = len({frozenset(one.skills) for one in operators if one.id in crew}) == 1
    shared = (span for a, b in combinations(crew, 2) for span in common(shifts[a], shifts[b]))
    return alike and all(end - start <= _HANDOVER_MINUTES for start, end in shared)
