"""Checks that a layout study's entries fit its hierarchy, and that they are enough to score it."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

from earnshop_models.domain.faults import Fault
from earnshop_models.studies.layout.inputs import GOAL, LayoutStudy
from earnshop_models.studies.layout.pairwise import unlinked
from earnshop_models.studies.study import unknown_name_faults


def entry_faults(study: LayoutStudy) -> Iterator[Fault]:
    """Checks that each entry names what exists, and appears once."""
    known, alternatives = [GOAL, *study.hierarchy], [alternative.id for alternative in study.alternatives]
    if len(alternatives) < 2:
        yield Fault(("alternatives",), "there is nothing to choose between; add a second alternative")
    for i, criterion in enumerate(study.criteria):
        yield from unknown_name_faults("criterion", [criterion.under], known, "criteria", i, "under")
        if criterion.id == GOAL:
            yield Fault(("criteria", i, "id"), f"{GOAL!r} is the top of every hierarchy; use another name")
    try:
        TopologicalSorter({criterion.id: [criterion.under] for criterion in study.criteria}).prepare()
    except CycleError as error:
        yield Fault(("criteria",), f"these are under each other: {' -> '.join(error.args[1])}; change one `under`")
    parents = {criterion.under for criterion in study.hierarchy.values()}
    judged, measured = set(), set()
    for i, row in enumerate(study.judgements):
        path = ("judgements", i)
        yield from unknown_name_faults("criterion", [row.under], known, *path, "under")
        below = [criterion.id for criterion in study.hierarchy.values() if criterion.under == row.under]
        kind = f"criterion under {row.under}" if below else "alternative"
        for field in ("prefer", "over") if row.under in known else ():
            yield from unknown_name_faults(kind, [getattr(row, field)], below or alternatives, *path, field)
        if study.judges:
            yield from unknown_name_faults("judge", [row.judge], [judge.id for judge in study.judges], *path, "judge")
        if row.prefer == row.over:
            yield Fault((*path, "over"), f"{row.over!r} is compared with itself; name another")
        if (key := (row.judge, row.under, frozenset((row.prefer, row.over)))) in judged:
            yield Fault(path, "this pair is judged twice; keep one, or name a different judge for each")
        judged.add(key)
    for i, one in enumerate(study.measurements):
        path = ("measurements", i)
        yield from unknown_name_faults("criterion", [one.criterion], study.hierarchy, *path, "criterion")
        yield from unknown_name_faults("alternative", [one.alternative], alternatives, *path, "alternative")
        if one.criterion in parents:
            yield Fault((*path, "criterion"), f"{one.criterion!r} has criteria under it; measure one of those")
        if (entry := (one.criterion, one.alternative, one.element)) in measured:
            yield Fault(path, "this is measured twice; keep one, or name a different element for each")
        measured.add(entry)
    if any(alternative.plant for alternative in study.alternatives):
        scored = [name for name in study.children if name not in parents]
        yield from unknown_name_faults("criterion to simulate", [study.simulated], scored, "simulated")
        for i, alternative in enumerate(study.alternatives):
            if not alternative.plant:
                yield Fault(("alternatives", i, "plant"), "another alternative has a plant; give this one its own")


def gap_faults(study: LayoutStudy) -> Iterator[Fault]:
    """Checks that everything under each criterion can be scored, from exactly one kind of entry."""
    parents = {criterion.under for criterion in study.hierarchy.values()}
    for name, below in study.children.items():
        if name in parents and not below:
            yield Fault(
                ("leave_out",), f"nothing is left under {name!r}; keep one of its criteria, or leave it out too"
            )
        elif len(items := study.compared_under(name)) > 1:
            yield from _source_faults(study, name, items)


def _source_faults(study: LayoutStudy, name: str, items: list[str]) -> Iterator[Fault]:
    """The items under a criterion get their shares from exactly one source."""
    pairs = [(j.prefer, j.over) for j in study.judgements if j.under == name and {j.prefer, j.over} <= set(items)]
    weighted = [child for child in study.children[name] if study.hierarchy[child].weight]
    measured = [row for row in study.measurements if row.criterion == name]
    simulated = name == study.simulated and bool(study.alternatives[0].plant)
    offered = {"judgements": pairs, "weights": weighted, "measurements": measured, "plants to simulate": simulated}
    sources = [source for source, given in offered.items() if given]
    if len(sources) > 1:
        yield Fault(
            ("judgements" if pairs else "measurements",), f"{name!r} has {' and '.join(sources)}; keep one kind"
        )
    elif not sources:
        other = "weights" if study.children[name] else "measurements"
        text = f"nothing compares {', '.join(items)} under {name!r}; add judgements or {other}"
        yield Fault(("judgements",), text + ("" if name == GOAL else ", or name it in leave_out"))
    elif pairs and (apart := unlinked(items, pairs)):
        text = f"under {name!r}, no chain of judgements links {apart[0]!r} with {items[0]!r}; compare them"
        yield Fault(("judgements",), text)
    elif weighted and (missing := [item for item in items if item not in weighted]):
        yield Fault(("criteria",), f"{missing[0]!r} has no weight, though {weighted[0]!r} has; give it one")
    elif measured:
        better = study.hierarchy[name].better
        if better is None:
            yield Fault(("criteria",), f"{name!r} is measured; set its `better` to lower or higher")
        for item in items:
            own = {row.element: row.value for row in measured if row.alternative == item}
            if lacking := [row.element or "a value" for row in measured if row.element not in own]:
                yield Fault(("measurements",), f"under {name!r}, {item!r} lacks {lacking[0]}; add it")
            elif not any(own.values()) and (better == "lower" or not any(row.value for row in measured)):
                yield Fault(("measurements",), f"under {name!r}, no ratio to {item!r} follows from 0; judge it instead")
