"""How `fleet_split.py` counts vehicles: a flow for each fleet, with few empty runs."""

from math import inf

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import Subproblem
from umlauf.tasks.solve.backends.programme import Builder, Integers
from umlauf.tasks.solve.search.kernel.records import MOST_UNITS, NEVER, Instance
from umlauf.tasks.solve.search.solution import Solution
from umlauf.tasks.solve.start.chains import Chains
from umlauf.tasks.solve.start.quick_turns import Pair, tied_pairs
from umlauf.tasks.solve.start.turns import are_legs
from umlauf.validation.week import HOUR, WEEK, forward, wrap

NEAREST = 3
IDLE_S = 3 * HOUR
"""A unit that waits this long in the solution may run empty to the nearest places instead."""
UNITS = pl.col("units")


def carry_units(
    model: Builder,
    subproblem: Subproblem,
    instance: Instance,
    chains: Chains,
    solution: Solution,
    units: pl.DataFrame,
) -> pl.DataFrame:
    """A flow for each fleet. Returns how often each variable passes Sunday midnight."""
    trips, sizes = instance.trips, chains.sizes
    uncouple_s, couple_s = (trips[name] * (sizes > 1) for name in ("uncouple_s", "couple_s"))
    turns = np.array(chains.turns, np.int64).reshape(-1, 2)
    on_trips = subproblem.trips["weeks"].to_numpy().copy()
    on_trips[turns[:, 0]] += _weeks_until(instance, *turns.T)
    arriving, leaving = (
        units.filter(~pl.col("trip").is_in(turns[:, end].tolist())) for end in (0, 1)
    )
    tails, heads = (
        end.select("trip", "fleet").unique().sort(pl.all()) for end in (arriving, leaving)
    )

    tied = tied_pairs(subproblem)
    ties = pl.DataFrame(
        {"trip": tied[:, 0], "next_trip": tied[:, 1], "weeks": _weeks_until(instance, *tied.T)}
    )
    ties = ties.join(tails, on="trip").join(
        heads.rename({"trip": "next_trip"}), on=["next_trip", "fleet"]
    )
    ties = model.columns(ties.sort(pl.all()), upper=MOST_UNITS, integer=False)
    pair = ["trip", "next_trip"]
    model.add(model.rows("tied", ties.select(pair).unique().sort(pair), 1, inf), ties, pair)

    quick = _whole_turns(model, instance, chains.loose_turns, arriving, leaving)
    direct = pl.concat([ties.with_columns(units=pl.lit(1, pl.Int64)), quick], how="diagonal")

    due_s = trips["departure_s"] - couple_s
    stops = heads.with_columns(
        place=trips["origin"][heads["trip"].to_numpy()],
        time_s=wrap(due_s)[heads["trip"].to_numpy()],
        weeks=(due_s < 0)[heads["trip"].to_numpy()],
    ).sort("fleet", "place", "time_s", "trip")
    stops = stops.with_columns(node=pl.int_range(pl.len(), dtype=pl.Int64))
    entries = _entries(instance, solution, tails, uncouple_s, stops)
    entries = model.columns(
        entries, pl.col("km") * subproblem.railway.costs.deadhead_km, MOST_UNITS, False
    )
    exits = model.columns(stops, upper=MOST_UNITS, integer=False)
    node, timeline = pl.col("node"), ["fleet", "place"]
    last = node == node.max().over(timeline)
    waits = stops.with_columns(
        onward=pl.when(last).then(node.min().over(timeline)).otherwise(node + 1),
        weeks=last.cast(pl.Int64),
    )
    waits = model.columns(waits, upper=1e6, integer=False)
    _limit_parking(model, subproblem, instance, waits, entries)
    key = ["trip", "fleet"]
    for name, ends, trains, pooled, turning in (
        ("arrive", tails, arriving, entries, direct),
        ("depart", heads, leaving, exits, direct.with_columns(trip="next_trip")),
    ):
        rows = model.rows(name, ends)
        model.add(rows, trains, key, -UNITS)
        model.add(rows, pooled, key)
        model.add(rows, turning, key, UNITS)
    rows = model.rows("timeline", stops.select("node"))
    for flow, sign in (
        (entries, 1),
        (waits.with_columns(node="onward"), 1),
        (waits, -1),
        (exits, -1),
    ):
        model.add(rows, flow, "node", sign)
    running = units.with_columns(weeks=UNITS * on_trips[units["trip"].to_numpy()])
    return pl.concat(
        flow.select("column", "fleet", pl.col("weeks").cast(pl.Int64))
        for flow in (running, direct.with_columns(pl.col("weeks") * UNITS), entries, exits, waits)
    )


