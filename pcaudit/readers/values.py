"""One cell, as people type it, to a number."""

import datetime
import math
import re
import unicodedata
from functools import lru_cache
from typing import Any

BLANKS = {"", "na", "n/a", "n.a.", "nan", "null", "none", ".", "?", "x", "#n/a", "#div/0!"}
_NUMBER = r"(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d{1,3})?"
_VALUE = re.compile(rf"([+-]?) ?(?:(\d+) (?=\d+/\d+$))?({_NUMBER})(?: ?[/:] ?({_NUMBER}))?", re.ASCII)
_GLYPH = re.compile(r"(?<=\d)(?=[¼-¾⅐-⅞])")
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH = rf"({'|'.join(_MONTHS)})[a-z]{{0,6}}\.?"
_YEAR, _MIDNIGHT = r"20\d\d", r"(?:[ t]0?0:00(?::00)?)?"
_DATES = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        rf"{_YEAR}[-/](\d\d?)[-/](\d\d?){_MIDNIGHT}",
        rf"(\d\d?)[-/.](\d\d?)[-/.](?:{_YEAR}|\d\d){_MIDNIGHT}",
        rf"(\d\d?)[-. /]{{1,2}}{_MONTH}(?:[- ](?:20)?\d\d)?",
        rf"{_MONTH}[- ](\d\d?)",
    )
]


class Formula(str):
    """One that was saved without its value. Its text is for messages, and is never a name."""


def text(cell: Any) -> str:
    """The cell as a name."""
    if cell is None or cell != cell or isinstance(cell, Formula):
        return ""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return " ".join(str(cell).split())


def number(cell: Any) -> float | None:
    """The cell's value; NaN for a blank, and None for anything that is not a number."""
    if isinstance(cell, str):
        return _from_text(cell) if len(cell) < 80 else None
    if cell is None:
        return math.nan
    if isinstance(cell, bool):
        return None
    if isinstance(cell, int | float):
        return float(cell) if not abs(cell) > 1e300 else None
    if isinstance(cell, datetime.date | datetime.time):
        return _from_text(cell.isoformat())
    return None


def is_number(cell: Any) -> bool:
    value = number(cell)
    return value is not None and value == value


def vote(cell: Any) -> float | None:
    """An expert's weight, such as 2, 0.7 or 15%; None unless it is a number of 0 or more."""
    value = share(cell)
    return value if value is not None and 0 <= value < math.inf else None


def share(cell: Any) -> float | None:
    """A number that may be written as a percentage; None for anything else."""
    if isinstance(cell, str) and cell.endswith("%"):
        return (number(cell[:-1]) or 0) / 100 if is_number(cell[:-1]) else None
    return number(cell) if is_number(cell) else None


def on_scale(value: float) -> bool:
    """Whether a value is, to within typing, one of 1/9 ... 9."""
    return (0.11 <= value < 9.1 and round(max(value, 1 / value), 1) % 1 == 0) or value in (0.12, 0.13, 0.14)


def fuzzy_middle(cell: Any) -> float | None:
    """The middle of a triple such as (2, 3, 4)."""
    if not isinstance(cell, str) or len(parts := re.split(r";|, " if re.search(r";|, ", cell) else ",", cell)) != 3:
        return None
    low, middle, high = (_from_text(part.strip("()[] ")) or math.nan for part in parts)
    return middle if 0 < low <= middle <= high else None


def is_date(cell: Any) -> bool:
    """Whether a cell that has a value got it from a date."""
    return isinstance(cell, datetime.date) or (isinstance(cell, str) and _date_parts(cell.lower()) is not None)


def from_serial(value: float) -> float | None:
    """The fraction behind a spreadsheet's day number, such as 45352 for 1 March 2024."""
    if not 36526 <= value < 55000 or value % 1:
        return None
    return number(datetime.date(1899, 12, 30) + datetime.timedelta(value))


def _date_parts(word: str) -> list[int] | None:
    for pattern in _DATES if len(word) > 4 else ():
        if found := pattern.fullmatch(word):
            return sorted(int(part) if part.isdigit() else _MONTHS.index(part) + 1 for part in found.groups())
    return None


@lru_cache(maxsize=4096)
def _from_text(cell: str) -> float | None:
    word = unicodedata.normalize("NFKC", _GLYPH.sub(" ", cell)).translate(
        {0x2044: "/", 0x2215: "/", 0x5C: "/", 0x2212: "-"}
    )
    word = " ".join(word.lower().lstrip("'=").split()).strip('"')
    if word in BLANKS or not word.strip("-–—―_ "):
        return math.nan
    if parts := _date_parts(word):  # a spreadsheet took 1/3 for 3 January or 1 March
        return 1 / parts[1] if parts[0] == 1 and 1 < parts[1] <= 9 else None
    if clock := re.fullmatch(r"0?([1-9]):0([1-9]):00", word):  # and 1:3 for three minutes past one
        return int(clock[1]) / int(clock[2])
    if not (found := _VALUE.fullmatch(re.sub(r"^–(?=\d)", "-", word))):
        return fuzzy_middle(word)
    whole, top, bottom = (float((part or unset).replace(",", ".")) for part, unset in zip(found.groups()[1:], "001"))
    value = whole + top / bottom if bottom else math.inf
    return (-value if found[1] == "-" else value) if math.isfinite(value) else None
