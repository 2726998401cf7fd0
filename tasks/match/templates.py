"""Connection templates: the reference's connections, with what each accepts at its two ends."""

from datetime import date

import polars as pl

from umlauf.validation.scenario import Scenario
from umlauf.validation.schemas.days import days_in_words
from umlauf.validation.week import DAY, clock, forward, wrap

_SHOWN = ("train", "location", "time", "trains", "locations", "earliest", "latest")


def connection_templates(
    scenario: Scenario, units: pl.DataFrame, reference_ends: pl.DataFrame
) -> pl.DataFrame:
    """A row per connection and the days on which its first trip arrives, as text for planners.

    With a horizon, the ends' times are not wrapped, and a last column has the dates.
    """
    ends = _described(scenario, reference_ends)
    arrival, departure = (
        [f"{kind}_{name}" for name in _SHOWN] for kind in ("arrival", "departure")
    )
    arrival_s, departure_s = pl.col("arrival_time_s"), pl.col("departure_time_s")
    horizon = scenario.horizon
    return (
        units.select("reference_id", "next_reference_id")
        .unique()
        .join(_of_kind(ends, "arrival"), on="reference_id")
        .join(_of_kind(ends, "departure"), left_on="next_reference_id", right_on="reference_id")
        .with_columns(
            wait_s=departure_s - arrival_s if horizon else forward(arrival_s, departure_s)
        )
        .group_by(*arrival, *departure, "arrival_clock_s", "wait_s")
        .agg(
            days=pl.lit(2).pow(wrap(arrival_s) // DAY).cast(pl.Int64).bitwise_or(),
            **({"dates": _dates(arrival_s, horizon.calendar.monday)} if horizon else {}),
        )
        .sort(*arrival[:3], "wait_s", *departure[:3])
        .select(
            pl.int_range(1, pl.len() + 1).alias("template"),
            pl.col("days").replace_strict({mask: _days(mask) for mask in range(1, 128)}),
            *arrival,
            *departure,
            _days_later().alias("days_later"),
            *(["dates"] if horizon else []),
        )
        .cast({"days": pl.String})
    )


def _dates(time_s: pl.Expr, monday: date) -> pl.Expr:
    days = time_s // DAY + (monday - date(1970, 1, 1)).days
    return days.unique().sort().cast(pl.Date).cast(pl.String).str.join("|")


def _days_later() -> pl.Expr:
    return ((pl.col("arrival_clock_s") + pl.col("wait_s")) // DAY).clip(0)


def _of_kind(ends: pl.DataFrame, kind: str) -> pl.DataFrame:
    columns = pl.col(*_SHOWN, "time_s", "clock_s").name.prefix(f"{kind}_")
    return ends.filter(pl.col("kind") == kind).select("reference_id", columns)


def _described(scenario: Scenario, ends: pl.DataFrame) -> pl.DataFrame:
    def accepted(own: str, pairs: pl.DataFrame, other: str) -> pl.Expr:
        lists = pairs.group_by(own).agg(pl.col(other).sort().str.join("|"))
        others = pl.col(own).replace_strict(
            lists[own], lists[other], default=None, return_dtype=pl.String
        )
        return pl.concat_str(own, others, separator="|", ignore_nulls=True)

    clock_s = pl.col("time_s") % DAY
    return ends.with_columns(
        clock_s=clock_s,
        trains=accepted("train", scenario.similar_trains, "similar"),
        locations=accepted("location", scenario.neighbours, "neighbour"),
        time=_clocks(ends, clock_s),
        earliest=_clocks(ends, (clock_s + pl.col("earliest_s")) % DAY),
        latest=_clocks(ends, (clock_s + pl.col("latest_s")) % DAY),
    )


def _clocks(frame: pl.DataFrame, time_s: pl.Expr) -> pl.Expr:
    times = frame.select(time_s.unique()).to_series().to_list()
    return time_s.replace_strict(
        times, list(map(clock, times)), default=None, return_dtype=pl.String
    )


def _days(mask: int) -> str:
    """`daily`, or ranges such as `Mon|Wed-Fri`."""
    days = [day for day in range(7) if mask >> day & 1]
    return "daily" if len(days) == 7 else days_in_words(days)
