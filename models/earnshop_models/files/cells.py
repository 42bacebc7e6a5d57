"""What a cell holds, as text or as a yes or no."""

import re
from datetime import date, time

UNCALCULATED = "#UNCALCULATED!"
"""Stands for a formula whose workbook does not hold its result."""
# As Excel and LibreOffice show them, in their main languages.
_ERROR = re.compile(
    r"#(DIV/0!|N/?[ADV]|(NAME|NOM|NOME|NAAM|¿NOMBRE)\?|#{2,}|¡?(REF|NUM|NULL|VALUE|SPILL|CALC|WERT|BEZUG|ZAHL|VALEUR"
    r"|NOMBRE|VALORE?|RIF|WAARDE|VERW)!)|Err:5\d\d"
)
_FLAGS = {
    **dict.fromkeys(("x", "wahr", "ja", "vrai", "oui", "verdadero", "verdadeiro", "vero", "waar", "prawda"), "true"),
    **dict.fromkeys(("falsch", "nein", "faux", "non", "falso", "onwaar", "nee", "fałsz"), "false"),
}


def as_text(cell: object) -> str:
    """Returns a cell as text, with a whole number written without its point."""
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return cell.isoformat() if isinstance(cell, date | time) else str(cell)


def check_no_error(text: str) -> None:
    """Raises `ValueError` if a cell shows a spreadsheet's error, such as #DIV/0!."""
    if text == UNCALCULATED:
        raise ValueError("this formula was never calculated; open the workbook in a spreadsheet, and save it")
    if _ERROR.fullmatch(text):
        raise ValueError(f"the spreadsheet shows the error {text}; mend the cell, or clear it")


def as_flag(cell: object) -> str:
    """Turns a yes or a no in several languages into `true` or `false`.

    Excel saves TRUE in its own language. What is not known is left for validation to name.
    """
    return _FLAGS.get(as_text(cell).lower(), as_text(cell))
