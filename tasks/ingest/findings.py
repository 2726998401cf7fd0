"""Faults and warnings, gathered so that they can be reported together."""

from collections import Counter
from collections.abc import Iterator, Sized
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import polars as pl

from umlauf.validation.errors import Fault, InputError

MAX_SHOWN = 100
"""Of the faults in one column of one file. The rest are counted."""
MAX_VALUE_CHARACTERS = 80


@dataclass(frozen=True)
class TextTable:
    """A table as text, under declared column names, with null for a blank cell.

    `source_row` is the row that a spreadsheet shows; without that column, rows count from 2.
    `decimal_mark` is the mark that the file's format implies, if it implies one.
    `escaped` says whether Umlauf writes plans in that format with `escape_text`.
    `imported` says that it was derived from a feed.
    """

    file: str
    cells: pl.DataFrame
    decimal_mark: str | None = "."
    escaped: bool = True
    imported: bool = False


@dataclass(frozen=True)
class Rows:
    """A table's values, null where blank or at fault, beside the text that they were read from."""

    file: str
    values: pl.DataFrame
    text: pl.DataFrame
    given: bool = True

    def cell(self, row: int, column: str) -> str | None:
        """The text in a source row."""
        text: str | None = self.text[column][self.text["source_row"].search_sorted(row)]
        return text


class RowError(Exception):
    """What is wrong with the row at hand. Its `args` are the last three of `Findings.at`."""

    def __init__(self, column: str, problem: str, remedy: str) -> None:
        super().__init__(column, problem, remedy)


@dataclass
class Findings:
    """What reading has found so far."""

    faults: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)
    labels: dict[tuple[str, str | None], str] = field(default_factory=dict)
    """By file and column: what the file calls it, where that is not its declared name."""
    _counts: Counter[tuple[bool, str, str | None]] = field(default_factory=Counter)

    def add(self, fault: Fault, *, warning: bool = False) -> None:
        """Record a fault, which will stop the run, or a warning, which will not."""
        key = (warning, fault.file, fault.column)
        self._counts[key] += 1
        if self._counts[key] > MAX_SHOWN:
            return
        if fault.value is not None and len(fault.value) > MAX_VALUE_CHARACTERS:
            fault = replace(fault, value=fault.value[:MAX_VALUE_CHARACTERS] + "...")
        fault = replace(fault, column=self.labels.get((fault.file, fault.column), fault.column))
        (self.warnings if warning else self.faults).append(fault)

    def at(
        self, rows: Rows, row: int, column: str, problem: str, remedy: str, *, warning: bool = False
    ) -> None:
        """Record something about one cell."""
        shown = self._counts[warning, rows.file, column] < MAX_SHOWN
        value = rows.cell(row, column) if shown else None
        self.add(Fault(rows.file, problem, remedy, row, column, value), warning=warning)

    def where(
        self,
        rows: Rows,
        condition: pl.Expr | pl.Series,
        column: str,
        problem: str,
        remedy: str,
        *,
        warning: bool = False,
    ) -> None:
        """Record the same about a cell of each row that meets a condition."""
        for row in rows.values.filter(condition)["source_row"].unique(maintain_order=True):
            self.at(rows, row, column, problem, remedy, warning=warning)

    def absorb(self, other: "Findings") -> None:
        """Take over what was found apart, in other files."""
        self.faults += other.faults
        self.warnings += other.warnings
        self.labels |= other.labels
        self._counts += other._counts

    def has_warned(self, file: str, row: int, value: str) -> bool:
        """Whether there is a warning about this value in this row."""
        return any((w.file, w.row, w.value) == (file, row, value) for w in self.warnings)

    @contextmanager
    def catching(self) -> Iterator[None]:
        """Record the faults of a step that cannot go on, and go on with the next."""
        try:
            yield
        except InputError as error:
            for fault in error.faults:
                self.add(fault)

    def raise_faults(self) -> None:
        """Stop if there is any fault."""
        if self.faults:
            raise InputError(self._listed(warning=False))

    def all_warnings(self) -> tuple[Fault, ...]:
        """The warnings, by file and row."""
        return tuple(self._listed(warning=True))

    def _listed(self, *, warning: bool) -> list[Fault]:
        shown = self.warnings if warning else self.faults
        hidden = [
            Fault(
                file,
                f"{count - MAX_SHOWN:,} more are not shown.",
                "Mend those above, then look again.",
                column=column,
            )
            for (is_warning, file, column), count in self._counts.items()
            if is_warning == warning and count > MAX_SHOWN
        ]
        return sorted(shown, key=lambda fault: (fault.file, fault.row or 0)) + hidden


def and_others(cases: Sized) -> str:
    """What follows a sentence about the first of several cases."""
    return f" The same holds for {len(cases) - 1:,} more." if len(cases) > 1 else ""


def refusal(file: str, problem: str, remedy: str, row: int | None = None) -> InputError:
    """The error for a file that cannot be read any further."""
    return InputError([Fault(file, problem, remedy, row)])
