"""The rows of a workbook's long tables, as XML. Cell by cell, they take longer than all else.

XlsxWriter makes the book with each table's header and column formats, and the rows go below.
"""

import re
from collections.abc import Callable, Mapping
from datetime import date
from html import escape
from io import BytesIO
from typing import Any, Final
from zipfile import ZIP_DEFLATED, ZipFile

import polars as pl
from xlsxwriter.utility import xl_col_to_name

from umlauf.validation.week import DAY, HOUR, MINUTE

TIME_COLUMNS: Final = ("departure", "arrival", "time")
DAY_ZERO: Final = date(1899, 12, 30)
LONGEST_TEXT: Final = 32_767

_FORMATTED = re.compile(r'<col min="(\d+)" max="(\d+)"[^>]* style="(\d+)"')
_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def number_format(column: pl.Series) -> str | None:
    if column.name in TIME_COLUMNS:
        with_seconds = column.cast(pl.String).str.contains(r"^\d+:\d+:\d+$").any()
        return "[hh]:mm:ss" if with_seconds else "[hh]:mm"
    return "yyyy-mm-dd" if column.name == "date" else None


def with_rows(book: bytes, tables: Mapping[int, pl.DataFrame]) -> bytes:
    """The tables are given by the index of their sheet."""
    parts = {f"xl/worksheets/sheet{index + 1}.xml": table for index, table in tables.items()}
    content = BytesIO()
    with ZipFile(BytesIO(book)) as bare, ZipFile(content, "w") as filled:
        for entry in bare.infolist():
            part = bare.read(entry)
            if entry.filename in parts:
                part = _filled(part.decode(), parts[entry.filename]).encode()
            filled.writestr(entry, part, ZIP_DEFLATED, compresslevel=3)
    return content.getvalue()


def _filled(sheet: str, table: pl.DataFrame) -> str:
    styles = {
        column: style
        for first, last, style in _FORMATTED.findall(sheet)
        for column in range(int(first) - 1, int(last))
    }
    columns = [_cells(each, index, styles.get(index, "0")) for index, each in enumerate(table)]
    rows = "".join(
        f'<row r="{number}">{"".join(cells)}</row>'
        for number, cells in enumerate(zip(*columns, strict=True), start=2)
    )
    corner = f"{xl_col_to_name(table.width - 1)}{table.height + 1}"
    sheet = re.sub(r'<dimension ref="[^"]*"', f'<dimension ref="A1:{corner}"', sheet)
    return sheet.replace("</sheetData>", f"{rows}</sheetData>")


def _cells(column: pl.Series, index: int, style: str) -> list[str]:
    kind: Callable[[Any], str] = _text if column.dtype == pl.String else _number
    kind = _time if column.name in TIME_COLUMNS else _date if column.name == "date" else kind
    values, letter = column.to_list(), xl_col_to_name(index)
    ends = {value: kind(value) for value in set(values) - {None}}
    return [
        "" if value is None else f'<c r="{letter}{row}" s="{style}"{ends[value]}</c>'
        for row, value in enumerate(values, start=2)
    ]


def _text(text: str) -> str:
    """Never a formula, number or link."""
    safe = _NOT_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", text[:LONGEST_TEXT])
    return f' t="inlineStr"><is><t xml:space="preserve">{escape(safe, quote=False)}</t></is>'


def _number(value: float) -> str:
    return f"><v>{value:.16G}</v>"


def _date(text: str) -> str:
    return _number((date.fromisoformat(text) - DAY_ZERO).days)


def _time(text: str) -> str:
    """No time cell can hold an offset, so a time in the hour that comes twice stays text."""
    if not text.replace(":", "").isdigit():
        return _text(text)
    parts = zip(text.split(":"), (HOUR, MINUTE, 1), strict=False)
    return _number(sum(int(part) * unit_s for part, unit_s in parts) / DAY)
