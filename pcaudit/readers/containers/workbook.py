"""xlsx, xls and ods files to tables."""

import datetime
import html
import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from pcaudit.core.archive import member_bytes, open_zip
from pcaudit.core.errors import InputError
from pcaudit.core.inputs import Input, Kind
from pcaudit.core.record import listed
from pcaudit.readers.containers.table import (
    FAR_COLUMNS,
    FAR_ROWS,
    Table,
    column_number,
    end_of_data,
    require_size,
    tidy,
)
from pcaudit.readers.values import Formula, from_serial, is_number

_FILLED = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Z]{1,7})(\d{1,10})["'][^<>]*(?<!/)>""")
_UNCOMPUTED = re.compile(
    rb"""(?!<[^<>]*\bt=["']str["'][^<>]*>(?:(?!</(?:\w+:)?c>).)*?<(?:\w+:)?v\b)"""  # its saved result is the empty text
    + _FILLED.pattern
    + rb"<(?:\w+:)?f\b[^<>]*(?:/>|>([^<]*)</(?:\w+:)?f>)(?:<(?:\w+:)?v ?/>|<v></v>)?</(?:\w+:)?c>"
)
_ODS_PART = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)\b(?!-)([^<>]*)>")
_WHOLE_CELL = re.compile(_FILLED.pattern + rb".*?</(?:\w+:)?c>", re.DOTALL)
_ODS_GAP = re.compile(  # a long run of empty rows, with data after it
    rb'(number-rows-repeated=")\d{5,}("[^<>]*>\s*<table:table-cell(?![^<>]*value-type)[^<>]*/>\s*</table:table-row>'
    rb"(?=\s*<table:table-row))"
)
_LOCKED = "it is protected by a password; save a copy without one"
_DAYS_TO_1904 = 1462
Formulas = dict[tuple[int, int], str]


@dataclass
class _Survey:
    formulas: dict[str, Formulas] = field(default_factory=dict)  # by sheet
    trimmed: dict[str, bytes] = field(default_factory=dict)  # the members that lost their stray cells
    from_1904: bool = False


def workbook_tables(data: bytes, source: Input) -> list[Table]:
    """Every worksheet. A formula that was saved without its value appears as its text, "=..."."""
    survey = _Survey()
    if data.startswith(b"PK"):
        survey = _survey(archive := open_zip(data), source)
        data = _repacked(archive, survey.trimmed) if survey.trimmed else data
    elif "EncryptedPackage".encode("utf-16-le") in data:
        raise InputError(_LOCKED)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    except PasswordError:
        raise InputError(_LOCKED) from None
    tables, cells = [], 0
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        if about.visible != SheetVisibleEnum.Visible:
            source.say(f"sheet {about.name!r} is hidden, and was read like the others")
        sheet = book.get_sheet_by_name(about.name)
        cells += (sheet.end[0] + 1) * (sheet.end[1] + 1) if sheet.end else 0
        require_size(cells)
        rows = [[_value(cell, survey.from_1904) for cell in row] for row in sheet.to_python(skip_empty_area=False)]
        for (row, column), formula in survey.formulas.get(about.name, {}).items():
            rows.extend([] for _ in range(row + 1 - len(rows)))
            rows[row].extend([""] * (column + 1 - len(rows[row])))
            rows[row][column] = Formula(formula)
        tables.append(Table(rows, source.name, about.name))
    return tables


def _value(cell: Any, from_1904: bool) -> Any:
    """A small number that is only formatted as a date is that number. Day numbers count from 1900."""
    if isinstance(cell, datetime.date) and cell.year < 1905:
        moment = datetime.datetime.fromisoformat(cell.isoformat())
        start = datetime.datetime(1904, 1, 1) if from_1904 else datetime.datetime(1899, 12, 31)
        return (moment - start) / datetime.timedelta(days=1)
    if isinstance(cell, datetime.time) and not is_number(cell):  # 01:03 is 1:3, and 04:48 a fifth of a day
        cell = datetime.datetime.combine(datetime.date.min, cell) - datetime.datetime.min
    if isinstance(cell, datetime.timedelta):
        return round(cell / datetime.timedelta(days=1), 7)
    if from_1904 and isinstance(cell, float | int) and from_serial(cell + _DAYS_TO_1904):
        return cell + _DAYS_TO_1904
    return tidy(cell)


