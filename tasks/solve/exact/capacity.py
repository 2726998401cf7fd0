"""Service tracks and parking in the exact model: what a hyperarc needs whatever its start times."""

from math import inf

import polars as pl

from umlauf.tasks.hypergraph.graph import FREE, LINE, NONE, Subproblem
from umlauf.tasks.hypergraph.railway import end_places
from umlauf.tasks.solve.backends.programme import Builder
from umlauf.tasks.solve.exact.start_times import BACK_S, MIDDLE, OUT_S, SPAN_S
from umlauf.validation.week import DAY

MOST_TRACK_ENTRIES = 2_000_000
FROM_S, TO_S, TIME_S = pl.col("from_s"), pl.col("to_s"), pl.col("time_s")
OUT_AT_S, BACK_AT_S = pl.col("out_at_s"), pl.col("back_at_s")


def _stays(arcs: pl.DataFrame, place: pl.Expr, start: pl.Expr, end: pl.Expr) -> pl.DataFrame:
    at_s = pl.col("arrival_s")
    return arcs.with_columns(place=place, from_s=at_s + start, to_s=at_s + end)


def limit_tracks(model: Builder, subproblem: Subproblem, arcs: pl.DataFrame) -> None:
    """In any period, the work that does not fit into the rest of its window fits on the tracks."""
    places, period_s = subproblem.railway.places, subproblem.railway.period.length_s
    limits = places.select("place", limit="service_tracks").drop_nulls()
    arcs = arcs.filter(pl.col("services") > 0)
    turning_s = places["turnaround_s"].fill_null(0)[arcs["via"]] * arcs["turnaround"]
    stays = (
        _stays(
            arcs.with_columns(work_s=pl.col("stay_s") - turning_s),
            MIDDLE,
            pl.col("work_from_s"),
            pl.col("work_to_s"),
        )
        .join(limits, on="place", how="semi")
        .select("column", "place", "from_s", "to_s", "work_s", "idles")
    )
    rows = model.rows(
        "service_tracks", _periods(stays, period_s).join(limits, on="place"), -inf, pl.col("limit")
    )
    length_s = pl.col("length_s")

    def within(until: pl.Expr) -> pl.Expr:
        return (until - TIME_S) // period_s * length_s + pl.min_horizontal(
            (until - TIME_S) % period_s, length_s
        )

    elsewhere_s = TO_S - FROM_S - (within(TO_S) - within(FROM_S))
    unbounded = pl.col("idles") & (length_s < period_s)
    needed = (pl.col("work_s") - elsewhere_s).clip(0) * ~unbounded / length_s
    model.add(rows, stays, "place", needed)


def _periods(stays: pl.DataFrame, period_s: int) -> pl.DataFrame:
    """place, time_s, length_s: the whole week; and from each window's start to each one's end, or
    with too many of these to its own."""
    windows = (
        stays.filter(~pl.col("idles"))
        .select("place", time_s=FROM_S % period_s, to_s=TO_S % period_s)
        .unique()
    )
    starts, ends = (windows.select("place", edge).unique() for edge in ("time_s", "to_s"))
    if starts.height * ends.height * stays.height <= MOST_TRACK_ENTRIES:
        windows = starts.join(ends, on="place")
    elif windows.height * stays.height > MOST_TRACK_ENTRIES:
        windows = windows.clear()
    weeks = stays.select("place", time_s=pl.lit(0, pl.Int64), length_s=pl.lit(period_s, pl.Int64))
    periods = windows.select("place", "time_s", length_s=(TO_S - TIME_S) % period_s)
    return pl.concat([weeks, periods.filter(pl.col("length_s") > 0)]).unique().sort(pl.all())


