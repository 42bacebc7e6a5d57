"""Unknown fields that hold a term under another name. To ignore `delivery_date` would promise the order for whenever.

Other systems add fields of their own, and those must do no harm. So both the name and the value have to fit, and the
term itself has to be missing.
"""

import re
from collections.abc import Collection, Mapping
from datetime import date
from typing import Any, NamedTuple

from earnshop_models.domain.currencies import currency_in
from earnshop_models.domain.faults import folded

_A_DATE = r"\d{4}-?\d\d-?\d\d.*|\d\d?[./-]\d\d?[./-]\d{2,4}.*|.*[^\W\d]{3}.*\b20\d\d\b.*|\d\d?-[^\W\d]{3}-\d\d"
_A_NUMBER = r"(?=.*[1-9])[\d.,' ]+"
_PIECES = "(qty|quantity|count|pieces|pcs|parts|menge)"
_CURRENCY_NAME = re.compile(r"currency|w(ä|ae)hrung|\b(cur|curr|ccy|whg|wkz|price unit)\b")


class _Term(NamedTuple):
    """A field whose loss changes a decision, with patterns for the words of its other names and for its value."""

    field: str
    beside: str
    """Only a record that also has this field is meant. A floor report's `quantity` may be the dispatch list's."""
    names: str
    value: str
    others: str = "(?!)"
    """Words that make it another thing."""


_TERMS = (
    _Term(field="deadline", beside="price", names=r"^deadline$", value=_A_DATE),
    _Term(field="reply_by", beside="price", names=r"^reply by$", value=_A_DATE),
    _Term(field="material_arrives", beside="price", names=r"^material (arriv\w*|date|eta)( date)?$", value=_A_DATE),
    _Term(
        field="due",
        beside="price",
        names=r"\b(due|deadline|deliver|ship|need|required|promise|commitment|wanted)"
        r"|^requested (date|for)$|^date requested$|termin\b|lieferdatum|f(ä|ae)llig",
        value=_A_DATE,
        others=r"\b(last|previous|prev|old|original|actual|shipped|delivered|created|updated|payment|invoice|material"
        r"|quote|reply|response|note|notes|comment|id|no|number|ref)\b",
    ),
    _Term(field="late_penalty_per_day", beside="price", names=r"^(late )?penalty( per day)?$", value=_A_NUMBER),
    _Term(
        field="price",
        beside="price",
        names=r"\bprice\b|preis\b|^(net |total |order |line |sales )*(amount|total|value|revenue)( net)?$"
        r"|^(netto|gesamt|auftrags)?(betrag|wert)$",
        value=_A_NUMBER,
        others=r"\b(last|previous|prev|old|list|purchase|cost|material|competitor|id|no|code|group|level|type|basis)\b",
    ),
    _Term(
        field="quantity",
        beside="price",
        names=r"^(new |order |ordered )?(qty|quantity|pieces|pcs)( ordered)?$|^(auftrags|bestell)?menge$",
        value=_A_NUMBER,
    ),
    _Term(field="good", beside="scrap", names=rf"^({_PIECES} )?(good|gut)( ?{_PIECES})?$", value=_A_NUMBER),
    _Term(
        field="scrap",
        beside="good",
        names=rf"^({_PIECES} )?(scrap|scrapped|rejects?|rejected|ausschuss)( ?{_PIECES})?$",
        value=_A_NUMBER,
    ),
)


def words_of(name: object) -> str:
    """Divides a name such as `dueDate` or `DUE_DATE` into its words, in lower case."""
    return " ".join(re.findall(r"[^\W_]+", folded(re.sub("(?<=[a-z])(?=[A-Z])", " ", str(name)[:200]))))


def term_meant(name: str, given: Mapping[str, Any], fields: Collection[str]) -> str | None:
    """The missing field that an unknown one seems to stand for, in a record that has these `fields`. None if none."""
    words, value = words_of(name), given[name]
    if isinstance(value, bool) or not isinstance(value, str | int | float | date):
        return None
    text = str(value)[:60]
    text = text.replace(currency_in(text), "").strip()
    for term in _TERMS:
        fits = re.search(term.names, words) and not re.search(term.others, words) and re.fullmatch(term.value, text)
        if fits and term.field in fields and term.beside in fields:
            return None if _is_given(term.field, given) else term.field
    return None


def _is_given(field: str, given: Mapping[str, Any]) -> bool:
    lines = given.get("lines")
    if isinstance(lines, list) and lines and all(isinstance(line, dict) and field in line for line in lines):
        return True
    return field in given


def with_currency(data: object, fields: Collection[str]) -> object:
    """Renames a field such as `currency_code` to `currency`, so that it is checked against the plant's."""
    if not isinstance(data, dict) or data.get("currency"):
        return data
    for name in (name for name in data if name not in fields):
        value = data[name]
        if isinstance(value, str) and _CURRENCY_NAME.search(words_of(name)) and currency_in(value[:60]):
            return {key: item for key, item in data.items() if key != name} | {"currency": currency_in(value[:60])}
    return data
