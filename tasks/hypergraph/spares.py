"""How many extra vehicles a dated search has at hand. The models may use any number."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from umlauf.tasks.hypergraph.graph import KNOWN, NONE, Railway
from umlauf.tasks.hypergraph.turns import turn_s

FEW_UNITS = 40
"""With no more on all its trips, a fleet gets a vehicle for each."""
RESERVE, LEAST_RESERVE = 0.25, 3
"""For maintenance and orientation, beyond those that would do without any empty run."""


def extra_vehicles(
    trips: pl.DataFrame,
    positions: list[tuple[dict[str, Any], str]],
    absent: list[str],
    railway: Railway,
) -> Iterator[tuple[str, int, int]]:
    """For each fleet: a number of vehicles that no plan needs more than, and the extra ones.

    `positions` has a source or a sink for each of its units, with the fleet. `absent` has the
    fleet of each absence, which may take a stand-in.
    """
    units = (
        trips.select("trip_id", fleet="compositions")
        .explode("fleet")
        .with_row_index("composition")
        .with_columns(pl.col("fleet").str.split("+"))
        .explode("fleet")
        .group_by("trip_id", "composition", pl.col("fleet").str.split(":").list.first())
        .len("units")
        .group_by("trip_id", "fleet")
        .agg(pl.col("units").max().cast(pl.Int64))
        .join(trips, on="trip_id")
    )
    for number, fleet, available, known, capped in railway.fleets.select(
        "fleet", "name", "available", "known", "capped"
    ).iter_rows():
        own = units.filter(pl.col("fleet") == fleet)
        own = own.with_columns(turn_s=turn_s(railway, pl.repeat(number, pl.len())))
        fixed = [row for row, name in positions if name == fleet]
        most = int(own["units"].sum()) + len(fixed)
        lacking = min(_lacking(own, fixed, [], 0), _lacking(own, fixed, *_linked(own, railway)))
        reserve = max(LEAST_RESERVE + absent.count(fleet), int(RESERVE * (known + lacking)))
        wanted = lacking + reserve
        extras = most - known if most - known <= FEW_UNITS else min(most - known, wanted)
        if most:
            yield (
                fleet,
                most,
                0 if capped else min(extras, most if available is None else available),
            )


def _linked(trips: pl.DataFrame, railway: Railway) -> tuple[list[int], int]:
    """The trips' places that have deadheads, if each has one to each other; and the longest."""
    places = {*trips["origin"], *trips["destination"]}
    runs = railway.deadheads.filter(pl.col(end).is_in(places) for end in ("origin", "destination"))
    linked = sorted({*runs["origin"], *runs["destination"]})
    is_complete = runs.height == len(linked) ** 2 - len(linked)
    return (linked if is_complete else []), max(runs["duration_s"], default=0)


def _lacking(
    trips: pl.DataFrame, fixed: list[dict[str, Any]], linked: list[int], run_s: int
) -> int:
    """The units that would have to start at each place, if none ever ran empty but between the
    `linked` ones, which takes so long after every trip."""
    ready_s = pl.col("arrival_s") + pl.col("turn_s") + pl.col("uncouple_s")
    due_s = pl.col("departure_s") - pl.col("couple_s")
    ends = [
        (row["destination"], row["arrival_s"] + row["usual_turn_s"] + row["uncouple_s"], -1)
        if row["role"] == KNOWN
        else (row["origin"], row["departure_s"] - row["couple_s"], 1)
        for row in fixed
    ]
    events = [
        trips.select(place="destination", time_s=ready_s, step=-pl.col("units")),
        trips.select(place="origin", time_s=due_s, step="units"),
        pl.DataFrame(ends, dict.fromkeys(["place", "time_s", "step"], pl.Int64), orient="row"),
    ]
    is_linked = pl.col("place").is_in(linked)
    steps = pl.concat(events).with_columns(
        pl.col("time_s") + run_s * (is_linked & (pl.col("step") < 0)),
        place=pl.when(is_linked).then(NONE).otherwise("place"),
    )
    by_place = steps.sort("time_s", "step").group_by("place")
    return int(by_place.agg(pl.col("step").cum_sum().max().clip(0))["step"].sum())
