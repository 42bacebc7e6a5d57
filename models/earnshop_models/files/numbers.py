"""Numbers as people spell them. Where a spelling is ambiguous, the rest of the table settles it."""

import math
import re
from collections.abc import Iterable

from earnshop_models.domain.currencies import CURRENCY, codes_of, currency_in, foreign
from earnshop_models.files.cells import as_text

_LOOK_ALIKES = {code + 0xFEE0: code for code in range(0x21, 0x7F)} | str.maketrans("\u2212\u2019\u2009", "-' ")
_PLAIN = re.compile(r"-?\d+(\.\d\d?)?", re.ASCII)
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_WITH_MARK = {
    mark: re.compile(
        rf"[-+]?(?=[{mark}]?\d)([1-9]\d{{0,2}}([{other} ']\d{{3}})+{lakhs}|\d*)([{mark}]\d*)?([eE][-+]?\d+)?", re.ASCII
    )
    for mark, other, lakhs in ((".", ",", r"|[1-9]\d?(,\d\d)+,\d{3}"), (",", ".", ""))
}
_LONGEST = 60


def _bare(cell: str) -> str:
    """Without its currency or per cent sign, and with any minus in front."""
    text = CURRENCY.sub("", cell.translate(_LOOK_ALIKES), count=1).strip().removesuffix("%").strip()
    if negative := re.fullmatch(r"\((.+)\)|(.*\d)-|-(.+)", text):
        return "-" + "".join(negative.groups("")).strip()
    # A whole amount, as German price lists write it.
    return re.sub(r"[.,]-+$", "", text)


def _marks(text: str) -> list[str]:
    return [mark for mark, pattern in _WITH_MARK.items() if pattern.fullmatch(text)]


def amount(value: object) -> float | None:
    """Returns what `Numbers.read` gave as a finite number, or None if it is no such thing."""
    try:
        return number if math.isfinite(number := float(as_text(value))) else None
    except ValueError:
        return None


class Numbers:
    """A reader of one table's numbers. It learns from all their cells which sign is the decimal mark.

    Amounts must be in `currency` or, where that is not known, all in the same one.
    """

    def __init__(self, cells: Iterable[object], separator: str, currency: str = "") -> None:
        texts = {cell for cell in cells if isinstance(cell, str) and len(cell) <= _LONGEST and not cell.isdigit()}
        marks = {marks[0] for text in texts if len(marks := _marks(_bare(text))) == 1}
        # A file with commas between its fields was saved where the decimal mark is a point.
        marks = marks or ({"."} if separator == "," else set())
        self._mark = marks.pop() if len(marks) == 1 else None
        self._own, self._first = currency, ""

    def read(self, cell: object) -> object:
        """Returns a cell as a number, or as its plain spelling.

        What is no number is left as text, for validation to name.
        """
        if type(cell) in (int, float):
            return cell
        if _PLAIN.fullmatch(cell := as_text(cell)) or len(cell) > _LONGEST:
            return cell
        if fault := foreign(currency_in(cell), self._own):
            raise ValueError(f"{cell!r}: {fault}")
        if not (marks := _marks(text := _bare(cell))):
            return cell
        self._check_currency(cell)
        if _EITHER_WAY.fullmatch(text) and self._mark is None:
            whole, part = re.split("[.,]", text)
            raise ValueError(f"{cell!r} could be {whole}{part} or a decimal; write {whole}{part}, or {text}0")
        mark = self._mark if self._mark in marks else marks[0]
        text = re.sub("[, ']" if mark == "." else "[. ']", "", text).replace(",", ".")
        if "e" in text.lower() and float(text).is_integer() and abs(float(text)) < 1e15:
            text = as_text(float(text))
        return text + "%" * cell.endswith(("%", "\uff05"))

    def read_if_number(self, cell: object) -> object:
        """Reads a cell that may be a number or a word, such as a feature."""
        text = as_text(cell)
        if isinstance(cell, str) and re.fullmatch(r"'?[-+]?\d[\d.,]*", text.translate(_LOOK_ALIKES)):
            return self.read(text.removeprefix("'"))
        return cell if isinstance(cell, float) else text

    def _check_currency(self, cell: str) -> None:
        if not self._own and (found := CURRENCY.search(cell)):
            self._first = self._first or found[0]
            if not {*codes_of(found[0])} & {*codes_of(self._first)}:
                raise ValueError(f"{cell!r} is in another currency than the amounts before it; convert it")
