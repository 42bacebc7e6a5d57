"""Units of measure in other systems' tables, such as dozens and grams. Earnshop itself counts pieces."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from earnshop_models.domain.faults import folded
from earnshop_models.files.notes import note
from earnshop_models.files.numbers import amount
from earnshop_models.files.rows import Row


class Measure(NamedTuple):
    """A unit of measure: what it measures, and how many of that kind's base unit it is."""

    kind: str
    size: float


PIECE = Measure(kind="pieces", size=1)
_SIZES: dict[str, dict[str, float]] = {
    "pieces": {
        "unit units piece pieces pc pcs pce ea each st stk stck stück einheit einheiten": 1,
        "dozen dozens doz dz dutzend dutzende dtz": 12,
        "hundred hundreds hundert": 100,
        "thousand thousands tausend": 1000,
    },
    "weight": {
        "mg": 1e-6,
        "g gram": 1e-3,
        "kg kgm": 1,
        "t tonne tonnes": 1000,
        "oz": 0.028349523125,
        "lb lbs": 0.45359237,
    },
    "length": {
        "mm": 1e-3,
        "cm": 0.01,
        "m meter": 1,
        "km": 1000,
        "in inch inches": 0.0254,
        "ft foot": 0.3048,
        "yd": 0.9144,
    },
    "area": {"mm2": 1e-6, "cm2": 1e-4, "m2 qm": 1, "ft2": 0.09290304},
    "volume": {"ml": 1e-3, "l liter liters litre litres": 1, "m3": 1000, "ft3": 28.316846592, "gal(us)": 3.785411784},
}
_KNOWN = {
    name: Measure(kind=kind, size=size)
    for kind, sizes in _SIZES.items()
    for names, size in sizes.items()
    for name in names.split()
}
_PACK = re.compile(r"(?:pack|box|case|bag|set)of([1-9]\d{0,5})")


def measure_of(name: str) -> Measure:
    """Reads a unit's name. One that is not known is of a kind of its own."""
    text = folded(name[:60]).removeprefix("uom.product_uom_")  # Odoo's external id.
    text = re.sub(r"[\s.]|\(s\)", "", text.replace("²", "2").replace("³", "3"))
    if pack := _PACK.fullmatch(text):
        return PIECE._replace(size=int(pack[1]))
    return _KNOWN.get(text, Measure(kind=text, size=1))


def in_pieces(row: Row, *, strict: bool) -> Iterator[str]:
    """Turns a row of orders or of progress into pieces, and yields its faults.

    A unit that is no number of pieces is a fault if `strict`, and else one of it is taken for one piece.
    """
    values, name = row.values, row.values.pop("unit", None)
    if name is None or (unit := measure_of(name)) == PIECE:
        return
    if unit.kind == PIECE.kind:
        for field in ("quantity", "good", "scrap"):
            if (number := amount(values.get(field))) is not None:
                values[field] = round(number * unit.size, 6)
        if "unit_price" in values and (per := amount(values.get("price_per", 1))):
            values["price_per"] = per * unit.size
        note(f"{row.place.header.sheet}: 1 {name} is read as {unit.size:g} pieces")
    elif strict:
        yield (
            f"{row.place.at('unit')}: {name!r} is no number of pieces; give the quantity in the product's own unit, "
            "and start this column's title with `note`"
        )
    elif re.fullmatch(r"\D{0,4}\d[\d.,' ]*[.,]\d+\D{0,4}", name[:60]) and not values.keys() & {"price", "unit_price"}:
        yield f"{row.place.at('unit')}: {name!r} is no unit; if it is a price, rename the column `unit_price`"
    else:
        header = row.place.header
        note(f"{header.sheet}: under {header.title('unit')}, a unit that is no number of pieces is read as one piece")


def size_of_line(line: Row, item: Row | None, *, is_made: bool, strict: bool) -> float:
    """What 1 in a line of a bill is: in pieces of a part that is made, or in the unit of a bought item's figures."""
    return _size(line, "unit", item, is_made, strict)


def size_of_bill(line: Row, product: Row | None, *, strict: bool) -> float:
    """How many pieces of the product 1 of a bill's base quantity is."""
    return _size(line, "per_unit", product, True, strict)


def _size(line: Row, field: str, item: Row | None, is_made: bool, strict: bool) -> float:
    """Raises `ValueError` if the units do not fit or, with `strict`, if the item's unit matters and is missing."""
    place = line.place.at(field)
    given, own = line.values.get(field), item.values.get("unit") if item else None
    if not (given or own):
        return 1
    unit, base = measure_of(str(given or own)), measure_of(own) if own else None
    if unit.kind == PIECE.kind and (base is None or (is_made and base.kind == PIECE.kind)):
        return unit.size
    if base and base.kind != unit.kind:
        raise ValueError(f"{place}: {given!r} cannot be converted to the item's {own!r}; give the quantity in {own}")
    if base:
        return unit.size / base.size
    if is_made or (item and any(amount(item.values.get(figure)) for figure in ("cost_per_piece", "on_hand"))):
        if strict:
            raise ValueError(f"{place}: {given!r} may not be the part's own unit; export the products with `uom_id`")
        note(f"{line.place.header.sheet}: {given} is taken for the part's own unit, since no table of items gives one")
    return 1
