"""Seats choose the train: each trip's compositions, filled in or filtered by what it needs."""

from dataclasses import replace

import polars as pl

from umlauf.tasks.ingest.findings import Findings, RowError, Rows, and_others
from umlauf.tasks.ingest.seats.choice import Remark, choose
from umlauf.tasks.ingest.seats.stock import MEASURES, Need, Stock, read_stock


def with_compositions(trips: Rows, fleets: Rows, findings: Findings) -> Rows:
    """The trips, with only those compositions that are large and short enough, and can couple."""
    faulty = {fault.row for fault in findings.faults if fault.file == trips.file}
    if any(fault.file == fleets.file for fault in findings.faults):
        return trips
    stock = read_stock(fleets, findings)
    needs = _comparable(trips, fleets, findings)
    if not stock.apart and not any(needs[column].count() for column in Need._fields):
        return trips
    cases: dict[tuple[str | None, Need], list[int]] = {}
    for row, listed, *need in needs.select("source_row", "compositions", *Need._fields).rows():
        if row not in faulty:
            cases.setdefault((listed, Need(*need)), []).append(row)
    chosen = _choose_all(cases, stock, trips, findings)
    new = pl.Series([chosen.get(row) for row in needs["source_row"]], dtype=pl.String)
    return replace(
        trips, values=trips.values.with_columns(compositions=pl.coalesce(new, "compositions"))
    )


def _comparable(trips: Rows, fleets: Rows, findings: Findings) -> pl.DataFrame:
    """The trips' values, without the needs that no fleet has a figure for."""
    values = trips.values
    for need, measure in MEASURES.items():
        if values[need].count() and not fleets.values[measure].count():
            row = values.drop_nulls(need)["source_row"][0]
            problem = f"No fleet has {measure}, so this column is ignored."
            findings.at(trips, row, need, problem, f"Give them in {fleets.file}.", warning=True)
            values = values.with_columns(pl.lit(None, values[need].dtype).alias(need))
    return values


def _choose_all(
    cases: dict[tuple[str | None, Need], list[int]], stock: Stock, trips: Rows, findings: Findings
) -> dict[int, str]:
    """Each row's compositions. Rows with the same remark share one warning."""
    chosen: dict[int, str] = {}
    remarks: dict[Remark, list[int]] = {}
    for (listed, need), rows in cases.items():
        if listed is None and not need.is_stated:
            continue
        try:
            compositions, own = choose(listed, need, stock)
        except RowError as error:
            for row in rows:
                findings.at(trips, row, *error.args)
            continue
        chosen |= dict.fromkeys(rows, "|".join(compositions))
        for remark in own:
            remarks.setdefault(remark, []).extend(rows)
    for (column, problem, remedy), rows in remarks.items():
        findings.at(trips, min(rows), column, problem + and_others(rows), remedy, warning=True)
    return chosen
