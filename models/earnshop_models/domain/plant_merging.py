"""A three-way merge of plants: one side's edits, made to a plant that has changed in other ways meanwhile."""

from typing import Any, NamedTuple

from earnshop_models.domain.plant_data import TABLES, PlantData, by_id


class Merge(NamedTuple):
    """A plant with both sides' changes. It has yet to be checked, since the two may not fit each other."""

    data: PlantData
    conflicts: tuple[str, ...]
    """The places that both sides have changed, such as `workstations.saw.cost_per_hour`. The edit stands there."""


def merged(base: PlantData, edited: PlantData, current: PlantData) -> Merge:
    """Makes the changes from `base` to `edited` in `current`: entry by entry, and field by field."""
    if current == base:
        return Merge(data=edited, conflicts=())
    conflicts = list[str]()

    def merge(was: Any, mine: Any, theirs: Any, path: tuple[str, ...]) -> Any:
        if mine in (was, theirs):
            return theirs
        if theirs == was:
            return mine
        if not all(isinstance(one, dict) for one in (was, mine, theirs)):
            conflicts.append(".".join(path))
            return mine
        parts = {name: merge(was.get(name), mine.get(name), theirs.get(name), (*path, name)) for name in theirs | mine}
        return {name: part for name, part in parts.items() if part is not None}

    sides = (one | {table: by_id(one, table) for table in TABLES} for one in (base, edited, current))
    was, mine, theirs = sides
    data = merge(was, mine, theirs, ())
    return Merge(data=data | {table: list(data[table].values()) for table in TABLES}, conflicts=tuple(conflicts))