def _survey(archive: zipfile.ZipFile, source: Input) -> _Survey:
    """Check each sheet's extent before calamine allocates it, and find the formulas that it would call blank."""
    names = archive.namelist()
    if "content.xml" in names:
        content = member_bytes(archive, "content.xml")
        closer = _ODS_GAP.sub(rb"\g<1>%d\2" % FAR_ROWS, content)
        return _Survey(formulas=_survey_ods(closer), trimmed={} if closer == content else {"content.xml": closer})
    if "xl/workbook.xml" not in names:
        raise InputError("it is a zip archive but no workbook; unpack it and give the folder")
    links = _tags(member_bytes(archive, "xl/_rels/workbook.xml.rels"), b"Relationship")
    paths = {link["Id"]: "xl/" + link["Target"].removeprefix("/").removeprefix("xl/") for link in links}
    workbook = member_bytes(archive, "xl/workbook.xml")
    survey = _Survey(from_1904=any(tag.get("date1904") in ("1", "true") for tag in _tags(workbook, b"workbookPr")))
    for sheet in _tags(workbook, b"sheet"):
        content, strays = _without_strays(member_bytes(archive, paths[sheet["id"]]))
        if strays:
            survey.trimmed[paths[sheet["id"]]] = content
            source.say(f"sheet {sheet['name']!r}: skipped {listed(strays, 3)}, far from the rest", Kind.ASIDE)
        survey.formulas[sheet["name"]] = {
            (int(row) - 1, _column(letters)): "=" + (html.unescape(formula.decode()) or "formula")
            for letters, row, formula in _UNCOMPUTED.findall(content)
        }
    return survey


def _without_strays(content: bytes) -> tuple[bytes, list[str]]:
    """A sheet's XML without the few cells that lie far from the rest, and their addresses."""
    rows, letters = set(), set()
    for cell in _FILLED.finditer(content):
        letters.add(cell[1])
        rows.add(int(cell[2]) - 1)
    height, width = end_of_data(sorted(rows), FAR_ROWS), end_of_data(sorted(map(_column, letters)), FAR_COLUMNS)
    require_size(height * width)
    strays: list[str] = []

    def kept(cell: re.Match[bytes]) -> bytes:
        if int(cell[2]) <= height and _column(cell[1]) < width:
            return cell[0]
        strays.append((cell[1] + cell[2]).decode())
        return b""

    if rows and (max(rows) >= height or max(map(_column, letters)) >= width):
        content = _WHOLE_CELL.sub(kept, content)
    return content, strays


def _repacked(archive: zipfile.ZipFile, changed: dict[str, bytes]) -> bytes:
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as copy:
        for name in archive.namelist():
            copy.writestr(name, changed.get(name) or member_bytes(archive, name))
    return buffer.getvalue()


def _survey_ods(content: bytes) -> dict[str, Formulas]:
    formulas: dict[str, Formulas] = {}
    sheet: Formulas = {}
    row = next_row = column = width = earlier = extent = 0
    for part in _ODS_PART.finditer(content):
        about = _attributes(part[2])
        if part[1] == b"table":
            sheet, earlier = formulas.setdefault(about.get("name", ""), {}), earlier + extent
            next_row = width = extent = 0
        elif part[1] == b"table-row":
            row, next_row, column = next_row, next_row + int(about.get("number-rows-repeated", 1)), 0
        else:
            if "formula" in about and not about.keys() & {"value-type", "string-value"}:
                sheet[row, column] = "=" + about["formula"].partition("=")[2]
            column += int(about.get("number-columns-repeated", 1))
            if "value-type" in about or "formula" in about:
                width = max(width, column)
                extent = next_row * width
                require_size(earlier + extent)
    return formulas


def _tags(content: bytes, name: bytes) -> Iterator[dict[str, str]]:
    return map(_attributes, re.findall(rb"<(?:\w+:)?" + name + rb"\s([^<]*)>", content))


def _attributes(tag: bytes) -> dict[str, str]:
    found = re.findall(r"""(?<![\w-])([\w-]+)=(["'])(.*?)\2""", tag.decode())
    return {name: html.unescape(value) for name, _, value in found}


def _column(letters: bytes) -> int:
    return column_number(letters.decode())
