"""Any plan as a start: it takes the reference's place, and is repaired as that would be."""

from dataclasses import replace

import polars as pl

from umlauf.tasks.hypergraph.booked import TRIP_KEY, units_of
from umlauf.tasks.hypergraph.ends import Boundary
from umlauf.tasks.hypergraph.graph import (
    EXTRA,
    FREE,
    IS_PUBLIC,
    KNOWN,
    LINE,
    NONE,
    Hypergraph,
    Subproblem,
)
from umlauf.tasks.match import match_trips
from umlauf.tasks.match.reference import reference_trips
from umlauf.tasks.solve.budget import Budget
from umlauf.tasks.solve.search.kernel.records import MOST_VARIANTS, VARIANT_BITS, Instance
from umlauf.tasks.solve.search.solution import Solution, vehicles_of
from umlauf.tasks.solve.start.connections import connect_units
from umlauf.tasks.solve.start.construction import construct, within_available
from umlauf.tasks.solve.start.ends import with_ends
from umlauf.tasks.solve.start.reference import (
    booked_trains,
    booked_vehicles,
    solution_from_reference,
)
from umlauf.validation.scenario import PLAN_COLUMNS, Matches
from umlauf.validation.week import MINUTE

MATCHED = ["reference_id", "arrival_reference_id", "arrival_tier", "departure_tier"]
MEMBER, ROLE = pl.col("member"), pl.col("role")


def booked_as_planned(hypergraph: Hypergraph, plan: pl.DataFrame) -> list[Subproblem]:
    """Each subproblem with the plan's units as its `booked`. The prices stay the reference's."""
    plan = plan.select(PLAN_COLUMNS.names())
    matches = recognised(hypergraph, plan)
    return [
        replace(subproblem, booked=_units(subproblem, plan, matches))
        for subproblem in hypergraph.subproblems
    ]


def recognised(hypergraph: Hypergraph, plan: pl.DataFrame) -> Matches:
    """The timetable's trips in the plan. Only `trips` and `reference_trips` are the plan's."""
    scenario, planned = hypergraph.scenario, reference_trips(plan)
    same = scenario.trips.join(planned, on=TRIP_KEY).select(
        "trip_id",
        "reference_id",
        arrival_reference_id="reference_id",
        arrival_tier=pl.lit("exact"),
        departure_tier=pl.lit("exact"),
    )
    if same.height in (planned.height, scenario.trips.height):
        return replace(hypergraph.matches, trips=same, reference_trips=planned)
    rows = plan.with_columns(next_line=pl.lit(None, pl.String)) if scenario.horizon else plan
    return match_trips(replace(scenario, reference=rows, locks=scenario.locks.clear()))


def _units(subproblem: Subproblem, plan: pl.DataFrame, matches: Matches) -> pl.DataFrame:
    railway = subproblem.railway
    trips = (
        subproblem.trips.drop(MATCHED)
        .join(matches.trips.select(*MATCHED, was="trip_id"), on="was", how="left")
        .with_columns(trip_id="trip")
    )
    positions = subproblem.end_positions.with_columns(
        trip_id="trip", fleet=railway.fleets["name"].gather(subproblem.end_positions["fleet"])
    )
    if railway.period.is_dated:
        plan, positions = _with_own_ends(subproblem, plan, positions)
        # `units_of` takes a source or a sink of any kind for its own reference trip.
        roles = positions.select("trip_id", "role").unique()
        trips = trips.update(roles, on="trip_id").with_columns(
            pl.when(ROLE < KNOWN).then(pl.col(MATCHED)).name.keep()
        )
    units = units_of(plan, matches, Boundary(trips, positions, {}), railway).rename(
        {"trip_id": "trip"}
    )
    public = subproblem.rotations.filter(IS_PUBLIC)
    named = public.drop_nulls("name").select("name", "fleet", "rotation")
    new = public.filter(pl.col("name").is_null()).select("fleet", new="rotation")
    return (
        units.join(named, on=["name", "fleet"], how="left", maintain_order="left")
        .join(new, on="fleet", how="left", maintain_order="left")
        .with_columns(rotation=pl.coalesce("rotation", "new", NONE))
        .drop("new")
        .pipe(_with_detours, subproblem)
    )


