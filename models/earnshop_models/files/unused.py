"""The columns that no field takes. They are always named, and one that looks like a missing term is a fault."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import islice

from earnshop_models.domain.currencies import currency_in
from earnshop_models.domain.faults import closest, folded
from earnshop_models.domain.fields import parse_moment
from earnshop_models.domain.instructions import is_for_the_floor
from earnshop_models.files.cells import as_text
from earnshop_models.files.dates import Times
from earnshop_models.files.headers import OWN, SLIP
from earnshop_models.files.layouts import TERMS
from earnshop_models.files.mappings import TableMapping
from earnshop_models.files.matching import Match
from earnshop_models.files.tables import plain

_SAMPLE = 200
_DATE = (
    r"\b(date|due|deliver\w*|ship\w*|need\w*|required|promised?|eta|etd|week|kw|wk|délai|fecha|entrega|consegna)\b"
    r"|termin|datum|fällig|liefer|woche"
)
_OTHER_DATE = (
    r"creat|modif|updat|chang|print|export|enter|entry|order(ed)? (date|on)|date order|(enquiry|inquiry|rfq|quote) date"
    r"|start|releas|birth|erstell|angelegt|anlage|änder|erfass|bestelld|auftragsd|anfraged|belegd|eingang|beginn|druck"
)
_PRICE = (
    r"pri[cz]e|preis|amount|betrag|wert\b|erlös|umsatz|\b(value|total|net|netto|rate|revenue|sum|summe|prix|precio)\b"
)
_OTHER_AMOUNT = (
    r"cost|kosten|weight|gewicht|mass|length|länge|width|breite|height|höhe|thick|dicke|diam|durchm|area|fläche|volum"
    r"|hour|stunde|time|zeit|tax|vat|mwst|percent|%|toleran|\b(kg|g|t|mm|cm|m|in|h|min|version|rev\w*)\b"
)
_DURATION = r"time|zeit|dauer|duration|\b(min\w*|hours?|h|sec\w*|std)\b"
# For each kind of table, the terms whose loss changes a decision: their fields, and the words in titles like theirs.
_OF_ORDERS = ((("due", "deadline"), _DATE), (("price", "unit_price"), _PRICE))
_GUARDED: dict[str, Sequence[tuple[tuple[str, ...], str]]] = {
    "enquiries": _OF_ORDERS,
    "orders": _OF_ORDERS,
    "progress": ((("scrap",), r"scrap|reject|defect|ausschu|schlecht|\b(nio|nok|bad)\b"),),
    "routings": ((("setup_min",), r"set ?up|rüst|ruest|einricht"), (("min_per_piece",), _DURATION)),
    "boms": ((("quantity",), r"qty|quant|menge|anzahl|amount|count|pieces|stück|factor|faktor"),),
    "workstations": ((("cost_per_hour",), r"cost|kosten|\brate\b|satz"),),
}


def unused_columns(match: Match) -> list[int]:
    """Lists the columns that have a title or a cell, and no field."""
    header = match.header
    untitled = (i for i, title in enumerate(header.titles) if not title and _cells(match, i))
    return sorted([*untitled, *(i for i, title in enumerate(header.titles) if title and not header.fields[i])])


def _cells(match: Match, column: int) -> list[object]:
    below = islice(match.sheet.rows, match.header.number, None)
    return list(islice((row[column] for row in below if len(row) > column and as_text(row[column])), _SAMPLE))


def doubts(match: Match, mapping: TableMapping) -> Iterator[tuple[int, str]]:
    """Yields each unused column that may hold a missing field, with that field."""
    header, layout = match.header, match.layout
    stated = {*mapping.columns, *mapping.constants}
    filled = stated | {field for i, field in enumerate(header.fields) if field and _cells(match, i)}
    spelt = TERMS if layout.name in ("enquiries", "orders") else () if layout.name == "history" else layout.columns
    absent = [f for f in spelt if f not in stated and f not in header.fields and not is_for_the_floor(f)]
    for i in unused_columns(match):
        name = plain(header.titles[i])
        if i in match.ignored or name.startswith(OWN):
            continue
        words = " ".join(re.findall(r"[^\W_]+|%", folded(re.sub("(?<=[a-z])(?=[A-Z])", " ", header.titles[i][:200]))))
        field = closest(name, absent, SLIP) or _named_within(words, absent, match, filled)
        for fields, pattern in _GUARDED.get(layout.name, ()):
            if not (field or filled & {*fields}) and _looks_like(fields[0], pattern, words, _cells(match, i)):
                field = fields[0]
        if field:
            yield i, field


def _named_within(words: str, absent: list[str], match: Match, filled: set[str]) -> str | None:
    """As `deadline` is in `Customer deadline`. Among orders, only the date and the price are worth stopping for."""
    wanted = (one for one in absent if match.layout.name == "enquiries" and match.layout.columns[one] != "text")
    found = (field for field in wanted if f" {field.replace('_', ' ')} " in f" {words} ")
    return next((field for field in found if field != "price" or "unit_price" not in filled), None)


def _looks_like(field: str, pattern: str, words: str, cells: list[object]) -> bool:
    texts, named = [as_text(cell) for cell in cells], bool(re.search(pattern, words))
    # `Delivery address` and `Sales rep` have the words, but hold no figures.
    figures = _most(texts, r"\D{0,12}\d[\d\W]*(\D{0,12}[\d\W]*)")
    if field == "due":
        return not re.search(_OTHER_DATE, words) and ((named and figures) or _are_dates(cells))
    if field == "price":
        money = bool(currency_in(words)) or 2 * sum(bool(currency_in(text)) for text in texts) > len(texts)
        cents = _most(texts, r"\d[\d.,' ]*[.,]\d\d") and not _are_dates(cells)
        return figures and not re.search(_OTHER_AMOUNT, words) and (named or money or cents)
    return named and figures


def _most(texts: list[str], pattern: str) -> bool:
    return 2 * sum(bool(re.fullmatch(pattern, text[:60])) for text in texts) > len(texts)


def _are_dates(cells: list[object]) -> bool:
    times = Times((), order="day-first")

    def is_date(cell: object) -> bool:
        try:
            return isinstance(cell, date) or (not as_text(cell).isdigit() and bool(parse_moment(times.read(cell))))
        except ValueError:
            return False

    return 2 * sum(map(is_date, cells)) > len(cells)
