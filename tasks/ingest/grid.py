"""From the rows of a file or sheet to a table of text: find the header, and name the columns."""

import re
import unicodedata
from bisect import bisect_left
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain, islice
from typing import NamedTuple

import polars as pl

from umlauf.tasks.ingest import limits
from umlauf.tasks.ingest.findings import Findings, TextTable, and_others, refusal
from umlauf.validation.errors import Fault, InputError
from umlauf.validation.schemas import german
from umlauf.validation.schemas.spelling import did_you_mean, lookalike
from umlauf.validation.schemas.table import Table
from umlauf.validation.schemas.tables import DIAGRAMS, REFERENCE

HEADER_WITHIN_ROWS = 50
_BATCH_ROWS = 20_000
_PADDING = " \t\r\n\u00a0\u2007\u2009\u202f\u200b\u2060\u3000\ufeff"
_TOTALS = ("total", "totals", "grand total", "sum", "summe", "gesamt")
_OTHER_NAMES = {
    "origin": ("from",),
    "destination": ("to",),
    "lat": ("latitude",),
    "lon": ("longitude", "lng"),
    "km": ("kilometres", "kilometers", "distance", "distance_km"),
}
_ONE_SLIP = 0.9
"""How alike two column names are when little more than a letter is amiss."""

Row = Sequence[str]


class Merged(NamedTuple):
    """A merged cell of a sheet. Its rows count from 1, and its columns from 0."""

    rows: range
    columns: range


@lru_cache(4096)
def plain_name(text: str) -> str:
    """A column, sheet or file name as the tables are declared: `Next Line ` is `next_line`."""
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", text).strip(_PADDING).lower())


def tidy(text: pl.Expr) -> pl.Expr:
    """Text in one spelling wherever the eye sees no difference, and null where it sees nothing."""
    spaced = text.str.replace_all("[\u00a0\u2007\u2009\u202f]", " ")
    return spaced.str.strip_chars(_PADDING).str.normalize("NFC").replace("", None)


def header_score(table: Table, row: Row) -> int:
    """How many of the table's columns a row names."""
    return len(set(_declared_names(table, row[: limits.MAX_COLUMNS])) & set(table.names))


def columns_like(table: Table, row: Row) -> set[str]:
    """The table's columns that a row names, or nearly names."""
    names = _declared_names(table, row[: limits.MAX_COLUMNS])
    found = set(names) & set(table.names)
    absent = set(table.names) - found
    required = {column.name for column in table.columns if column.required}
    guesses = (_meant_column(name, absent, required) for name in names if name not in found)
    return found.union(filter(None, guesses))


def _declared_names(table: Table, header: Row) -> list[str]:
    """German names count unless the English ones make a whole table: the rest is then one's own."""
    names, declared = [plain_name(cell) for cell in header], table.names
    if not _missing(table, names):
        return names
    absent = [name for name in declared if name not in names]
    meant = {
        index: columns
        for index, name in enumerate(names)
        if name not in declared and not name.startswith("#")
        if (columns := german.columns_meant(name, absent))
    }
    for index in sorted(meant, key=lambda index: len(meant[index])):
        free = [column for column in meant[index] if column not in names]
        names[index] = [*free, *meant[index]][0]
    return names


def _heads_diagrams(header: Row) -> bool:
    has_lines = "line" in _declared_names(REFERENCE, header)
    return not has_lines and "diagram" in _declared_names(DIAGRAMS, header)


def _missing(table: Table, names: Collection[str]) -> list[str]:
    return [
        column.name
        for column in table.columns
        if column.required and column.name not in names and column.unless not in names
    ]


