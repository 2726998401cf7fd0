"""Text files as people save them: any usual encoding, with commas, semicolons or tabs."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path

from umlauf.tasks.ingest import limits
from umlauf.tasks.ingest.findings import Findings, TextTable, refusal
from umlauf.tasks.ingest.grid import (
    HEADER_WITHIN_ROWS,
    Row,
    header_score,
    text_table,
    too_many_rows,
)
from umlauf.validation.schemas.table import Table

_DECIMAL_MARKS = {",": ".", ";": ",", "\t": None}
"""Each separator, with the decimal mark that goes with it."""
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SAVE_AGAIN = "Save it again as CSV in UTF-8."


def read_delimited(table: Table, path: Path, findings: Findings) -> TextTable:
    """Read one table from a text file."""
    text = read_text(path, limits.MAX_FILE_BYTES)
    separator = _separator(table, text)
    if max(text.count("\n"), text.count("\r")) > limits.MAX_ROWS_WITH_EMPTY:
        raise too_many_rows(path.name)
    rows = _rows(path.name, text, separator)
    return text_table(table, path.name, rows, findings, _DECIMAL_MARKS[separator])


def top_of_text(table: Table, path: Path) -> list[Row]:
    """The rows among which the header is looked for."""
    text = read_text(path, limits.MAX_FILE_BYTES)
    return list(islice(_rows(path.name, text, _separator(table, text)), HEADER_WITHIN_ROWS))


def check_size(path: Path, max_bytes: int) -> None:
    """Refuse a file that is missing or too large, before any of it is read."""
    if not path.is_file():
        raise refusal(str(path), "There is no such file.", "Check the path.")
    if path.stat().st_size > max_bytes:
        problem = f"The file is larger than {max_bytes // limits.MEGABYTE} MB."
        raise refusal(path.name, problem, "Check that it is the right file, or make it smaller.")


def read_text(path: Path, max_bytes: int) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or cp1252."""
    try:
        check_size(path, max_bytes)
        data = path.read_bytes()
    except OSError as error:
        problem = f"The file cannot be read: {error.strerror}."
        raise refusal(path.name, problem, "Check its permissions.") from error
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise refusal(path.name, "This is a workbook or an archive, not a text file.", _SAVE_AGAIN)
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
        problem = "The text is damaged, or mixes encodings, or is not UTF-8, UTF-16 or cp1252."
        raise refusal(path.name, problem, _SAVE_AGAIN, row) from error
    if "\0" in text:
        raise refusal(path.name, "This is not a text file.", _SAVE_AGAIN)
    return text.lstrip("\ufeff").rstrip("\x1a")


def _encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        # An accented letter in UTF-8 beside bytes that are not UTF-8: neither reading is right.
        return "utf-8" if re.search(rb"\xc3[\x80-\xbf]", data) else "cp1252"
    return "utf-8"


def _separator(table: Table, text: str) -> str:
    return max(_DECIMAL_MARKS, key=lambda separator: _fit(table, text, separator))


def _fit(table: Table, text: str, separator: str) -> tuple[int, int]:
    """The most column names that a separator reveals in one row, and that row's width."""
    best = (0, 0)
    reader = csv.reader(io.StringIO(text[:100_000], newline=""), delimiter=separator)
    with suppress(csv.Error):
        for row in islice(reader, HEADER_WITHIN_ROWS):
            best = max(best, (header_score(table, [cell.strip(' "') for cell in row]), len(row)))
    return best


def _rows(file: str, text: str, separator: str) -> Iterator[Row]:
    lines = io.StringIO(text, newline="").readlines()
    reader = partial(csv.reader, delimiter=separator, skipinitialspace=True)
    rows = reader(lines)
    done = lines_done = 0
    try:
        for row in rows:
            if rows.line_num > lines_done + 1 or (row and row[-1].endswith(("\n", "\r"))):
                # Either a cell has a line break, or a stray quotation mark has swallowed rows.
                next(reader(lines[lines_done : rows.line_num], strict=True))
            done, lines_done = done + 1, rows.line_num
            yield row
    except csv.Error as error:
        problem = "A quotation mark is not closed, or a cell is far too long."
        remedy = "Close the quotation, and double any quotation mark inside it."
        raise refusal(file, problem, remedy, done + 1) from error
