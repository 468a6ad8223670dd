"""Bytes to text, and delimited text to a table."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from pcaudit.core.errors import InputError
from pcaudit.core.inputs import Input, Kind
from pcaudit.readers.containers.table import FAR_ROWS, Table, end_of_data, require_size, tidy
from pcaudit.readers.values import is_number

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FENCE = re.compile(r"(?m)^ {0,3}(?:```|~~~)[\w -]*(?=\r?$)")
_RULE = re.compile(r"(?m)^(?=.*--) *\|?(?: *:?-+:? *\|)+(?: *:?-+:?)? *(?=\r?$)")  # under a Markdown table's header
_EDGES_AND_BOLD = re.compile(r"(?m)^ *\||\| *(?=\r?$)|\*\*")


def encoding_of(head: bytes, named: str | None = None) -> str:
    """The encoding that the user named, or else the one that a file's first bytes announce."""
    if named:
        return "utf-8-sig" if codecs.lookup(named).name == "utf-8" else named
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if head.count(0) * 4 > len(head):
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return "utf-8-sig"


def _code_page(data: bytes) -> str:
    """A guess, which can spoil only names. Western text has its accents scattered; other scripts come in runs."""
    sample = data[:200_000]
    text = sample.decode(errors="replace")
    if 3 * text.count("\ufffd") < len(re.findall("[^\0-\x7f]", text)):
        return "utf-8-sig"  # with a stray byte
    if re.search(rb"[\x80-\xff]{4}", sample):
        from charset_normalizer import from_bytes

        words = b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff]*", sample))
        if best := from_bytes(words, cp_isolation=["cp1251", "gb18030", "cp932", "cp949", "big5", "cp1253"]).best():
            return best.encoding
    return "cp1252"


def decode(data: bytes, source: Input) -> str:
    encoding = encoding_of(data[:512], source.options.encoding)
    try:
        content = data.decode(encoding)
    except UnicodeError as error:
        if source.options.encoding:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(f"line {line} is not {source.options.encoding} text; give another --encoding") from None
        if encoding != "utf-8-sig":
            raise InputError(f"it is damaged {encoding} text; save it again as UTF-8") from None
        content = data.decode(encoding := _code_page(data), errors="replace")
        source.say(f"not valid UTF-8, so read as {encoding}; if names look wrong, give --encoding", Kind.GUESS)
    if "\0" in content.rstrip("\0"):
        raise InputError("it is neither text nor a known kind of workbook; save it as .xlsx, .csv or .jsonl")
    content = _FENCE.sub("", content.rstrip("\0\x1a"))
    if not content or content.isspace():
        raise InputError("the file is empty; export the judgments again")
    return content


def _rows(content: str, separator: str) -> Iterator[list[str]]:
    if separator == " ":
        content = re.sub(r"(?m)^ +", "", content)
    return csv.reader(io.StringIO(content, newline=None), delimiter=separator, skipinitialspace=True)


def _separator(sample: str) -> str:
    """The separator that yields most numbers, and then most cells."""
    split = {separator: _first_rows(sample, separator) for separator in "\t;|, "}

    def merit(separator: str) -> tuple[float, int]:
        rows = [row for row in split[separator] if len(row) > 1]
        numbers = sum(is_number(cell.strip()) and not cell.endswith(",") for row in rows for cell in row)
        if separator == " ":  # spaces also occur within cells, so they need a clear lead
            return (numbers - 4) / 2, 0
        return numbers / 2 if separator == "," else numbers, sum(map(len, rows))  # commas occur within numbers

    def splits_evenly(separator: str) -> bool:
        widths = {sum(map(bool, row)) for row in split[separator]} - {0}
        return len(widths) == 1 and widths != {1} and not (separator == "," and re.search(r"\d,\d", sample))

    return max("\t;|," if any(map(splits_evenly, "\t;|,")) else split, key=merit)


def _first_rows(sample: str, separator: str) -> list[list[str]]:
    try:
        return list(islice(_rows(sample, separator), 300))
    except csv.Error:
        return []


def delimited_table(content: str, source: Input) -> Table:
    if markdown := _RULE.search(content[:50_000]):
        content = _EDGES_AND_BOLD.sub("", _RULE.sub("", content))
    declared = re.match(r'"?sep=(.)"?[,;\t ]*(?=[\r\n])', content, re.IGNORECASE)
    content = content[declared.end() :] if declared else content
    separator = "|" if markdown else _separator(content[:50_000])
    if declared and declared[1] in content and declared[1] != '"':
        separator = declared[1]
    require_size(content.count(separator) + max(content.count("\n"), content.count("\r")))
    rows: list[list[str]] = []
    try:
        for row in _rows(content, separator):
            rows.append([tidy(cell) for cell in row])
    except csv.Error as error:
        raise InputError(f"row {len(rows) + 1}: {error}; look for a quotation mark that is never closed") from None
    filled = [at for at, row in enumerate(rows) if any(row)]
    end = end_of_data(filled, FAR_ROWS)
    if strays := [at for at in filled if at >= end]:
        source.say(f"skipped row {strays[0] + 1} and any below it, which lie far from the rest", Kind.ASIDE)
    return Table(rows[:end], source.name)
