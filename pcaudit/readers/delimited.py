"""Bytes to text, and delimited text to a table."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from pcaudit.core.errors import InputError
from pcaudit.core.inputs import Input
from pcaudit.readers.table import Table, require_size, tidy
from pcaudit.readers.values import is_number

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(head: bytes) -> str:
    """The encoding that a file's first bytes announce."""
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
    encoding = encoding_of(data[:512])
    try:
        content = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8-sig":
            raise InputError(f"it is damaged {encoding} text; save it again as UTF-8") from None
        content = data.decode(encoding := _code_page(data), errors="replace")
        source.say(f"not valid UTF-8, so read as {encoding}; if names look wrong, save it as UTF-8")
    if "\0" in content.rstrip("\0"):
        raise InputError("it is neither text nor a known kind of workbook; save it as .xlsx, .csv or .jsonl")
    return content.rstrip("\0\x1a")


def _rows(content: str, separator: str) -> Iterator[list[str]]:
    if separator == " ":
        content = re.sub(r"(?m)^ +", "", content)
    return csv.reader(io.StringIO(content, newline=None), delimiter=separator, skipinitialspace=True)


def _separator(sample: str) -> str:
    """The separator that yields most numbers, and then most cells."""

    def merit(separator: str) -> tuple[float, int]:
        try:
            rows = [row for row in islice(_rows(sample, separator), 300) if len(row) > 1]
        except csv.Error:
            return 0, 0
        numbers = sum(is_number(cell.strip()) for row in rows for cell in row)
        # Spaces also occur within cells, and commas within numbers.
        return ((numbers - 4) / 2, 0) if separator == " " else (numbers / (1 + (separator == ",")), sum(map(len, rows)))

    return max("\t;|, ", key=merit)


def delimited_table(content: str, name: str) -> Table:
    declared = re.match(r'"?sep=(.)"?[,;\t ]*(?=[\r\n])', content, re.IGNORECASE)
    content = content[declared.end() :] if declared else content
    separator = _separator(content[:50_000])
    if declared and declared[1] in content and declared[1] != '"':
        separator = declared[1]
    require_size(content.count(separator) + max(content.count("\n"), content.count("\r")))
    rows: list[list[str]] = []
    try:
        for row in _rows(content, separator):
            rows.append([tidy(cell) for cell in row])
    except csv.Error as error:
        raise InputError(f"row {len(rows) + 1}: {error}; look for a quotation mark that is never closed") from None
    return Table(rows, name)