def _with_detours(units: pl.DataFrame, subproblem: Subproblem) -> pl.DataFrame:
    """Each deadhead takes the quickest way round the closures that is open when it leaves."""
    railway, trips = subproblem.railway, subproblem.trips
    if railway.openings.is_empty():
        return units
    onward = units.filter(pl.col("unit") != NONE).select(next_unit="unit", next_trip="trip")
    units = units.with_row_index("row")
    ways = units.join(onward, on="next_unit").with_columns(
        start=pl.lit(trips["destination"]).gather("trip"),
        end=pl.lit(trips["origin"]).gather("next_trip"),
        arrival_s=pl.lit(trips["arrival_s"]).gather("trip"),
    )
    middle = pl.when(pl.col("via") == NONE).then("end").otherwise("via")
    legs = pl.concat(
        ways.select(
            "row",
            origin=origin,
            destination=destination,
            time_s=(pl.col("arrival_s") + pl.col(at_s)) % railway.period.length_s,
            weight=pl.lit(1 << shift, pl.Int64),
        )
        for origin, destination, at_s, shift in (
            (pl.col("start"), middle, "out_at_s", 0),
            (middle, pl.col("end"), "back_at_s", VARIANT_BITS),
        )
    )
    detours = (
        legs.join(railway.openings, on=["origin", "destination"])
        .filter(pl.col("time_s").is_between("from_s", "until_s", closed="left"))
        .filter(pl.col("variant") < MOST_VARIANTS)
        .group_by("row", "weight")
        .agg(pl.col("variant").min())
        .group_by("row")
        .agg(detours=(pl.col("variant") * pl.col("weight")).sum())
    )
    units = units.join(detours, on="row", how="left", maintain_order="left")
    return units.with_columns(pl.col("detours").fill_null(0)).drop("row")


def _with_own_ends(
    subproblem: Subproblem, plan: pl.DataFrame, positions: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The plan's extra vehicles become known ones, and its free ends lines to take over."""
    period, nth = subproblem.railway.period, pl.int_range(pl.len()).over("role", "fleet")
    known, lines = (positions.filter(role=role)["member"].implode() for role in (KNOWN, LINE))
    vehicles = plan.group_by("line", maintain_order=True).agg(
        pl.col("fleet", "rotation").first(), pl.col("next_line").drop_nulls().first()
    )
    takes_over = pl.col("next_line").is_in(lines) & pl.col("next_line").is_first_distinct()
    vehicles = vehicles.with_columns(is_free=~takes_over.fill_null(False)).with_columns(
        next_line=pl.when("is_free").then(pl.format("\n{}", "line")).otherwise("next_line")
    )
    claims = pl.concat(
        frame.select("fleet", role=pl.lit(role, pl.Int64), claim=name).with_columns(nth=nth)
        for frame, role, name in (
            (vehicles.filter(~pl.col("line").is_in(known)), EXTRA, "line"),
            (vehicles.filter("is_free"), FREE, "next_line"),
        )
    )
    is_claimed = pl.col("claim").is_not_null()
    positions = (
        positions.with_columns(nth=nth)
        .join(claims, on=["role", "fleet", "nth"], how="left", maintain_order="left")
        .with_columns(
            member=pl.coalesce("claim", MEMBER),
            role=pl.when(is_claimed).then(ROLE.replace({EXTRA: KNOWN, FREE: LINE})).otherwise(ROLE),
        )
        .join(vehicles.select(member="line", own="rotation"), on="member", how="left")
        .with_columns(name=pl.coalesce("name", "own"))
    )
    # With a deadhead to nowhere, a last deadhead reads as one to a visit.
    last = vehicles.filter("is_free").select(
        "line",
        kind=pl.lit("deadhead"),
        departure_s=period.origin_s + period.length_s - MINUTE - 1,
        duration_s=0,
    )
    rows = pl.concat([plan, last], how="diagonal_relaxed").drop("next_line")
    return rows.join(
        vehicles.select("line", "next_line"), on="line", maintain_order="left"
    ), positions


def as_planned(subproblem: Subproblem, instance: Instance) -> Solution:
    """What still fits of a plan that is `booked_as_planned`, with the other connections unmade."""
    return solution_from_reference(
        subproblem, instance, with_ends(instance, booked_trains(subproblem))
    )


def repaired(subproblem: Subproblem, instance: Instance, budget: Budget, seed: int = 0) -> Solution:
    """With every connection made. A trip that the plan lacks stays left out where it may."""
    trains = with_ends(instance, booked_trains(subproblem))
    if subproblem.trips.filter(pl.Series(trains == NONE))["uncovered_cost"].has_nulls():
        return construct(subproblem, instance, 0, budget)
    solution = as_planned(subproblem, instance)
    is_dated = subproblem.railway.period.is_dated
    vehicles = (
        vehicles_of(instance, solution) if is_dated else booked_vehicles(subproblem, instance)
    )
    return connect_units(
        subproblem, instance, solution, within_available(instance, vehicles), seed, budget
    )
