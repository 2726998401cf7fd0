"""Excel workbooks: each cell becomes the text that a person would have typed."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from umlauf.tasks.ingest import limits
from umlauf.tasks.ingest.delimited import check_size
from umlauf.tasks.ingest.findings import Findings, TextTable, refusal
from umlauf.tasks.ingest.grid import (
    HEADER_WITHIN_ROWS,
    Merged,
    Row,
    header_score,
    text_table,
    too_many_rows,
)
from umlauf.validation.errors import Fault, InputError
from umlauf.validation.schemas.table import Table
from umlauf.validation.week import clock


class Workbook:
    """An open file. Formulas give the value that was saved with them."""

    def __init__(self, path: Path, book: Any) -> None:
        self._path = path
        self._book = book
        self._may_lack_values: set[str] = set()
        self.sheets: list[str] = [sheet.title for sheet in book.worksheets]

    def label(self, sheet: str) -> str:
        """The sheet as faults name it."""
        return self._path.name if len(self.sheets) == 1 else f"{self._path.name}, sheet {sheet}"

    def is_empty(self, sheet: str) -> bool:
        """Whether no cell of a sheet has a value."""
        return not any(map(any, self._rows(sheet)))

    def top(self, sheet: str) -> list[Row]:
        """The rows among which the header is looked for."""
        return list(islice(self._rows(sheet), HEADER_WITHIN_ROWS))

    def sheet_with(self, table: Table) -> str:
        """The first sheet whose header names the most of a table's columns."""

        def score(sheet: str) -> int:
            return max((header_score(table, row) for row in self.top(sheet)), default=0)

        return max(self.sheets, key=score)

    def read(self, table: Table, sheet: str, findings: Findings) -> TextTable:
        """Read one table from one sheet."""
        merged = _merged_cells(self._book[sheet])
        text = text_table(table, self.label(sheet), self._rows(sheet), findings, ".", merged)
        if sheet in self._may_lack_values:
            self._check_formulas(sheet, findings)
        return replace(text, escaped=False)

    def _rows(self, sheet: str) -> Iterator[Row]:
        for row in _cells(self._book, sheet):
            if any(map(_is_valueless, row)):
                self._may_lack_values.add(sheet)
            yield [_text(cell, self._book.epoch) for cell in row]

    def _check_formulas(self, sheet: str, findings: Findings) -> None:
        problem = "The formula was saved without its value."
        remedy = "Open the workbook in a spreadsheet program and save it, or type the value."
        with closing(_load(self._path, values=False)) as formulas:
            for row, values in zip(_cells(formulas, sheet), _cells(self._book, sheet), strict=True):
                for cell, value in zip(row, values, strict=True):
                    if cell.data_type == "f" and _is_valueless(value):
                        place = (cell.row, cell.column_letter, str(cell.value))
                        findings.add(Fault(self.label(sheet), problem, remedy, *place))


@contextmanager
def open_workbook(path: Path) -> Iterator[Workbook]:
    """Open a workbook that is within the limits. Damage found while it is open is a fault."""
    try:
        check_size(path, limits.MAX_FILE_BYTES)
        _check_contents(path)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # About styles and extensions.
            with closing(_load(path, values=True)) as book:
                yield Workbook(path, book)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file.
        problem = f"This cannot be read as a workbook ({error})."
        raise refusal(path.name, problem, "Save it again as .xlsx, with no password.") from error


def _check_contents(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.MAX_UNZIPPED_BYTES:
            limit = limits.MAX_UNZIPPED_BYTES // limits.MEGABYTE
            problem = f"Unzipped, the workbook is larger than {limit} MB."
            raise refusal(path.name, problem, "Delete unused sheets, or save the tables as CSV.")
        for member in archive.infolist():
            # Counting the rows that end in a value is a hundred times quicker than reading them.
            with archive.open(member) as part:
                rows = 0
                while chunk := part.read(limits.MEGABYTE):
                    rows += chunk.count(b"</c></row>")
            if rows > limits.MAX_ROWS + HEADER_WITHIN_ROWS:
                raise too_many_rows(path.name)


def _load(path: Path, *, values: bool) -> Any:
    import openpyxl

    return openpyxl.load_workbook(path, read_only=True, data_only=values, keep_links=False)


def _cells(book: Any, sheet: str) -> Iterator[Any]:
    book[sheet].reset_dimensions()  # Some programs state a size that would cut rows off.
    yield from book[sheet].iter_rows()


def _merged_cells(sheet: Any) -> list[Merged]:
    """openpyxl lists them only if it holds the whole workbook in memory."""
    from openpyxl.utils.cell import range_boundaries

    found, text = set(), b""
    with sheet._get_source() as part:
        while chunk := part.read(limits.MEGABYTE):
            text = text[-200:] + chunk
            found.update(re.findall(rb"""mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)["']""", text))
    corners: list[Any] = sorted(range_boundaries(each.decode()) for each in found)
    return [
        Merged(range(top, bottom + 1), range(left - 1, right))
        for left, top, right, bottom in corners
    ]


def _is_valueless(cell: Any) -> bool:
    """Whether a cell holds only a format, or only a formula."""
    return cell.value is None and cell.data_type == "n" and hasattr(cell, "row")


def _text(cell: Any, epoch: datetime) -> str:
    match value := cell.value:
        case None:
            return ""
        case bool():
            return str(value).upper()
        case int() | float():
            return _number(value, cell.number_format or "")
        case timedelta():
            return _clock(value)
        case time():
            return _clock(datetime.combine(epoch, value) - epoch)
        case datetime() if timedelta(0) <= value - epoch < timedelta(days=50):
            # A time past 24:00. Early in 1900 a spreadsheet's days count from 31 December.
            return _clock(value - epoch - timedelta(days=epoch.year < 1900))
        case datetime() if value.time() == time() and "h" not in cell.number_format.lower():
            return str(value.date())
        case _:
            return str(value).replace("_x000D_\n", "\r\n")


def _clock(elapsed: timedelta) -> str:
    seconds = round(elapsed.total_seconds())
    return clock(seconds) if seconds >= 0 else f"-{clock(-seconds)}"


def _number(value: float, number_format: str) -> str:
    """Every digit of the value, and the zeros that its format shows: 007, 0000011, 6.50."""
    text = f"{value:.15g}"
    zeros = re.fullmatch(r"(0+)(?:\.(0+))?", number_format)
    if zeros is None or "e" in text:
        return text
    whole, _, decimals = text.partition(".")
    decimals = decimals.ljust(len(zeros[2] or ""), "0")
    return whole.zfill(len(zeros[1])) + (f".{decimals}" if decimals else "")