def text_table(
    table: Table,
    file: str,
    rows: Iterable[Row],
    findings: Findings,
    decimal_mark: str | None,
    merged: Iterable[Merged] = (),
) -> TextTable:
    """The cells below the header. Title rows above it and empty rows are passed over."""
    body = _within_limits(file, rows)
    top = list(islice(body, HEADER_WITHIN_ROWS))
    header_row = _find_header(table, file, top)
    header = top[header_row - 1]
    if table is REFERENCE and _heads_diagrams(header):
        table = DIAGRAMS
    grid = _grid(chain(top[header_row:], body), len(header), header_row + 1)
    _check_cells(file, grid, findings)
    names = _name_columns(table, file, header, header_row, grid, findings)
    cells = grid.select("source_row", *(pl.col(str(i)).alias(name) for name, i in names.items()))
    cells = cells.filter(pl.any_horizontal(pl.col(list(names)).is_not_null()))
    below = [each for each in merged if each.rows.start > header_row]
    cells = _with_merged_cells(file, cells, names, below, findings) if below else cells
    repeated_header = pl.all_horizontal(
        pl.col(name).eq_missing(header[i].strip(_PADDING)) for name, i in names.items()
    )
    cells = _without_total(file, cells.filter(~repeated_header), findings)
    return TextTable(file, cells, decimal_mark)


def _with_merged_cells(
    file: str, cells: pl.DataFrame, names: dict[str, int], merged: list[Merged], findings: Findings
) -> pl.DataFrame:
    """A merged cell fills its first column, in each of its rows that holds anything else."""
    rows = cells["source_row"].to_list()
    for name, index in names.items():
        values, down, across = cells[name].to_list(), [], []
        for own_rows, columns in (each for each in merged if each.columns.start == index):
            first, stop = bisect_left(rows, own_rows.start), bisect_left(rows, own_rows.stop)
            if first < stop and rows[first] == own_rows.start and (value := values[first]):
                values[first:stop] = [value] * (stop - first)
                if stop - first > 1:
                    down.append((rows[first], value, f"rows {rows[first]} to {rows[stop - 1]}"))
                if others := [other for other, at in names.items() if at in columns[1:]]:
                    across.append((rows[first], value, f"{name} alone, not {' or '.join(others)}"))
        for found, remedy in (
            (down, "If it is meant for one row, unmerge it."),
            (across, "Unmerge it, and fill in each column."),
        ):
            for row, value, scope in found[:1]:
                problem = f"The cell is merged, and holds for {scope}.{and_others(found)}"
                findings.add(Fault(file, problem, remedy, row, name, value), warning=True)
        cells = cells.with_columns(pl.Series(name, values, pl.String))
    return cells


