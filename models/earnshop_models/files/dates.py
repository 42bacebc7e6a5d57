"""Dates and times as people spell them. Where a spelling is ambiguous, the rest of the table settles it."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, timedelta

from earnshop_models.files.cells import as_text

# English, German, French, Spanish, Italian, Portuguese and Dutch, without accents. Any beginning of three letters or
# more will do, where it fits one month only.
_MONTHS = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d)?)?", re.ASCII)
_REST = r"\.?(?:(?:[\s,]+|T)(?:at |um |- )?(?P<clock>\d.*))?"
_WEEKDAY = r"(?:[^\W\d]{2,14}\.?,? )??"
_NUMERIC = re.compile(rf"{_WEEKDAY}(?P<a>\d{{1,4}})(?P<mark>[./-]) ?(?P<b>\d\d?)(?P=mark) ?(?P<c>\d{{1,4}}){_REST}")
_DAY, _MONTH, _YEAR = r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?", r"(?P<month>[^\W\d]{3,})", r"(?P<year>\d{4}|\d\d)"
_GAP = r"(?: de | of |[\s,./-]{0,2})"
_NAMED = [
    re.compile(_WEEKDAY + pattern + _REST, re.IGNORECASE)
    for pattern in (
        f"{_DAY}{_GAP}{_MONTH}{_GAP}{_YEAR}",
        rf"{_MONTH}{_GAP}{_DAY}[\s,./-]{{1,2}}{_YEAR}",
        rf"(?P<year>\d{{4}}){_GAP}{_MONTH}{_GAP}{_DAY}",
    )
]
_CLOCK = re.compile(
    r"(\d\d?)(?:[:.h](\d\d)(?:[:.](\d\d(?:[.,]\d+)?))?)? ?(?:([AP])\.?M\.?|Uhr|h)? ?(UTC|GMT)?(Z|[-+]\d\d(?::?\d\d)?)?",
    re.IGNORECASE,
)
_DAY_ZERO = date(1899, 12, 30)
_LONGEST = 60


def _spelling(cell: str) -> str:
    text = " ".join(unicodedata.normalize("NFKC", cell[: _LONGEST * 2]).split())
    return re.sub(r"^(\d{4})[年년] ?(\d+)[月월] ?(\d+)[日일] ?", r"\1-\2-\3 ", text).strip()


class Times:
    """A reader of one table's dates and times.

    It learns from all their cells whether the day or the month comes first, unless `order` says so.
    """

    def __init__(self, cells: Iterable[object], order: str | None = None) -> None:
        texts = {cell for cell in cells if isinstance(cell, str) and not _ISO.match(cell)}
        found = [match for text in texts if (match := _NUMERIC.fullmatch(_spelling(text))) and len(match["a"]) < 3]
        self._day_first = any(int(match["a"]) > 12 for match in found)
        self._month_first = any(int(match["b"]) > 12 for match in found)
        if order:
            self._day_first, self._month_first = order == "day-first", order == "month-first"

    def read(self, cell: object) -> object:
        """Returns a cell in ISO 8601. What is no time is left as text, for validation to name."""
        if _ISO.fullmatch(typed := as_text(cell)) and typed[11:13] != "24":
            return typed
        if len(text := _spelling(typed)) > _LONGEST:
            return typed
        if re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", text):
            day = _DAY_ZERO + timedelta(days=int(text[:5]))
            # Old Mac workbooks count from 1904, so the number alone does not say which day it is.
            raise ValueError(f"{text} looks like a spreadsheet's number for {day}; format the column as dates")
        if match := _NUMERIC.fullmatch(text):
            parts = self._numeric(match)
        elif match := next(filter(None, (pattern.fullmatch(text) for pattern in _NAMED)), None):
            parts = _year(match["year"]), _month(match["month"]), int(match["day"])
        else:
            return typed
        try:
            return _with_clock(date(*parts), match["clock"])
        except (ValueError, OverflowError):
            return typed

    def _numeric(self, match: re.Match[str]) -> tuple[int, int, int]:
        first, second = int(match["a"]), int(match["b"])
        if len(match["a"]) > 2:
            return first, second, int(match["c"])
        year, told = _year(match["c"]), match[0]
        if match["mark"] == "-" and len(match["c"]) < 3 and first > 19 and second <= 12:
            raise ValueError(f"{told!r} could have the year first or last; write the year with four digits")
        day_first, month_first = (year, second, first), (year, first, second)
        if first > 12 or second > 12 or first == second:
            return month_first if second > 12 else day_first
        if self._day_first != self._month_first:
            return day_first if self._day_first else month_first
        if match["mark"] == "." and not self._month_first:
            return day_first
        raise ValueError(
            f"{told!r} could be day or month first, and nothing in the file settles it; "
            f"write {year}-{second:02}-{first:02} or {year}-{first:02}-{second:02}, or set `dates` in a mapping"
        )


def _year(digits: str) -> int:
    return int(digits) + (0 if len(digits) != 2 else 2000 if int(digits) < 70 else 1900)


def _month(word: str) -> int:
    """0 where it names no month, or several."""
    word = "".join(c for c in unicodedata.normalize("NFD", word.lower()) if not unicodedata.combining(c))
    found = [number for number, names in enumerate(_MONTHS, 1) if f" {word}" in f" {names}"]
    return found[0] if len(found) == 1 else 0


def _with_clock(day: date, clock: str | None) -> str:
    if not clock:
        return day.isoformat()
    if not (match := _CLOCK.fullmatch(clock)):
        raise ValueError(clock)
    hour, minute, second, noon, universal, offset = match.groups("")
    if noon and int(hour) > 12:
        raise ValueError(clock)
    hours = int(hour) % 12 + 12 * (noon.upper() == "P") if noon else int(hour)
    if hours == 24 and not (minute + second).strip("0"):
        day, hours = day + timedelta(days=1), 0
    return f"{day}T{hours:02}:{minute or '00'}:{second or '00'}{offset or 'Z' * bool(universal)}"
