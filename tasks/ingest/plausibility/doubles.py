"""A row that was meant to replace another on some days, and runs beside it."""

import polars as pl

from umlauf.tasks.ingest.findings import Findings, Rows
from umlauf.validation.calendar import when
from umlauf.validation.scenario import Scenario
from umlauf.validation.schemas.days import days_in_words
from umlauf.validation.week import DAY, HOUR

MOST_A_DAY = 2
"""A name that leaves one place more often, in rows of the same dates, is a line's."""
OVER_MIDNIGHT_S = 6 * HOUR
"""A trip that leaves this close to another may be that one, even on another date."""
_VALIDITY = ("days", "date", "first_date", "last_date")


def check_doubles(scenario: Scenario, rows: Rows, findings: Findings) -> None:
    """One warning for each two rows, at the one that holds on fewer days."""
    calendar = scenario.horizon.calendar if scenario.horizon else None
    pairs = _pairs(scenario, rows).sort("trip_id", "source_row_2")
    for (row, other), found in pairs.group_by("source_row", "source_row_2", maintain_order=True):
        first = found.row(0, named=True)
        problem = (
            f"Train {first['train']} runs twice: it leaves {first['origin']} on "
            f"{when(first['departure_s'], calendar)}, and by row {other} it leaves "
            f"{first['origin_2']} on {when(first['departure_s_2'], calendar)}. Both are planned."
        )
        days = found["day_2"].unique().sort()
        if calendar:
            dates = "|".join(str(calendar.day(calendar.elapsed(day * DAY))) for day in days)
            cure = f"add {dates} to its except_dates"
        else:
            cure = f"take {days_in_words(days % 7)} out of its days"
        remedy = f"If this row replaces row {other}, {cure}. If both run, name them apart."
        findings.at(rows, row, "train", problem, remedy, warning=True)


def _pairs(scenario: Scenario, rows: Rows) -> pl.DataFrame:
    """Two trips of a train with the same origin or destination, or under way at once.

    Rows without dates must meet all three conditions, as portions may share a number.
    """

    def same(column: str) -> pl.Expr:
        return pl.col(column) == pl.col(f"{column}_2")

    is_limited = pl.any_horizontal(pl.col("first_date", "last_date").is_not_null())
    # A train may well leave twice in the hour that comes twice.
    valid = rows.values.filter(pl.col("departure_offset").is_null()).select(
        "source_row",
        "departure",
        validity=pl.struct(_VALIDITY).rank("dense"),
        dated=pl.when(pl.col("date").is_not_null()).then(2).otherwise(is_limited.cast(pl.Int64)),
    )
    since_s = pl.col("departure_s") - pl.col("departure")
    trips = (
        scenario.trips.select(pl.exclude("compositions"))
        .join(valid, on="source_row")
        .with_columns(
            day=(since_s + DAY // 2) // DAY, end_s=pl.col("departure_s") + pl.col("duration_s")
        )
        .filter(
            pl.len().over("train", "origin", "day", "validity").max().over("train") <= MOST_A_DAY
        )
        .with_columns(
            narrowness=pl.struct(
                "dated", -pl.len().over("source_row").cast(pl.Int64), "source_row"
            ).rank("dense")
        )
    )
    near = trips.with_columns(near=pl.int_ranges(pl.col("day") - 1, pl.col("day") + 2))
    pairs = near.explode("near").join(
        trips.with_columns(near="day"), on=["train", "near"], suffix="_2"
    )
    apart_s = (pl.col("departure_s") - pl.col("departure_s_2")).abs()
    at_once = pl.max_horizontal("^departure_s(_2)?$") < pl.min_horizontal("^end_s(_2)?$")
    signs = same("origin"), same("destination"), at_once
    is_overlay = (pl.col("dated") > 0) & ~same("validity") & (scenario.horizon is not None)
    found = pairs.filter(
        pl.col("narrowness") > pl.col("narrowness_2"),
        apart_s <= pl.when(same("day")).then(DAY - OVER_MIDNIGHT_S).otherwise(OVER_MIDNIGHT_S),
        pl.when(is_overlay).then(pl.any_horizontal(signs)).otherwise(pl.all_horizontal(signs)),
    )
    return found.sort(apart_s, "source_row_2").unique("trip_id", keep="first")