def _without_total(file: str, cells: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    """A last row of sums would otherwise pass for a fleet or a place."""
    for row, *last in cells.tail(1).iter_rows():
        words = [cell for cell in last if cell and re.search(r"[^\d\s.,'-]", cell)]
        if len(words) == 1 and words[0].lower().rstrip(":") in _TOTALS:
            fault = Fault(file, "This row of totals is ignored.", "Delete it.", row, value=words[0])
            findings.add(fault, warning=True)
            return cells.head(-1)
    return cells


def _within_limits(file: str, rows: Iterable[Row]) -> Iterator[Row]:
    filled = 0
    for number, row in enumerate(rows, 1):
        if len(row) > limits.MAX_COLUMNS:
            if any(row[limits.MAX_COLUMNS :]):
                problem = f"There are more than {limits.MAX_COLUMNS} columns."
                raise refusal(file, problem, "Delete those that are not needed.", number)
            row = row[: limits.MAX_COLUMNS]
        filled += any(row)
        if filled > limits.MAX_ROWS + 1 or number > limits.MAX_ROWS_WITH_EMPTY:
            raise too_many_rows(file)
        yield row


def too_many_rows(file: str) -> InputError:
    """The error for a table past the limit."""
    problem = f"There are more than {limits.MAX_ROWS:,} rows."
    return refusal(file, problem, "Split the railway into scenarios that share no fleet.")


def _find_header(table: Table, file: str, top: list[Row]) -> int:
    scores = [header_score(table, row) for row in top]
    if any(scores):
        return scores.index(max(scores)) + 1
    remedy = f"Start it with a row of column names: {', '.join(table.names)}."
    filled = [(number, row) for number, row in enumerate(top, 1) if "".join(row).strip()]
    if not filled:
        raise refusal(file, "The table is empty.", remedy)
    number, row = filled[0]
    guess = did_you_mean(row[0], table.names)
    value = ", ".join(row)
    raise InputError([Fault(file, "There is no header.", guess + remedy, number, value=value)])


def _grid(rows: Iterator[Row], width: int, first_row: int) -> pl.DataFrame:
    """Columns named by their index, each row's number of cells, and what lies past the header."""
    import pyarrow as pa  # Builds lists from Python rows much faster than Polars does.

    batches = [pl.Series("cells", [], pl.List(pl.String))]
    while batch := list(islice(rows, _BATCH_ROWS)):
        batches.append(pl.Series("cells", pa.array(batch, pa.list_(pa.string()))))
    cells = pl.col("cells")
    return (
        pl.concat(batches)
        .to_frame()
        .select(
            *(tidy(cells.list.get(i, null_on_oob=True)).alias(str(i)) for i in range(width)),
            surplus=tidy(cells.list.slice(width).list.join(" ")),
            source_row=pl.int_range(pl.len()) + first_row,
        )
    )


def _check_cells(file: str, grid: pl.DataFrame, findings: Findings) -> None:
    for row, value in grid.select("source_row", "surplus").drop_nulls().iter_rows():
        remedy = "Put quotes round any value that holds the separator, or add a column name."
        findings.add(
            Fault(file, "The row has more cells than the header.", remedy, row, None, value)
        )


def _name_columns(
    table: Table, file: str, header: Row, row: int, grid: pl.DataFrame, findings: Findings
) -> dict[str, int]:
    """The index of each declared column. A misspelt one is a fault, but its cells are read."""
    plain = _declared_names(table, header)
    required = {column.name for column in table.columns if column.required}
    guessed = {column.name for column in table.columns if column.guessed}
    names: dict[str, int] = {}
    for index, name in enumerate(plain):
        absent = set(table.names) - set(plain) - set(names)
        label = header[index].strip(_PADDING) or str(index + 1)
        if name in names:
            remedy = f"Keep one column for {name}; one of your own may start with #."
            findings.add(Fault(file, "The column is there twice.", remedy, row, label))
        elif name in table.names:
            names[name] = index
            if name != plain_name(label):
                findings.labels[file, name] = label
        elif guess := _meant_column(name, absent & guessed, required):
            remedy = f"Did you mean {guess!r}? Rename it; a column of your own may start with #."
            findings.add(Fault(file, "There is no such column.", remedy, row, label))
            names[guess] = index
        elif not name.startswith("#") and grid[str(index)].is_not_null().any():
            remedy = f"Start its name with # if that is right, or use: {', '.join(table.names)}."
            if meant := german.columns_meant(name, sorted(absent)):
                remedy = f"The header is English: name it {meant[0]}, or start its name with #."
            elif guess := _meant_column(name, absent, required):
                remedy = f"Did you mean {guess!r}? If it is your own, start its name with #."
            findings.add(Fault(file, "The column is ignored.", remedy, row, label), warning=True)
    for name in _missing(table, names):
        remedy = "Add it."
        if name in german.COLUMNS and any(labelled == file for labelled, _ in findings.labels):
            remedy += f" In German it is {german.COLUMNS[name].partition(',')[0]}."
        findings.add(Fault(file, "The column is missing.", remedy, row, name))
    return names


def _meant_column(name: str, absent: set[str], required: set[str]) -> str | None:
    """A wrong guess at an optional column refuses a good table, so it takes more likeness."""
    if not name or name.startswith("#"):
        return None
    for column in sorted(absent):
        lengthened = column in required and name.startswith(f"{column}_")  # departure_time
        other = (*_OTHER_NAMES.get(column, ()), column.replace("_minutes", "_time"))
        if name in other or (lengthened and not lookalike(name, absent, _ONE_SLIP)):
            return column
    likely = {c for c in absent if c in required or _same_initials(name, c)}
    shortened = (c for c in sorted(absent) if c.startswith(f"{name}_"))  # turn
    return lookalike(name, absent, _ONE_SLIP) or lookalike(name, likely) or next(shortened, None)


def _same_initials(name: str, column: str) -> bool:
    pairs = zip(name.split("_"), column.split("_"), strict=False)
    return all(word[:1] == other[:1] for word, other in pairs)
