"""Currencies as people write them. Earnshop converts none, so any but the plant's is a fault."""

import re

from earnshop_models.domain.faults import Fault, clipped

# A sign stands for each currency that uses it, the best known first.
_SIGNS = {
    "€": "EUR",
    "£": "GBP",
    "US$": "USD",
    "R$": "BRL",
    "$": "USD AUD CAD MXN NZD SGD HKD TWD ARS BRL CLP COP",
    "¥": "JPY CNY",
    "₹": "INR",
    "₩": "KRW",
    "₺": "TRY",
    "zł": "PLN",
    "Kč": "CZK",
}
_WORDS = {"EURO": "€", "EUROS": "€", "DOLLAR": "$", "DOLLARS": "$", "FRANKEN": "CHF", "SFR": "CHF", "RMB": "CNY"}
_CODES = (
    "AED ARS AUD BGN BRL CAD CHF CLP CNY COP CZK DKK EGP EUR GBP HKD HUF IDR ILS INR ISK JPY KRW MXN MYR NOK NZD PHP "
    "PLN RON RSD RUB SAR SEK SGD THB TRY TWD UAH USD VND ZAR"
)
CURRENCY = re.compile("|".join([*map(re.escape, _SIGNS), *_CODES.split()]))
_NAMED = re.compile(
    "|".join([*map(re.escape, _SIGNS), rf"(?<![^\W\d_])(?:{'|'.join([*_WORDS, *_CODES.split()])})(?![^\W\d_])"]),
    re.IGNORECASE,
)
_MEANINGS = {sign.upper(): codes.split() for sign, codes in _SIGNS.items()}


def codes_of(name: str) -> list[str]:
    """Lists the ISO codes that a currency's sign, name or code may stand for."""
    word = name.strip().upper()
    word = _WORDS.get(word, word)
    return _MEANINGS.get(word, [word])


def currency_in(text: str) -> str:
    """Finds the currency that a text names, as it is written there. It is empty if there is none."""
    return found[0] if (found := _NAMED.search(text)) else ""


def foreign(name: str | None, own: str) -> str | None:
    """Words the fault of a currency that is not the plant's own. None if it is, or if either is not given."""
    if not (name and own) or {*codes_of(name)} & {*codes_of(own)}:
        return None
    code = codes_of(name)[0]
    told = code if code == name.strip().upper() else f"{name} ({code})"
    return f"{clipped(told, 60)} is another currency than the plant's {own}; convert the amounts to {own}"


def currency_faults(name: str | None, own: str) -> list[Fault]:
    """Checks the field `currency` of an enquiry or a message against the plant's."""
    return [Fault(("currency",), text)] if (text := foreign(name, own)) else []