def _limit_parking(
    model: Builder,
    subproblem: Subproblem,
    instance: Instance,
    waits: pl.DataFrame,
    entries: pl.DataFrame,
) -> None:
    """Where no deadhead leads away. Elsewhere the search can move units to where there is room."""
    railway = subproblem.railway
    places = railway.places.join(railway.deadheads, left_on="place", right_on="origin", how="anti")
    checks = pl.DataFrame({"check_s": railway.period.checks_s})
    limits = places.select("place", "parking_units").drop_nulls().join(checks, how="cross")
    rows = model.rows("parking", limits, -inf, pl.col("parking_units"))
    stop_s = waits["time_s"]
    stays = (
        waits.with_columns(
            from_s="time_s", for_s=stop_s[waits["onward"]] - stop_s + WEEK * waits["weeks"]
        ),
        entries.with_columns(
            place=waits["place"][entries["node"]],
            from_s=(arrival_s := instance.trips["arrival_s"][entries["trip"].to_numpy()]),
            for_s=stop_s[entries["node"]] + WEEK * entries["weeks"] - pl.Series(arrival_s),
        ).filter(pl.col("km") == 0),
    )
    for stay in stays:
        model.add(
            rows, stay, "place", forward(pl.col("from_s"), pl.col("check_s")) < pl.col("for_s")
        )


def _whole_turns(
    model: Builder,
    instance: Instance,
    turns: list[Pair],
    arriving: pl.DataFrame,
    leaving: pl.DataFrame,
) -> pl.DataFrame:
    """column, trip, next_trip, fleet, units, weeks: a train may make a quick turn in one piece."""
    pairs = np.array(turns, np.int64).reshape(-1, 2)
    frame = pl.DataFrame(
        {"trip": pairs[:, 0], "next_trip": pairs[:, 1], "weeks": _weeks_until(instance, *pairs.T)}
    )
    ends = [end.select("trip", "mix", "column").unique() for end in (arriving, leaving)]
    frame = frame.join(ends[0].drop("column"), on="trip").join(
        ends[1].select("mix", next_trip="trip"), on=["next_trip", "mix"]
    )
    quick = model.columns(frame.sort(pl.all()), integer=False)
    for name, end, trains in zip(
        ("whole_from", "whole_to"), ("trip", "next_trip"), ends, strict=True
    ):
        uses = quick.with_columns(trip=end)
        rows = model.rows(name, uses.select("trip", "mix").unique().sort(pl.all()), -inf, 0)
        model.add(rows, uses, ["trip", "mix"])
        model.add(rows, trains, ["trip", "mix"], -1)
    return quick.join(arriving.select("trip", "mix", "fleet", "units"), on=["trip", "mix"]).drop(
        "mix"
    )


def _weeks_until(instance: Instance, trips: Integers, onward: Integers) -> Integers:
    arrival, departure = instance.trips[trips], instance.trips[onward]
    needed_s = instance.deadheads["fastest_s"][arrival["destination"], departure["origin"]]
    needed_s = (needed_s + arrival["turn_s"]) * ~are_legs(instance, trips, onward)
    ready_s = arrival["arrival_s"] + needed_s
    return np.asarray((ready_s + forward(ready_s, departure["departure_s"])) // WEEK)


def _entries(
    instance: Instance,
    solution: Solution,
    tails: pl.DataFrame,
    uncouple_s: Integers,
    stops: pl.DataFrame,
) -> pl.DataFrame:
    """trip, fleet, node, km, weeks: from an arrival to the first departure that it can reach."""
    trips, runs = instance.trips, solution.runs[solution.runs["successor"] >= 0]
    made = pl.DataFrame(
        {
            "group": trips["group"][runs["trip"]],
            "here": trips["destination"][runs["trip"]],
            "place": trips["origin"][solution.runs["trip"][runs["successor"]]],
            "idles": runs["span_s"] >= IDLE_S,
        }
    )
    starts = np.unique(trips["origin"])
    idle = made.filter("idles").select("group", "here").unique()
    km = instance.deadheads["shortest_km"][np.ix_(idle["here"].to_numpy(), starts)]
    nearest = starts[km.argsort()[:, : NEAREST + 1]]
    offers = pl.concat(
        [
            made.select("group", "place"),
            made.select("group", place="here"),
            idle.with_columns(place=pl.Series(nearest).arr.to_list()).explode("place").drop("here"),
            idle.join(made.select("here", "place").unique(), on="here").drop("here"),
        ]
    ).unique()
    entries = tails.with_columns(group=trips["group"][tails["trip"].to_numpy()]).join(
        offers, on="group"
    )
    arrival = trips[entries["trip"].to_numpy()]
    ways = instance.deadheads[arrival["destination"], entries["place"].to_numpy()]
    there_s = arrival["arrival_s"] + arrival["turn_s"] + ways["fastest_s"]
    there_s += uncouple_s[entries["trip"].to_numpy()]
    entries = entries.with_columns(
        km=ways["shortest_km"].copy(), time_s=wrap(there_s), weeks=there_s // WEEK
    )
    timeline = ["fleet", "place"]
    firsts = stops.unique(timeline, keep="first").with_columns(pl.col("time_s") + WEEK)
    axis = pl.concat([stops, firsts]).select(
        *timeline, "time_s", "node", later=pl.col("time_s") // WEEK
    )
    return (
        entries.filter(pl.col("km") < NEVER)
        .sort("time_s")
        .join_asof(
            axis.sort("time_s", "node"),
            on="time_s",
            by=timeline,
            strategy="forward",
            check_sortedness=False,
        )
        .drop_nulls("node")
        .select("trip", "fleet", "node", "km", weeks=pl.col("weeks") + pl.col("later"))
        .sort("trip", "fleet", "node")
    )
