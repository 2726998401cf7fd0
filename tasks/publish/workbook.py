"""`rotations.xlsx`: groups, summary, plan, changes and diagrams, with real date and time cells."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date
from io import BytesIO
from math import ceil
from typing import Any, Final

import polars as pl
from xlsxwriter import Workbook

from umlauf.tasks.publish.labels import STATUS_LABELS, count_labels
from umlauf.validation.schemas.dates import DAY_ZERO
from umlauf.validation.week import DAY, HOUR, MINUTE

TIME_COLUMNS: Final = ("departure", "arrival", "time")
WIDEST_COLUMN: Final = 70
GROUP_WIDTHS: Final = (7, 22, 70, 70, 12)
LINE_HEIGHT, FILL = 15, 0.9
"""A line of wrapped text is so many points high, and fills so much of its column."""


def workbook(
    summary: dict[str, Any],
    rotations: pl.DataFrame,
    changes: pl.DataFrame,
    diagrams: pl.DataFrame | None = None,
    groups: pl.DataFrame | None = None,
    balance: str = "",
) -> bytes:
    content = BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        if groups is not None and groups.height:
            _groups_sheet(book, groups, changes, balance)
        _summary_sheet(book, summary)
        named = {"plan": rotations, "changes": changes, "diagrams": diagrams}
        for name, table in named.items():
            if table is not None:
                _table_sheet(book, name, table)
    return content.getvalue()


def _groups_sheet(book: Any, groups: pl.DataFrame, changes: pl.DataFrame, balance: str) -> None:
    """Each group's rows are folded away under it."""
    sheet = _sheet(book, "groups", ["group", "when", "change", "reason", "cost"])
    sheet.outline_settings(True, False)
    plain = {"text_wrap": True, "valign": "top"}
    for column, width in enumerate(GROUP_WIDTHS):
        sheet.set_column(column, column, width, book.add_format(plain | {"num_format": "#,##0"}))
    faint = book.add_format(plain | {"font_color": "#566270", "num_format": "#,##0"})
    when = pl.concat_str(pl.col("^(day|date)$"), "time", separator=" ", ignore_nulls=True)
    members = changes.select("group", when.alias("when"), "change", "reason", "cost")
    rows_of, number = members.rows_by_key("group"), 1
    for group, *told, _ in groups.iter_rows():
        lines = max(
            ceil(len(text or "") / (w * FILL))
            for text, w in zip(told[:3], GROUP_WIDTHS[1:], strict=False)
        )
        sheet.set_row(number, lines * LINE_HEIGHT, None, {"collapsed": True})
        _write_cells(sheet, number, [group, *told])
        for moment, text, reason, cost in rows_of[group]:
            number += 1
            sheet.set_row(number, None, faint, {"level": 1, "hidden": True})
            _write_cells(
                sheet,
                number,
                [None, moment, text, reason if reason != told[2] else None, cost or None],
            )
        number += 1
    sheet.set_row(number, ceil(len(balance) / (GROUP_WIDTHS[2] * FILL)) * LINE_HEIGHT)
    _write_cells(sheet, number, [None, "All groups", balance, None, groups["cost"].sum()])


def _summary_sheet(book: Any, summary: dict[str, Any]) -> None:
    sheet = _sheet(book, "summary", ["figure", "plan", "reference", "cost"])
    sheet.set_column(0, 0, 30)
    sheet.set_column(1, 3, 16)
    whole, fraction = (book.add_format({"num_format": each}) for each in ("#,##0", "#,##0.00"))
    for row, values in enumerate(_figures(summary), start=1):
        _write_cells(sheet, row, values, lambda value: fraction if value % 1 else whole)


def _figures(summary: dict[str, Any]) -> Iterator[tuple[Any, ...]]:
    reference = summary["reference"]["counts"] if summary["reference"] else {}
    for key, label in count_labels(summary["counts"]).items():
        yield label, summary["counts"][key], reference.get(key), summary["costs"][key]
    yield "Total cost", None, None, summary["cost"]
    yield ()
    yield "Scenario", summary["scenario"]
    if horizon := summary.get("horizon"):
        yield "Horizon from", horizon["start"]
        yield "Horizon until", horizon["end"]
        yield "Known vehicles", horizon["known_vehicles"]
        yield "Outlook", horizon["outlook"]
    yield "Search", STATUS_LABELS[summary["stop_reason"]]
    yield "Objective", summary["objective"]
    yield "Lower bound", summary["lower_bound"]
    yield "Gap in percent", summary["gap_percent"]
    yield "Gap in money", summary["gap_cost"]
    yield "Trips", summary["trips"]["total"]
    if summary["reference"]:
        yield "Disturbed trips", summary["trips"]["disturbed"]
        yield "Of these, recognised", summary["trips"]["recognised"]
    for warning in summary["warnings"]:
        yield "Warning", warning


def _table_sheet(book: Any, name: str, table: pl.DataFrame) -> None:
    sheet = _sheet(book, name, table.columns)
    sheet.autofilter(0, 0, table.height, table.width - 1)
    for column, series in enumerate(table):
        lengths = series.cast(pl.String).str.len_chars().drop_nulls().unique()
        width = min(max([len(series.name) + 2, *lengths]) + 2, WIDEST_COLUMN)
        shown_as = _number_format(series)
        sheet.set_column(
            column, column, width, shown_as and book.add_format({"num_format": shown_as})
        )
    for row, values in enumerate(zip(*map(_cells, table), strict=True), start=1):
        _write_cells(sheet, row, values)


def _number_format(column: pl.Series) -> str | None:
    if column.name in TIME_COLUMNS:
        with_seconds = column.cast(pl.String).str.contains(r"^\d+:\d+:\d+$").any()
        return "[hh]:mm:ss" if with_seconds else "[hh]:mm"
    return "yyyy-mm-dd" if column.name == "date" else None


def _cells(column: pl.Series) -> list[Any]:
    """A spreadsheet holds dates and times as numbers of days."""
    if column.name == "date":
        return [text and (date.fromisoformat(text) - DAY_ZERO).days for text in column]
    if column.name in TIME_COLUMNS:
        return [text and _time(text) for text in column]
    return column.to_list()


def _time(text: str) -> float | str:
    """No time cell can hold an offset, so a time in the hour that comes twice stays text."""
    if not text.replace(":", "").isdigit():
        return text
    parts = zip(text.split(":"), (HOUR, MINUTE, 1), strict=False)
    return sum(int(part) * unit_s for part, unit_s in parts) / DAY


def _sheet(book: Any, name: str, header: list[str]) -> Any:
    sheet = book.add_worksheet(name)
    sheet.write_row(0, 0, header, book.add_format({"bold": True, "bg_color": "#E3E8EE"}))
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    return sheet


def _write_cells(
    sheet: Any, row: int, values: Iterable[Any], style: Callable[[float], Any] | None = None
) -> None:
    """Text never becomes a formula, number or link."""
    for column, value in enumerate(values):
        if not isinstance(value, str):
            if value is not None:
                sheet.write_number(row, column, value, style and style(value))
        elif value.startswith("<r>") and value.endswith("</r>"):
            # In one piece, XlsxWriter would take it for its own markup.
            sheet.write_rich_string(row, column, value[0], value[1], value[2:])
        else:
            sheet.write_string(row, column, value)
