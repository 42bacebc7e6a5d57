"""Numbers and times as spreadsheets spell them. Where a spelling is ambiguous, the rest of the table settles it."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time

_NOISE = re.compile(r"[\s'\u2019\u20ac$\u00a3]")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_WITH_MARK = {
    ".": re.compile(r"[-+]?(\d{1,3}(,\d{2,3})*,\d{3}|\d*)(\.\d*)?([eE][-+]?\d+)?"),
    ",": re.compile(r"[-+]?(\d{1,3}(\.\d{3})+|\d*)(,\d*)?([eE][-+]?\d+)?"),
}
_DATE = re.compile(r"(\d{1,4})([./-])\s?(\d{1,2})\2\s?(\d{1,4})(?:[\sT,]+(.+))?")
_NAMED_MONTH = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")
_CLOCK = re.compile(r"(\d{1,2})(:\d\d(?::\d\d(?:\.\d+)?)?)\s*(?:([AP])M)?(.*)", re.IGNORECASE)


def as_text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return cell.isoformat() if isinstance(cell, date | time) else str(cell).strip()


class Numbers:
    def __init__(self, cells: Iterable[object], separator: str) -> None:
        texts = [_NOISE.sub("", cell) for cell in cells if isinstance(cell, str)]
        marks = {marks[0] for text in texts if len(marks := self._possible(text)) == 1}
        # A file with commas between its fields was saved where the decimal mark is a point.
        self._mark = marks.pop() if len(marks) == 1 else "." if separator == "," else None

    @staticmethod
    def _possible(text: str) -> list[str]:
        return [mark for mark, pattern in _WITH_MARK.items() if pattern.fullmatch(text)]

    def read(self, cell: object) -> object:
        """Leaves what is no number as it is, for validation to name."""
        if not isinstance(cell, str) or not (marks := self._possible(text := _NOISE.sub("", cell))):
            return cell
        if _EITHER_WAY.fullmatch(text) and self._mark is None:
            whole, part = re.split("[.,]", text)
            raise ValueError(f"{cell!r} could be {whole}{part} or a decimal; write {whole}{part}, or {text}0")
        mark = self._mark if self._mark in marks else marks[0]
        return text.replace("," if mark == "." else ".", "").replace(",", ".")


class Times:
    def __init__(self, cells: Iterable[object]) -> None:
        found = [m for cell in cells if isinstance(cell, str) and (m := _DATE.fullmatch(cell)) and len(m[1]) < 3]
        self._day_first = any(int(match[1]) > 12 for match in found)
        self._month_first = any(int(match[3]) > 12 for match in found)

    def read(self, cell: object) -> object:
        """Gives ISO 8601, or leaves what is no time as it is."""
        if not isinstance(cell, str):
            return cell
        day: str | None
        if match := _DATE.fullmatch(cell):
            day, clock = self._day(match), match[5]
        else:
            words = re.split(r"[\s,.-]+", cell, maxsplit=3)
            day, clock = _named_day(" ".join(words[:3])), "".join(words[3:])
        if day is None:
            return cell
        if clock and (match := _CLOCK.fullmatch(clock)):
            hour = int(match[1]) % 12 + 12 * (match[3].upper() == "P") if match[3] else int(match[1])
            clock = f"{hour:02}{match[2]}{match[4]}"
        return f"{day}T{clock}" if clock else day

    def _day(self, match: re.Match[str]) -> str:
        first, second, last = int(match[1]), int(match[3]), int(match[4])
        if len(match[1]) > 2:
            return f"{first:04}-{second:02}-{last:02}"
        year = last + 2000 * (len(match[4]) < 3)
        day_first, month_first = f"{year}-{second:02}-{first:02}", f"{year}-{first:02}-{second:02}"
        if first > 12 or second > 12 or first == second:
            return month_first if second > 12 else day_first
        if self._day_first != self._month_first:
            return day_first if self._day_first else month_first
        if match[2] == "." and not self._month_first:
            return day_first
        raise ValueError(
            f"{match[0]!r} could be day or month first, and nothing in the file settles it; "
            f"write {day_first} or {month_first}"
        )


def _named_day(text: str) -> str | None:
    for pattern in _NAMED_MONTH:
        try:
            return datetime.strptime(text, pattern).date().isoformat()
        except ValueError:
            continue
    return None
