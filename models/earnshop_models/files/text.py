"""Reads a file's bytes, and its text in whatever encoding it was saved."""

import codecs
import re
import unicodedata
from pathlib import Path

from earnshop_models.domain import limits
from earnshop_models.domain.faults import InputError, closest
from earnshop_models.files.mappings import mapping_in_force

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SMALL, _ACCENTED = "a-zà-öø-ÿšœž", "À-ÖØ-öø-ÿŠŒŽšœž"
_LETTER = f"[A-Za-z{_ACCENTED}]"
# Nearly every byte means something in Windows-1252. This is what other code pages look like when read as it.
_NOT_WESTERN = re.compile(
    "|".join(
        (
            # UTF-8.
            "[ÂÃ][\xa0-\xbf]|â€",
            # Signs that are Turkish, Polish or Japanese far more often than they are meant, and undefined bytes.
            "[ƒˆ\u02dc†‡¤¦¨¬¯\xb8ŸÐðÝýÞþ\ufffd]",
            # Another alphabet: a run, or a word, with no plain letter.
            f"[^\x00-\x7f\xa0]{{4}}|[{_ACCENTED}]{{3}}|(?<!{_LETTER})[{_ACCENTED}]{{2}}(?!{_LETTER})",
            f"[¡-¿\xd7÷]{{3}}|(?<![0-9A-Za-z])(?:[{_ACCENTED}][¡-®°-º¼-¿]|[¢-ª¯-¾][{_ACCENTED}])(?![0-9A-Za-z])",
            # A sign or a capital inside a word: Polish, Romanian, and the code pages of DOS and old Macs.
            f"[£¥³¹¼¾ªº][{_SMALL}]|{_LETTER}[£¥¹¿]|[a-ln-z]³|{_LETTER}[„”\u201a“•™¡]{_LETTER}",
            f"[a-z][À-ÖÙ-ÞŒ][a-z]|{_LETTER}[ŠŽ][a-z]",
            # Czech and Hungarian letters, where no Western language has their look-alikes.
            f"[ìùÌÈ][{_SMALL}]|ø{_LETTER}{{0,9}}[áíšž]|[áíšž]{_LETTER}{{0,9}}[øè]|õ(?!e)",
        )
    )
)
_DECOMPOSED = re.compile("[^\u0300-\u036f][\u0300-\u036f]{1,4}|.[\u3099\u309a]|[\u1100-\u11ff]{2,3}")
_FENCE = re.compile(r"^```\w* *$", re.MULTILINE)
_SAVE_AGAIN = "save it as UTF-8, which Excel calls CSV UTF-8"
_NAME_IT = "or name its encoding, as in --encoding cp1250"


def read_bytes(path: Path) -> bytes:
    """Reads a file, or raises `InputError` if it is missing, unreadable or too large."""
    try:
        with path.open("rb") as file:
            content = file.read(limits.FILE_BYTES + 1)
    except FileNotFoundError:
        match = closest(path.name, (other.name for other in path.parent.glob("*")))
        remedy = f"did you mean {path.with_name(match)}?" if match else "check the path"
        raise InputError(f"{path}: no such file; {remedy}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); name a file that you may read") from None
    if len(content) > limits.FILE_BYTES:
        raise InputError(f"{path}: larger than {limits.FILE_BYTES >> 20} MiB; split it")
    return content


def encoding_of(content: bytes) -> str:
    """Guesses the encoding of a file's bytes. It names one that keeps any byte-order mark in the text.

    What is not Unicode is in the encoding that the user has named, or else in Windows-1252.
    """
    if marked := next((name for mark, name in _MARKS if content.startswith(mark)), None):
        return marked
    even, odd = content[:200:2], content[1:200:2]
    if abs(even.count(0) - odd.count(0)) > len(even) / 2:
        return "utf-16-be" if even.count(0) > odd.count(0) else "utf-16-le"
    try:
        content.decode()
    except UnicodeDecodeError:
        return mapping_in_force().encoding or "cp1252"
    return "utf-8"


def read_text(path: Path) -> str:
    """Reads a file as text, in whatever encoding it was saved."""
    return text_of(read_bytes(path), path)


def text_of(content: bytes, path: Path) -> str:
    """Decodes and tidies a file's bytes, or raises `InputError` if they are no text or would be garbled."""
    encoding = encoding_of(content)
    guessed = encoding == "cp1252" and not mapping_in_force().encoding
    try:
        text = content.decode(encoding, "replace" if guessed else "strict")
    except UnicodeError as error:
        line = _unix(content[: getattr(error, "start", 0)].decode(encoding, "replace")).count("\n") + 1
        if encoding == mapping_in_force().encoding:
            raise InputError(f"{path}, line {line}: this is not {encoding}; name another encoding") from None
        raise InputError(f"{path}, line {line}: the file mixes encodings, or is cut off; {_SAVE_AGAIN}") from None
    # Fixed-width exports pad with NUL, and DOS ends a file with Ctrl-Z.
    text = _unix(text).replace("\0", "").rstrip("\x1a")
    if re.search("[\x01-\x08]", text[:2000]):
        raise InputError(f"{path}: not text; save it as .xlsx, or as text in UTF-8")
    if guessed and (odd := _foreign(text)):
        raise InputError(f"{path}, {odd}; {_SAVE_AGAIN}, {_NAME_IT}")
    text = tidy(text)
    return _FENCE.sub("", text) if text.startswith("```") else text


def _unix(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _foreign(text: str) -> str | None:
    for word in re.finditer(r"[A-Za-z0-9]{0,20}+[^\x00-\x7f][^\x00-\x2f;|]{0,60}", text):
        if _NOT_WESTERN.search(word[0]):
            line = text.count("\n", 0, word.start()) + 1
            return f"line {line}: the file mixes encodings, or has another code page, in which {word[0]!r} is garbled"
    return None


def tidy(text: str) -> str:
    """Spells alike what looks alike: accents that macOS stores apart, and the spaces of text from a web page."""
    if text.isascii():
        return text
    text = re.sub("[\xa0\u202f]", " ", re.sub("[\u200b\ufeff]", "", text))
    return _DECOMPOSED.sub(lambda match: unicodedata.normalize("NFC", match[0]), text)
