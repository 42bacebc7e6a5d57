"""Joins frePPLe's tables of operations, their resources and their materials into routings and bills of material."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from earnshop_models.files.checking import refuse
from earnshop_models.files.frepple_tables import TABLES, Recognised, rows_of
from earnshop_models.files.notes import note, some
from earnshop_models.files.numbers import amount
from earnshop_models.files.rows import Row


def _rank(row: Row) -> float:
    return amount(row.values.get("sequence", 1)) or 0


def _in_use(rows: Sequence[Row]) -> list[Row]:
    """The preferred ones first. Priority 0 means that frePPLe does not use it."""
    return sorted(filter(_rank, rows), key=_rank)


def _choices(rows: Sequence[Row]) -> list[list[Row]]:
    """An operation's resources or materials, with the alternatives together. Those have the same `name`."""
    named: dict[object, list[Row]] = {}
    for row in rows:
        named.setdefault(row.values.get("name", row.place.number), []).append(row)
    return [_in_use(one) or one for one in named.values()]


class Model:
    """A plant as frePPLe's tables describe it. What is wrong in them is added to `problems`."""

    def __init__(self, tables: Sequence[Recognised], currency: str, problems: list[str]) -> None:
        self._problems, self._rows = problems, {name: list[Row]() for name in TABLES}
        for one in tables:
            self._rows[one.table] += rows_of(one, currency, problems)
        refuse(problems)  # Without a faulty row, all that refers to it would seem to be at fault.
        self._operations: dict[str, Row] = {row.values["operation"]: row for row in self._rows["operations"]}
        self._loads, self._materials = self._by_operation("loads"), self._by_operation("materials")
        for name, (row, *_) in self._by_operation("suboperations").items():
            self._operations[name].values.update(row.values)
        self._members = _by(self._rows["resources"], "owner")
        self._steps = _by(self._rows["operations"], "owner")
        self._uses = Counter(row.values["workstation"] for row in self._rows["loads"])

    def _by_operation(self, table: str) -> dict[str, list[Row]]:
        found = _by(self._rows[table], "operation")
        for name in [name for name in found if name not in self._operations]:
            place = found.pop(name)[0].place.at("operation")
            self._problems.append(f"{place}: no operation is called {name!r}; add it")
        return found

    def tables(self) -> dict[str, list[Row]]:
        """The rows of routings, bills of material, workstations and items, as any other export gives them."""
        routings, boms = list[Row](), list[Row]()
        for product, ways in self._ways().items():
            for way in ways:
                routings += (
                    row for n, step in enumerate(self._steps_of(way)) for row in self._step(product, way, step, n)
                )
            first, *others = (list(self._bill(product, way)) for way in ways)
            if any([row.values for row in other] != [row.values for row in first] for other in others):
                sheet = ways[0].place.header.sheet
                note(f"{sheet}: {product!r} takes the materials of {_name(ways[0])!r} on any routing")
            boms += first
        stations = [row for row in self._rows["resources"] if row.values["id"] not in self._members]
        suppliers = [rows[0] for rows in _by(_in_use(self._rows["suppliers"]), "id").values()]
        return {
            "routings": routings,
            "boms": boms,
            "workstations": [_only(row, "id", "count", "cost_per_hour") for row in stations],
            "items": [_only(row, "id", "lead_time_min", "cost_per_piece") for row in suppliers],
        }

    def _ways(self) -> dict[str, list[Row]]:
        """The operations that make each item, the preferred one first."""
        ways, idle = dict[str, list[Row]](), list[Row]()
        for row in self._rows["operations"]:
            owner = self._operations.get(row.values.get("owner", ""))
            if "owner" in row.values and not owner:
                self._problems.append(f"{row.place}: no operation is called {row.values['owner']!r}; add it")
            if _is_choice(row) or (owner and not _is_choice(owner)):
                continue
            named = (one.values["product"] for one in (row, owner) if one and "product" in one.values)
            made = (one.values["component"] for one in self._flows(row) if _quantity(one) > 0)
            if (product := next(named, None) or next(made, None)) and _rank(row):
                ways.setdefault(product, []).append(row)
            else:
                idle.append(row)
        if idle:
            note(f"{idle[0].place.header.sheet}: skipped, with no item or with priority 0: {some(map(_name, idle))}")
        return {product: _in_use(rows) for product, rows in ways.items()}

    def _steps_of(self, way: Row) -> list[Row]:
        return sorted(self._steps.get(_name(way), [way]), key=_rank)

    def _flows(self, way: Row) -> list[Row]:
        names = dict.fromkeys(map(_name, (way, *self._steps_of(way))))
        return [choice[0] for name in names for choice in _choices(self._materials.get(name, []))]

    def _pieces(self, product: str, way: Row) -> float:
        """How many of the item one unit of the operation makes."""
        return sum(max(0, _quantity(row)) for row in self._flows(way) if row.values["component"] == product) or 1

    def _step(self, product: str, way: Row, step: Row, number: int) -> Iterator[Row]:
        name, given = _name(step), step.values
        if step is not way and (name in self._steps or _name(way) in self._loads):
            self._problems.append(f"{step.place}: give {_name(way)!r} only plain steps, each with its own resources")
        setup, each = (amount(given.get(field, 0)) or 0 for field in ("setup_min", "min_per_piece"))
        each = 0 if "fixed" in given.get("type", "").lower() else each / self._pieces(product, way)
        values: dict[str, Any] = {"product": product, "routing": _name(way), "operation": name, "sequence": str(number)}
        values |= {"wait_after_min": wait} if (wait := amount(given.get("wait_after_min"))) else {}
        if stations := self._stations(step):
            yield from (
                Row(step.place, values | {"workstation": one, "setup_min": setup, "min_per_piece": each})
                for one in stations
            )
        elif each:
            self._problems.append(f"{step.place}: {name!r} has a time per unit and no resource; give it one")
        else:
            note(f"{step.place.header.sheet}: {name!r} has no resource, so it is planned at a subcontractor `outside`")
            yield Row(step.place, values | {"subcontractor": "outside", "cost_per_piece": 0, "lead_time_min": setup})

    def _stations(self, step: Row) -> list[str]:
        """Of several resources that a step needs at once, the least shared one is taken for its machine."""
        choices = [[row.values["workstation"] for row in one] for one in _choices(self._loads.get(_name(step), []))]
        chosen, *others = sorted(choices, key=lambda names: self._uses[names[0]]) or [[]]
        if others:
            left = some(name for names in others for name in names)
            note(f"{step.place.header.sheet}: {_name(step)!r} is planned on {some(chosen)}, and without {left}")
        seen = dict.fromkeys(chosen)
        # A resource that owns others is a pool of them. The list grows as pools in pools are opened.
        for name in (names := list(seen)):
            names += (one for row in self._members.get(name, ()) if (one := row.values["id"]) not in seen)
            seen = dict.fromkeys(names)
        return [name for name in seen if name not in self._members]

    def _bill(self, product: str, way: Row) -> Iterator[Row]:
        pieces = self._pieces(product, way)
        for row in self._flows(way):
            part, quantity = row.values["component"], _quantity(row)
            if amount(row.values.get("fixed")) or (quantity > 0 and part != product):
                note(f"{row.place.header.sheet}: not used: by-products and fixed quantities, as of {part!r}")
            if quantity < 0:
                yield Row(row.place, {"product": product, "component": part, "quantity": -quantity, "per": pieces})


def _by(rows: Sequence[Row], field: str) -> dict[str, list[Row]]:
    found: dict[str, list[Row]] = {}
    for row in (row for row in rows if field in row.values):
        found.setdefault(row.values[field], []).append(row)
    return found


def _only(row: Row, *fields: str) -> Row:
    return Row(row.place, {field: row.values[field] for field in fields if field in row.values})


def _name(operation: Row) -> str:
    return str(operation.values["operation"])


def _quantity(material: Row) -> float:
    return amount(material.values.get("quantity", 0)) or 0


def _is_choice(operation: Row) -> bool:
    return any(word in operation.values.get("type", "").lower() for word in ("alternate", "split"))
