"""Scenario and matches -> the hypergraph, split into independent subproblems."""

from dataclasses import replace

import numpy as np
import polars as pl
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from umlauf.tasks.hypergraph import templates
from umlauf.tasks.hypergraph.booked import booked_units
from umlauf.tasks.hypergraph.compositions import build_compositions
from umlauf.tasks.hypergraph.depots import with_reach
from umlauf.tasks.hypergraph.ends import no_ends, with_ends, with_trains_ready
from umlauf.tasks.hypergraph.graph import IS_PUBLIC, NONE, Hypergraph, Railway, Subproblem
from umlauf.tasks.hypergraph.legs import build_legs
from umlauf.tasks.hypergraph.numbers import number_of, numbered
from umlauf.tasks.hypergraph.railway import build_railway
from umlauf.tasks.hypergraph.trips import build_trips
from umlauf.tasks.hypergraph.turns import with_turn_range
from umlauf.tasks.hypergraph.vehicles import (
    build_absences,
    build_wear,
    locks_at_ends,
    visits_left,
    with_own_rotations,
    with_rotations,
)
from umlauf.tasks.hypergraph.workshops import build_pins
from umlauf.validation.scenario import IS_PER_UNIT, Matches, Scenario


def build_hypergraph(
    scenario: Scenario, matches: Matches, *, rotation_templates: bool = True
) -> Hypergraph:
    """Without rotation templates, rotation and position deviations are free."""
    costs = scenario.settings.costs
    if not rotation_templates:
        costs = costs.model_copy(update={"rotation_deviation": 0, "position_deviation": 0})
    stated, scenario = scenario, with_trains_ready(scenario)
    railway = build_railway(scenario, costs)
    trips, horizon = build_trips(scenario, matches, railway), scenario.horizon
    ends = with_ends(trips, horizon, railway) if horizon else no_ends(trips)
    trips, booked = ends.trips, booked_units(scenario, matches, ends, railway)
    locks, locks_fit = locks_at_ends(matches.locks, ends, booked)
    positions = ends.positions.with_columns(number_of(pl.col("fleet"), railway.fleets["name"]))
    absences = build_absences(horizon, ends, railway)
    visits = templates.reference_visits(trips, matches, railway)
    compositions = with_reach(build_compositions(trips, matches, railway), trips, railway)
    trips = with_turn_range(trips, compositions, railway)
    legs, legs_fit = build_legs(scenario, ends, railway.period)
    frames = {
        "compositions": compositions,
        "legs": legs,
        "pins": build_pins(scenario, trips),
        "rotation_trips": templates.rotation_trips(trips, matches, positions),
        "kept": templates.kept_connections(trips, matches),
        "visits": visits_left(visits, ends, matches, railway),
        "locks": locks,
        "booked": booked,
        "end_positions": positions,
        "wear": build_wear(horizon, ends, railway),
        "absences": absences,
    }
    rotations = templates.build_rotations(scenario, matches, railway, rotation_templates)
    rotations = with_own_rotations(rotations, positions, absences)
    labels = _components(railway, trips, compositions, legs, locks)
    is_faithful = ends.is_faithful and locks_fit and legs_fit
    doubts = {"is_faithful": is_faithful, "is_ordered": ends.is_ordered}
    subproblems = [
        replace(_subproblem(railway, members, rotations, frames), **doubts)  # type: ignore[arg-type]
        for members in trips.with_columns(subproblem=labels).partition_by(
            "subproblem", maintain_order=True
        )
    ]
    return Hypergraph(stated, matches, rotation_templates, tuple(subproblems))


def _components(
    railway: Railway,
    trips: pl.DataFrame,
    compositions: pl.DataFrame,
    legs: pl.DataFrame,
    locks: pl.DataFrame,
) -> pl.Series:
    """A label per trip. Fleets, regularity, through trains, locks and capacities tie trips."""
    count, fleets = trips.height, railway.fleets.height
    limited = railway.places.select(pl.col("service_tracks", "parking_units").is_not_null().any())
    ties = [
        compositions.explode("fleets").select("trip_id", to=pl.col("fleets") + count),
        trips.select("trip_id", to=pl.col("trip_id").first().over("group")),
        legs.select("trip_id", to="next_trip_id"),
        trips.filter(pl.col("rear") != NONE).select("trip_id", to="rear"),
        locks.filter(pl.col("lock") != "forbid").select("trip_id", to="next_trip_id"),
        trips.filter(any(limited.row(0))).select("trip_id", to=pl.col("trip_id") * 0),
    ]
    tails, heads = pl.concat(ties).to_numpy().T
    graph = coo_array((np.ones(len(tails)), (tails, heads)), shape=(count + fleets,) * 2)
    return pl.Series(connected_components(graph, directed=False)[1][:count])


def _subproblem(
    railway: Railway, trips: pl.DataFrame, rotations: pl.DataFrame, frames: dict[str, pl.DataFrame]
) -> Subproblem:
    ids = trips["trip_id"]

    def local(name: str) -> pl.DataFrame:
        keys = [key for key in ("trip_id", "next_trip_id") if key in frames[name].columns]
        renamed = [key.removesuffix("_id") for key in keys]
        return (
            frames[name]
            .with_columns(number_of(pl.col(key), ids) for key in keys)
            .rename(dict(zip(keys, renamed, strict=True)))
            .filter(pl.col(key) != NONE for key in renamed)
        )

    trips = numbered(trips, "trip").with_columns(
        *(number_of(pl.col(name), ids) for name in ("front", "rear")),
        pl.col("train", "group").rank("dense").cast(pl.Int64) - 1,
    )
    compositions = numbered(local("compositions"), "composition")
    used = compositions["fleets"].explode().unique()
    rotations = numbered(
        rotations.filter(pl.col("fleet").is_in(used.implode()) | pl.col("frozen")), "rotation"
    )
    parent = pl.col("rotation").filter(IS_PUBLIC).first().over("name", "fleet")
    rotations = rotations.with_columns(parent=parent)
    every_name = rotations.select("rotation", "name")
    names = every_name.filter(rotations["owner"].is_null()).unique("name", keep="first")
    kept = local("kept").sort("trip", "next_trip")
    visits = local("visits").sort("trip", "end", "via", "services")
    locks = (
        local("locks")
        .with_columns(units=IS_PER_UNIT)
        .rename({"rotation": "name"})
        .join(names, on="name", how="left")
        .group_by("trip", "next_trip", "lock", pl.col("rotation").fill_null(NONE))
        .agg(pl.col("source_row").min(), pl.col("units").sum().cast(pl.Int64).clip(1))
        .sort("trip", "next_trip", "lock", "rotation")
    )
    return Subproblem(
        railway=railway,
        trips=trips,
        legs=local("legs").sort("trip", "next_trip"),
        compositions=compositions,
        rotations=rotations,
        rotation_trips=local("rotation_trips")
        .join(every_name, on="name")
        .drop("name")
        .sort(pl.all()),
        kept=kept,
        visits=visits,
        locks=locks,
        pins=local("pins").sort(pl.all()),
        booked=local("booked")
        .join(names, on="name", how="left", maintain_order="left")
        .with_columns(pl.col("rotation").fill_null(NONE)),
        end_positions=with_rotations(local("end_positions"), rotations),
        wear=local("wear"),
        absences=frames["absences"].filter(pl.col("fleet").is_in(used.implode())),
    )
