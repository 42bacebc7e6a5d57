"""The inputs of a layout study."""

from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from earnshop_models.domain.faults import Fault
from earnshop_models.domain.fields import Id, OneOrMore, Record
from earnshop_models.studies.study import Amount, Positive, Study, unknown_name_faults

GOAL = "goal"
ANYONE = "unnamed"


def _fraction(value: object) -> object:
    if not isinstance(value, str) or "/" not in value:
        return value
    try:
        above, below = map(float, value.split("/"))
        return above / below
    except (ValueError, ZeroDivisionError):
        raise ValueError(f"{value!r} is not a fraction; write it as 1/3") from None


class Alternative(Record):
    """A layout to choose from."""

    id: Id
    plant: str | None = None
    """Its plant file, from this file's folder. Give one for each alternative to have throughput time simulated."""


class Criterion(Record):
    """Something that the layouts are judged on, and its place in the hierarchy."""

    id: Id
    under: Id = GOAL
    """The criterion that it is part of. Default: the goal."""
    weight: Positive | None = None
    """Against the others under the same criterion, instead of judgements."""
    better: Literal["lower", "higher"] | None = None
    """Needed where it is measured."""


class Judge(Record):
    """A person who gives judgements, and how much they count."""

    id: Id
    weight: Positive = 1


class Judgement(Record):
    """A pairwise comparison: by how much one criterion or alternative is preferred to another."""

    under: Id
    """goal, or the criterion in whose light the two are compared."""
    prefer: Id
    over: Id
    by: Annotated[float, Field(ge=0.11, le=9), BeforeValidator(_fraction)]
    """1 equal, 3 moderately, 5 strongly, 7 very strongly, 9 extremely. 1/3 turns it round."""
    judge: Id = ANYONE


class Measurement(Record):
    """A measured value of one alternative under one criterion."""

    criterion: Id
    alternative: Id
    value: Amount
    element: Id | None = None
    """Such as personnel or inventory. An alternative's elements are added up."""


_ASPECTS = {
    "price": ["costs"],
    "quality": ["specialization of workers", "advanced machinery", "control loops"],
    "speed": ["throughput time"],
    "flexibility": ["response", "range"],
    "dependability": ["interchangeability of workers", "interchangeability of equipment", "control capacity"],
    "quality of labour": ["skill variety", "task identity", "task significance", "autonomy", "feedback"],
}
READY_HIERARCHY = (
    *(Criterion(id=objective) for objective in _ASPECTS),
    *(
        Criterion(id=aspect, under=objective, better="lower" if objective in ("price", "speed") else "higher")
        for objective, aspects in _ASPECTS.items()
        for aspect in aspects
    ),
)
"""Table 1 of Slomp and Bokhorst."""


class LayoutStudy(Study):
    """The inputs of a layout study: alternatives, criteria, and the judgements and measurements that compare them."""

    leave_out: OneOrMore[Id] = ()
    """Criteria to ignore, with all that is under them."""
    simulated: Id = "throughput time"
    """The criterion that simulating the alternatives' plants measures."""
    enquiries: str | None = None
    """A file of enquiries to simulate. Default: the first plant's generated market."""
    days: Annotated[float, Field(gt=0, le=3660)] | None = None
    """Of enquiries in a run. Default: 28, or the whole file."""
    runs: Annotated[int, Field(ge=1, le=1000)] = 3
    """Of each plant, with different seeds."""
    alternatives: tuple[Alternative, ...] = Field(min_length=1)
    criteria: tuple[Criterion, ...] = ()
    judges: tuple[Judge, ...] = ()
    judgements: tuple[Judgement, ...] = ()
    measurements: tuple[Measurement, ...] = ()

    @cached_property
    def hierarchy(self) -> dict[str, Criterion]:
        """The criteria by id: the study's own, or else the ready-made ones."""
        return {criterion.id: criterion for criterion in self.criteria or READY_HIERARCHY}

    @cached_property
    def children(self) -> dict[str, list[str]]:
        """The criteria directly under the goal and under each criterion in use, from the top down."""

        def descend(name: str) -> Iterator[tuple[str, list[str]]]:
            below = [c.id for c in self.hierarchy.values() if c.under == name and c.id not in (GOAL, *self.leave_out)]
            yield name, below
            for child in below:
                yield from descend(child)

        return dict(descend(GOAL))

    def compared_under(self, name: str) -> list[str]:
        """Lists what is compared under a criterion: its children or, with none, the alternatives."""
        return self.children[name] or [alternative.id for alternative in self.alternatives]

    def faults(self) -> list[Fault]:
        """Checks the names, then the entries, and then that they are enough to score the alternatives."""
        from earnshop_models.studies.layout.checking import entry_faults, gap_faults

        faults = super().faults() + unknown_name_faults("criterion", self.leave_out, self.hierarchy, "leave_out")
        return faults or list(entry_faults(self)) or list(gap_faults(self))
