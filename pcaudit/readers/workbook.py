"""xlsx, xls and ods files to tables."""

import html
import io
import re
import zipfile
from collections.abc import Iterator

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from pcaudit.core.archive import member_bytes
from pcaudit.core.errors import InputError
from pcaudit.core.inputs import Input
from pcaudit.readers.table import Table, require_size, tidy

_FILLED = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Z]{1,7})(\d{1,10})["'][^<>]*(?<!/)>""")
_UNCOMPUTED = re.compile(
    _FILLED.pattern + rb"<(?:\w+:)?f\b[^<>]*(?:/>|>([^<]*)</(?:\w+:)?f>)(?:<(?:\w+:)?v ?/>|<v></v>)?</(?:\w+:)?c>"
)
_ODS_PART = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)\b(?!-)([^<>]*)>")
Formulas = dict[tuple[int, int], str]


def workbook_tables(data: bytes, archive: zipfile.ZipFile | None, source: Input) -> list[Table]:
    """Every worksheet. A formula that was saved without its value appears as its text, "=..."."""
    formulas = _survey(archive) if archive else {}
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    except PasswordError:
        raise InputError("it is protected by a password; save a copy without one") from None
    tables, cells = [], 0
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        if about.visible != SheetVisibleEnum.Visible:
            source.say(f"sheet {about.name!r} is hidden, and was read like the others")
        sheet = book.get_sheet_by_name(about.name)
        cells += (sheet.end[0] + 1) * (sheet.end[1] + 1) if sheet.end else 0
        require_size(cells)
        rows = [[tidy(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]
        for (row, column), formula in formulas.get(about.name, {}).items():
            rows.extend([] for _ in range(row + 1 - len(rows)))
            rows[row].extend([""] * (column + 1 - len(rows[row])))
            rows[row][column] = formula
        tables.append(Table(rows, source.name, about.name))
    return tables


def _survey(archive: zipfile.ZipFile) -> dict[str, Formulas]:
    """Check each sheet's extent before calamine allocates it, and find the formulas that it would call blank."""
    names = archive.namelist()
    if "content.xml" in names:
        return _survey_ods(member_bytes(archive, "content.xml"))
    if "xl/workbook.xml" not in names:
        raise InputError("it is a zip archive but no workbook; unpack it and give the folder")
    links = _tags(member_bytes(archive, "xl/_rels/workbook.xml.rels"), b"Relationship")
    paths = {link["Id"]: "xl/" + link["Target"].removeprefix("/").removeprefix("xl/") for link in links}
    formulas = {}
    for sheet in _tags(member_bytes(archive, "xl/workbook.xml"), b"sheet"):
        content = member_bytes(archive, paths[sheet["id"]])
        height = width = 0
        for cell in _FILLED.finditer(content):
            height, width = max(height, int(cell[2])), max(width, _column(cell[1]) + 1)
            require_size(height * width)
        formulas[sheet["name"]] = {
            (int(row) - 1, _column(letters)): "=" + (html.unescape(formula.decode()) or "formula")
            for letters, row, formula in _UNCOMPUTED.findall(content)
        }
    return formulas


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
            if "formula" in about and "value-type" not in about:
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
    index = 0
    for letter in letters:
        index = index * 26 + letter - 64
    return index - 1
