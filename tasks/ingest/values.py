"""From a table of text to a table of values that has passed its pandera schema."""

import polars as pl

from umlauf.tasks.ingest.findings import Findings, Rows, TextTable
from umlauf.tasks.ingest.grid import tidy
from umlauf.validation.schemas import cells, dates
from umlauf.validation.schemas.cells import Habits, UnreadableError
from umlauf.validation.schemas.table import Column, Table

_SPREADSHEET_ERROR = r"^#(N/A|NV|(REF|BEZUG|VALUE|WERT|DIV/0|NUM|ZAHL|NULL)!|NAME\?|##+)$"


def read_values(table: Table, source: TextTable | None, findings: Findings) -> Rows:
    """Read every cell. A table that is not given has no rows."""
    text = _all_columns(table, pl.DataFrame() if source is None else source.cells)
    if source is None or text.is_empty():
        empty = text.cast({column.name: column.kind.dtype for column in table.columns})
        return Rows(source.file if source else f"{table.name}.csv", empty, text, bool(source))
    habits = _habits(table, text, source.decimal_mark)
    unread = Rows(source.file, text, text)
    values = text.with_columns(
        _read_column(column, unread, habits, findings) for column in table.columns
    )
    rows = Rows(source.file, values, text)
    _validate(table, rows, set(source.cells.columns), findings)
    _check_key(table, rows, findings)
    return rows


def _all_columns(table: Table, given: pl.DataFrame) -> pl.DataFrame:
    if given.is_empty():
        return pl.Schema(
            {**dict.fromkeys(table.names, pl.String), "source_row": pl.Int64}
        ).to_frame()
    blank = pl.repeat(None, given.height, dtype=pl.String, eager=True)
    counted = pl.int_range(2, given.height + 2, eager=True)
    columns = {name: given.get_column(name, default=blank).cast(pl.String) for name in table.names}
    source_row = given.get_column("source_row", default=counted).cast(pl.Int64)
    text = pl.DataFrame(columns).select(tidy(pl.all()))
    return text.with_columns(source_row=source_row).sort("source_row")


def _habits(table: Table, text: pl.DataFrame, implied_mark: str | None) -> Habits:
    def distinct(*kinds: cells.Kind) -> list[str]:
        names = [column.name for column in table.columns if column.kind in kinds]
        return [value for name in names for value in text[name].drop_nulls().unique()]

    numbers = distinct(cells.NUMBER, cells.COUNT, cells.DEGREES)
    marks = {mark for mark in map(cells.decimal_mark, numbers) if mark}
    times = distinct(cells.TIME, dates.ZONED_TIME)
    fractions = any(map(cells.DAY_FRACTION.fullmatch, times))
    dotted = any(map(cells.DOTTED_CLOCK.fullmatch, times))
    days = distinct(dates.DATE, dates.DATES, dates.MOMENT, dates.ANY_MOMENT)
    orders = {order for day in days for order in dates.day_orders(day)}
    # Where the format implies a point, as in our own output, a point always marks decimals.
    decimal_marks = marks | ({implied_mark or ""} if implied_mark == "." or not marks else set())
    return Habits(
        decimal_marks="".join(decimal_marks),
        thousands_marks="".join({".", ","} - decimal_marks) if marks else "",
        day_fractions=fractions if fractions != dotted else None,
        day_first=orders.pop() if len(orders) == 1 else None,
        plain_clocks=cells.are_plain_clocks(times),
        takes_dates="date" in table.names,
    )


def _read_column(column: Column, rows: Rows, habits: Habits, findings: Findings) -> pl.Series:
    """Each distinct text is read once, so long tables cost little more than short ones."""
    text = rows.text[column.name]
    if (broken := text.str.contains(_SPREADSHEET_ERROR)).any():
        remedy = "Mend the formula or type the value, and save again."
        findings.where(rows, broken, column.name, "This is a spreadsheet error.", remedy)
        text = text.set(broken.fill_null(False), None)
    if column.kind.read is None or text.null_count() == len(text):
        return text.cast(column.kind.dtype)
    meanings: dict[str, object] = {}
    errors: dict[str, UnreadableError] = {}
    for cell in text.drop_nulls().unique():
        try:
            meanings[cell] = column.kind.read(cell, habits)
        except UnreadableError as error:
            meanings[cell], errors[cell] = None, error.with_traceback(None)
    if errors:
        faulty = rows.text.filter(text.is_in(list(errors))).select("source_row", column.name)
        for row, cell in faulty.iter_rows():
            findings.at(rows, row, column.name, errors[cell].problem, errors[cell].remedy)
    new = pl.Series(list(meanings.values()), dtype=column.kind.dtype)
    return text.replace_strict(list(meanings), new, default=None, return_dtype=column.kind.dtype)


def _validate(table: Table, rows: Rows, present: set[str], findings: Findings) -> None:
    from pandera.errors import SchemaErrors

    try:
        table.schema().validate(rows.values, lazy=True)
    except SchemaErrors as errors:
        failures = errors.failure_cases.select("column", "index").unique(maintain_order=True)
        for column in table.columns:
            if column.name not in present and column.unless not in present:
                continue  # The header has been reported.
            indices = failures.filter(pl.col("column") == column.name)["index"]
            failed = pl.int_range(pl.len()).is_in(indices.implode())
            blank, read = rows.text[column.name].is_null(), pl.col(column.name).is_not_null()
            if column.unless is not None:
                blank &= rows.text[column.unless].is_null()
            findings.where(rows, failed & blank, column.name, "This cell is blank.", "Fill it in.")
            remedy = f"Write a number that is {column.bounds}."
            findings.where(rows, failed & read, column.name, "This is out of range.", remedy)


def _check_key(table: Table, rows: Rows, findings: Findings) -> None:
    if not table.key:
        return
    needed = [c.name for c in table.columns if c.name in table.key and c.required]
    repeats = (
        rows.values.drop_nulls(needed)
        .select("source_row", first=pl.col("source_row").min().over(table.key))
        .filter(pl.col("source_row") != pl.col("first"))
    )
    for row, first in repeats.iter_rows():
        problem = f"Row {first} has the same {' and '.join(table.key)}."
        findings.at(rows, row, table.key[0], problem, "Keep one of the two rows.")