def limit_parking(model: Builder, subproblem: Subproblem, arcs: pl.DataFrame) -> None:
    """In a horizon, units that are absent always fit. One from anywhere is not counted before its
    first trip, nor is anything fixed if a line may be left open."""
    period, period_s = subproblem.railway.period, subproblem.railway.period.length_s
    limits = subproblem.railway.places.select("place", limit="parking_units").drop_nulls()
    checks = pl.DataFrame({"time_s": period.checks_s}, {"time_s": pl.Int64})
    is_sure = not subproblem.trips.filter(role=LINE)["open_cost"].count()
    fixed = subproblem.railway.fixed_parking.filter(is_sure)
    fixed = fixed.select("place", "units", time_s=checks["time_s"].gather(fixed["night"]))
    absent = (
        subproblem.absences.join(checks, how="cross")
        .filter(TIME_S.is_between("from_s", "until_s", closed="left"))
        .group_by("place", "time_s")
        .len("absent")
    )
    moments = (
        limits.join(checks, how="cross")
        .join(absent, on=["place", "time_s"], how="left")
        .join(fixed, on=["place", "time_s"], how="left")
        .with_columns(pl.col("limit") - pl.col("units").fill_null(0).clip(0))
        .select("place", "time_s", limit=pl.max_horizontal("limit", "absent"))
        .sort("place", "time_s")
    )
    rows = model.rows("parking_units", moments, -inf, pl.col("limit"))
    roams = pl.col("idles") & (OUT_S + BACK_S > 0)
    is_last = pl.col("next_role") == FREE
    placed = arcs.filter(
        ~roams, pl.col("destination") != end_places(subproblem.railway)[0]
    ).with_columns(
        out_at_s=pl.when(is_last, pl.col("via") == NONE).then(SPAN_S).otherwise(OUT_AT_S),
        gone_s=pl.when(is_last).then(period.end_s),
    )
    stays = pl.concat(
        _stays(placed, *stay)
        .select("column", "place", "from_s", pl.min_horizontal("to_s", "gone_s"))
        .filter(FROM_S < TO_S)
        for stay in (
            (pl.col("destination"), pl.lit(0), OUT_AT_S),
            (MIDDLE, OUT_AT_S + OUT_S, BACK_AT_S),
            (pl.col("end"), BACK_AT_S + BACK_S, SPAN_S),
        )
    )
    times_covered = (TO_S - FROM_S - (TIME_S - FROM_S) % period_s + period_s - 1) // period_s
    model.add(rows, stays, "place", times_covered)
    # Wherever in its window a stay lies, it passes a check on each whole day that it lasts.
    whole_days = arcs.with_columns(place=MIDDLE)
    week = model.rows(
        "parking_week", limits.filter(not period.is_dated), -inf, checks.height * pl.col("limit")
    )
    model.add(week, whole_days, "place", pl.col("stay_s") // DAY)
    model.add(rows, park_idlers(model, limits, checks, arcs.filter(roams)), ["place", "time_s"])


def park_idlers(
    model: Builder, limits: pl.DataFrame, checks: pl.DataFrame, arcs: pl.DataFrame
) -> pl.DataFrame:
    """A unit that idles for a week is each night at one of its places, or on a deadhead.

    Returns the variables for where it stands.
    """
    limited, kind = limits["place"].implode(), ["places", "nights_away"]
    arcs = arcs.filter(
        place.is_in(limited) for place in (pl.col("destination"), MIDDLE, pl.col("origin"))
    ).select(
        "column",
        places=pl.concat_list("destination", MIDDLE, "origin").list.unique().list.sort(),
        nights_away=(OUT_S + DAY - 1) // DAY + (BACK_S + DAY - 1) // DAY,
    )
    arcs = arcs.with_columns(kind=pl.struct(kind).rank("dense"))
    kinds = arcs.unique("kind").sort("kind").drop("column")
    nights, most = kinds.join(checks, how="cross"), max(1, arcs.height)
    away = model.columns(nights, upper=most, integer=False)
    standing = model.columns(
        nights.explode("places").rename({"places": "place"}), upper=most, integer=False
    )
    rows = model.rows("idle_night", nights.select("kind", "time_s"), 0, inf)
    for where in (away, standing):
        model.add(rows, where, ["kind", "time_s"])
    model.add(rows, arcs, "kind", -1)
    rows = model.rows("idle_away", kinds.select("kind"), -inf, 0)
    model.add(rows, away, "kind")
    model.add(rows, arcs, "kind", -pl.col("nights_away"))
    return standing
