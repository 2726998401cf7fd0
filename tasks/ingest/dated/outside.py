"""The fixed trips at the two ends of the horizon."""

from collections.abc import Iterable

import polars as pl

from umlauf.tasks.ingest.dated.logbook import Row, as_plan
from umlauf.validation.scenario import TRIP_KEY


def outside_trips(
    ends: Iterable[Row], fixed: pl.DataFrame, timetable: pl.DataFrame, first_id: int
) -> pl.DataFrame:
    """`Horizon.outside_trips` for these trip rows. `source_row` is null if the timetable lacks one.

    `fixed` has the rows of all their units, and `timetable` the trips of their days.
    """
    units = (
        fixed.filter(kind="trip")
        .sort("position", maintain_order=True)
        .group_by(TRIP_KEY)
        .agg(compositions=pl.col("fleet").str.join("+"))
    )
    stated = ("reversals", "departure_side", "arrival_side", "source_row")
    return (
        as_plan([("", "", list(ends))])
        .unique(TRIP_KEY, keep="first")
        .join(units, on=TRIP_KEY, how="left")
        .join(timetable.select(*TRIP_KEY, *stated).unique(TRIP_KEY), on=TRIP_KEY, how="left")
        .sort(TRIP_KEY)
        .with_columns(
            pl.col("km", "reversals").fill_null(0),
            trip_id=pl.int_range(pl.len()) + first_id,
            compositions=pl.concat_list("compositions"),
            priority=pl.lit(1.0),
        )
        .select(timetable.columns)
    )
