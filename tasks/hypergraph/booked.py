"""The reference's own units on the timetable's trips, with what each does until its next trip."""

import polars as pl

from umlauf.tasks.hypergraph.ends import Boundary
from umlauf.tasks.hypergraph.graph import KNOWN, LINE, NONE, Railway
from umlauf.tasks.hypergraph.numbers import mask_of, number_of
from umlauf.tasks.match import booked_plan
from umlauf.validation.scenario import PLAN_COLUMNS, Matches, Scenario
from umlauf.validation.week import WEEK, wrap

KIND, AT_S = pl.col("kind"), pl.col("at_s")
TRIP_KEY = ["train", "origin", "departure_s"]


def booked_units(
    scenario: Scenario, matches: Matches, ends: Boundary, railway: Railway
) -> pl.DataFrame:
    """`Subproblem.booked`, still keyed by `trip_id` and with the rotation's `name`."""
    reference = booked_plan(scenario) if scenario.horizon else scenario.reference
    return units_of(reference, matches, ends, railway)


def units_of(
    reference: pl.DataFrame | None, matches: Matches, ends: Boundary, railway: Railway
) -> pl.DataFrame:
    """The same for any plan that the trips are matched with."""
    trips, is_trip = ends.trips, KIND == "trip"
    rows = (PLAN_COLUMNS.to_frame() if reference is None else reference).join(
        matches.reference_trips.select("reference_id", *TRIP_KEY, kind=pl.lit("trip")),
        on=[*TRIP_KEY, "kind"],
        how="left",
        maintain_order="left",
    )
    if railway.period.is_dated and reference is not None:
        rows, trips = _with_ends(rows, ends, railway.period.origin_s)
    rows = _with_owners(rows.with_columns(row=pl.int_range(pl.len(), dtype=pl.Int64)))
    units = rows.filter(is_trip)
    onward = rows.filter(is_trip).select(row="owner", next_unit="row", span_s=AT_S)
    own_ends = (pl.col("arrival_reference_id") == pl.col("reference_id")) & (
        pl.col("arrival_tier") != "other_day"
    )
    return (
        trips.select(
            "trip_id",
            "reference_id",
            leads_on=own_ends.fill_null(False),
            follows=(pl.col("departure_tier") != "other_day").fill_null(False),
        )
        .join(units, on="reference_id")
        .join(onward, on="row", how="left")
        .join(_activities(rows.filter(~is_trip), railway), on="row", how="left")
        .sort("trip_id", "position", "row")
        .select(
            "trip_id",
            pl.col("via").fill_null(NONE),
            pl.col("services", "repeats", "turnaround", "span_s", "^.*_at_s$").fill_null(0),
            name="rotation",
            fleet=number_of(pl.col("fleet"), railway.fleets["name"]),
            tack=(pl.col("orientation") == "tack").cast(pl.Int64).fill_null(NONE),
            unit=pl.when("follows").then("row").otherwise(NONE),
            next_unit=pl.when("leads_on").then("next_unit").fill_null(NONE),
        )
    )


def _with_ends(
    rows: pl.DataFrame, ends: Boundary, origin_s: int
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each vehicle's rows between its source and its sink, which are their own reference trips."""
    is_fixed, own_id = pl.col("role").is_in([KNOWN, LINE]), -1 - pl.col("trip_id")
    takers = rows.select(member="next_line", taker="line").drop_nulls().unique()
    positions = (
        ends.positions.filter(is_fixed)
        .join(ends.trips.select("trip_id", "departure_s", "duration_s"), on="trip_id")
        .join(takers, on="member", how="left")
        .select(
            "fleet",
            "position",
            "duration_s",
            pl.col("departure_s") + origin_s,
            line=pl.when(role=KNOWN).then("member").otherwise("taker"),
            rotation="name",
            kind=pl.lit("trip"),
            reference_id=own_id,
        )
        .with_columns(pl.col("line").fill_null(pl.format("\n{}", pl.int_range(pl.len()))))
    )
    rows = pl.concat([rows.filter(KIND != "idle"), positions], how="diagonal")
    trips = ends.trips.with_columns(
        pl.when(is_fixed).then(value).otherwise(name).alias(name)
        for names, value in (
            (("reference_id", "arrival_reference_id"), own_id),
            (("arrival_tier", "departure_tier"), pl.lit("exact")),
        )
        for name in names
    )
    rows = rows.with_columns(next_line=pl.lit(None, pl.String))
    return rows.sort("line", "departure_s", maintain_order=True), trips


def _with_owners(rows: pl.DataFrame) -> pl.DataFrame:
    """Each row with the unit's last trip before it (`owner`), and the time since that arrived."""
    trip_row = pl.when(KIND == "trip").then("row")
    lines = rows.group_by("line").agg(pl.col("next_line").drop_nulls().first(), last=trip_row.max())
    next_line, last = (
        dict(lines.select("line", name).iter_rows()) for name in ("next_line", "last")
    )
    heirs: dict[str, tuple[int, int]] = {}
    for line, unit in sorted(last.items(), key=lambda entry: entry[1] or 0):
        weeks = 1
        while unit is not None and (line := next_line[line]) in last and line not in heirs:
            heirs[line], weeks = (unit, weeks), weeks + 1
            unit = unit if last[line] is None else None
    schema = {"line": pl.String, "heir_of": pl.Int64, "weeks": pl.Int64}
    inherited = pl.DataFrame([(line, *of) for line, of in heirs.items()], schema, orient="row")
    within = trip_row.shift().forward_fill().over("line")
    arrivals = rows.select(owner="row", arrival_s=pl.col("departure_s") + pl.col("duration_s"))
    elapsed_s = pl.col("weeks") * WEEK + pl.col("departure_s") - pl.col("arrival_s")
    return (
        rows.join(inherited, on="line", how="left", maintain_order="left")
        .with_columns(
            owner=pl.coalesce(within, "heir_of"),
            weeks=pl.when(within.is_null()).then("weeks").otherwise(0),
        )
        .join(arrivals, on="owner", how="left", maintain_order="left")
        .with_columns(at_s=pl.when(elapsed_s < 0).then(wrap(elapsed_s)).otherwise(elapsed_s))
    )


def _activities(rows: pl.DataFrame, railway: Railway) -> pl.DataFrame:
    """For each owner, in the terms of the search's runs."""
    moves, works = KIND == "deadhead", KIND.is_in(["service", "turnaround"])
    bits = railway.services.select(service="name", mask=mask_of("bit")).unique()
    halt = pl.when(moves.sum() > 1).then(pl.col("destination").filter(moves).first())
    return (
        rows.drop_nulls(["owner", "at_s"])
        .join(bits, on="service", how="left")
        .sort("at_s", "row")
        .with_columns(times=pl.col("mask").count().over("owner", "mask").cast(pl.Int64))
        .group_by(row="owner")
        .agg(
            via=pl.coalesce(pl.col("origin").filter(works).first(), halt),
            services=pl.col("mask").unique().sum(),
            repeats=(pl.col("times").max() - 1).clip(0),
            turnaround=(KIND == "turnaround").any().cast(pl.Int64),
            out_at_s=AT_S.filter(moves).first(),
            stay_at_s=AT_S.filter(works).first(),
            back_at_s=AT_S.filter(moves).last(),
        )
        .with_columns(number_of(pl.col("via"), railway.places["location"].drop_nulls()))
    )
