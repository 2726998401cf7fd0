"""Checks within a row and between the rows of one table."""

import polars as pl

from umlauf.tasks.ingest.findings import Findings, Rows
from umlauf.tasks.ingest.plans import DURATION
from umlauf.validation.calendar import Calendar, when


def check_rows(tables: dict[str, Rows], findings: Findings) -> None:
    """Report values that are readable and yet make no sense together."""
    _check_times(tables["trips"], findings)
    _check_fleets(tables["fleets"], findings)
    _check_coordinates(tables["locations"], findings)
    findings.where(
        tables["deadheads"],
        pl.col("origin") == pl.col("destination"),
        "destination",
        "The deadhead ends where it starts, and is ignored.",
        "Delete the row. To turn units round, give the location turnaround_minutes.",
        warning=True,
    )
    findings.where(
        tables["sections"],
        pl.col("origin") == pl.col("destination"),
        "destination",
        "The section ends where it starts, and is ignored.",
        "Delete the row.",
        warning=True,
    )
    findings.where(
        tables["windows"],
        pl.col("earlier_minutes") < 0,
        "earlier_minutes",
        "This is read as that many minutes earlier.",
        "Leave out the minus sign.",
        warning=True,
    )


def _check_times(trips: Rows, findings: Findings) -> None:
    findings.where(
        trips,
        (DURATION <= 0) & pl.col("arrival_offset").is_null(),
        "arrival",
        "The trip does not arrive after it departs.",
        "Correct a time. Hours may pass 24: a day after 06:00 is 30:00.",
    )


def _check_fleets(fleets: Rows, findings: Findings) -> None:
    findings.where(
        fleets,
        pl.col("fleet").str.contains(r"[|+:]"),
        "fleet",
        "The signs |, + and : have a meaning in compositions.",
        "Name the fleet without them.",
    )


def _check_coordinates(locations: Rows, findings: Findings) -> None:
    for blank, given in (("lat", "lon"), ("lon", "lat")):
        half = locations.text[blank].is_null() & locations.text[given].is_not_null()
        findings.where(locations, half, blank, f"There is only a {given}.", "Give both or neither.")


def check_repeated_trips(
    trips: Rows, daily: pl.DataFrame, calendar: Calendar | None, findings: Findings
) -> None:
    """A train leaves a place only once at a time."""
    key = ["train", "origin", "departure_s"]
    repeats = (
        daily.drop_nulls(key)
        .select("source_row", "departure_s", first=pl.col("source_row").min().over(key))
        .filter(pl.col("source_row") != pl.col("first"))
        .unique("source_row", keep="first", maintain_order=True)
    )
    for row, departure_s, first in repeats.iter_rows():
        problem = f"Row {first} has this train leave here on {when(departure_s, calendar)} too."
        remedy = "Delete one row, or change its days or train."
        if calendar:
            remedy += " If one replaces the other, add its dates to the other's except_dates."
        findings.at(trips, row, "train", problem, remedy)
