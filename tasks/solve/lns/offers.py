"""The hyperarcs for some regions of a plan: the plan's own everywhere, and others within them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import FREE, KNOWN, LINE, NONE, TIMETABLED, Subproblem
from umlauf.tasks.hypergraph.numbers import numbered
from umlauf.tasks.solve.backends.programme import Flags, Floats, Integers
from umlauf.tasks.solve.exact.candidates import CHOICES, block_pairs
from umlauf.tasks.solve.exact.hyperarcs import listed_arcs
from umlauf.tasks.solve.lns.regions import Region
from umlauf.tasks.solve.search.differences import in_use
from umlauf.tasks.solve.search.kernel.records import ACTIVITIES, Instance
from umlauf.tasks.solve.search.solution import Solution
from umlauf.tasks.solve.start.reference import booked_trains
from umlauf.tasks.solve.start.turns import are_legs
from umlauf.validation.week import WEEK

PAIR = ["trip", "next_trip"]
BLOCK = ["composition", "first", "units", "next_composition", "next_first", "step"]
TIMES = ("span_s", "out_from_s", "stay_from_s", "back_from_s")
OTHER_TURNS, TURNS_ROUND_ABSENCES = 2, 3
"""For each trip of a region, beside the plan's and the reference's."""
EMPTY_RUN_WEIGHT = 4
"""A minute of it makes two trips as far apart as so many of waiting."""


def narrowed(subproblem: Subproblem, plan: Solution, regions: Sequence[Region]) -> Subproblem:
    """With the plan's compositions, and in the regions the booked ones too. Each source and each
    sink stands for itself."""
    trips = np.concatenate([region.trips for region in regions])
    kept = np.union1d(plan.covers["composition"], booked_trains(subproblem)[trips])
    return replace(
        subproblem,
        trips=subproblem.trips.with_columns(most=pl.lit(1, pl.Int64)),
        compositions=subproblem.compositions[kept[kept >= 0]],
    )


def arcs_on_offer(
    subproblem: Subproblem, instance: Instance, plan: Solution, turns: pl.DataFrame, dearer: float
) -> pl.DataFrame:
    """Those of a `narrowed` subproblem, with `is_own` for the plan's."""
    blocks = _blocks(instance, plan)
    every = block_pairs(
        subproblem, pl.concat([blocks.select(PAIR), turns.select(PAIR)]).unique()
    ).drop("pair")
    own = every.join(blocks.drop(PAIR), on=BLOCK, maintain_order="left")
    others = every.join(turns, on=PAIR, how="semi", maintain_order="left")
    pairs = numbered(pl.concat([own.select(every.columns), others]), "pair")
    own = numbered(own, "pair")
    options = pl.concat(
        [own.select("pair", *CHOICES), _options(subproblem, blocks, pairs.slice(own.height), turns)]
    )
    arcs = listed_arcs(subproblem, instance, pairs, options)
    # Of the hyperarcs for a choice of activities, the plan's is the one that has its start times.
    hyperarc = ["pair", "option", "idles", "out_at_s", "back_at_s"]
    planned = (
        arcs.filter(offset=0)
        .join(own.select("pair", pl.col("^planned_.*$")), on="pair")
        .sort(
            (pl.col("span_s") - pl.col("planned_span_s")).abs(),
            (pl.col("start") != pl.col("planned_start")) | (pl.col("end") != pl.col("planned_end")),
            pl.col("out_at_s") > pl.col("planned_out_from_s"),
            (pl.col("back_at_s") < pl.col("planned_back_from_s")) & (pl.col("back_s") > 0),
            pl.col("back_at_s") - pl.col("out_at_s"),
            *hyperarc,
        )
        .unique("pair", keep="first")
        .select(*hyperarc, is_own=True)
    )
    arcs = arcs.join(planned, on=hyperarc, how="left", maintain_order="left")
    arcs = arcs.with_columns(pl.col("is_own").fill_null(False))
    is_offered = (pl.col("pair") >= own.height) & _is_likely(subproblem, dearer)
    return arcs.filter(pl.col("is_own") | is_offered)


def _is_likely(subproblem: Subproblem, dearer: float) -> pl.Expr:
    """Of an arc: it has the widest window of its kind, and neither waits nor costs far more than
    the plan's connections at its ends."""

    def planned(name: str) -> pl.Expr:
        own = pl.col(name).filter("is_own").max()
        return pl.max_horizontal(own.over("trip"), own.over("next_trip"), 0)

    window_s = pl.col("back_at_s") - pl.col("out_at_s")
    return pl.all_horizontal(
        ~pl.col("idles"),
        window_s == window_s.max().over("pair", "option", "idles"),
        (pl.col("span_s") < planned("span_s") + WEEK // 2) | subproblem.railway.period.is_dated,
        (pl.col("cost") <= planned("cost") + dearer * subproblem.railway.dearest)
        .all()
        .over("pair", "option"),
    )


def _blocks(instance: Instance, plan: Solution) -> pl.DataFrame:
    """The plan's units that go on together: `PAIR`, `BLOCK`, `CHOICES`, and their times."""
    numbers = np.flatnonzero(
        in_use(instance, plan) & (instance.trips["role"][plan.runs["trip"]] < LINE)
    )
    runs, first_runs = plan.runs[numbers], instance.trips["run_from"]
    trips, onward, steps = runs["trip"], plan.runs["trip"][runs["successor"]], 1 - 2 * runs["flips"]
    follows = (np.diff(trips) == 0) & (np.diff(onward) == 0)
    follows &= np.diff(runs["successor"]) == steps[1:]
    for name in (*ACTIVITIES, *TIMES):
        follows &= np.diff(runs[name]) == 0
    heads = np.flatnonzero(np.append(True, ~follows)[: len(runs)])
    units = np.diff(np.append(heads, len(runs)))
    runs, trips, onward = runs[heads], trips[heads], onward[heads]
    is_direct = runs["via"] == NONE
    return pl.DataFrame(
        {
            "trip": trips,
            "next_trip": onward,
            "composition": plan.covers["composition"][trips],
            "first": numbers[heads] - first_runs[trips],
            "units": units,
            "next_composition": plan.covers["composition"][onward],
            "next_first": runs["successor"] - first_runs[onward],
            "step": np.where(units > 1, steps[heads], 1),
            **{name: runs[name].copy() for name in CHOICES if name in ACTIVITIES},
            "least_weeks": (is_direct & (runs["weeks"] > 0) & are_legs(instance, trips, onward))
            * 1,
            **{f"planned_{name}": runs[name].copy() for name in (*TIMES, "start", "end")},
        }
    ).cast(pl.Int64)


def turns_on_offer(
    subproblem: Subproblem, instance: Instance, plan: Solution, regions: Sequence[Region]
) -> pl.DataFrame:
    """region, `PAIR`, and `services`: each set that the plan has in that region, and none."""
    roles, rows = instance.trips["role"][plan.runs["trip"]], []
    numbers = np.flatnonzero(in_use(instance, plan) & (roles < LINE))
    made = np.column_stack([plan.runs["trip"], plan.runs["trip"][plan.runs["successor"]]])
    booked = subproblem.kept.select(PAIR).to_numpy()
    for number, (trips, way, onward) in enumerate(regions):
        own = numbers[np.isin(made[numbers, 0], trips) if way is None else np.isin(numbers, way)]
        turns = [made[own]]
        if way is None:
            tails, heads = np.unique(made[own, 0]), np.unique(made[own, 1])
            is_open = np.isin(booked[:, 0], trips) & np.isin(booked[:, 1], np.union1d(heads, trips))
            turns += [booked[is_open], _nearest(subproblem, instance, tails, heads)]
        if onward is not None:
            lost = trips[plan.covers["size"][trips] == 0]
            turns.append(
                _round_absences(instance, plan, *(np.append(end, lost) for end in (tails, heads)))
            )
        sets = {0, *plan.runs["services"][own].tolist()}
        rows += [(number, *turn, each) for turn in np.concatenate(turns).tolist() for each in sets]
    schema = dict.fromkeys(["region", *PAIR, "services"], pl.Int64)
    return pl.DataFrame(rows, schema, orient="row").unique(maintain_order=True)


def _nearest(
    subproblem: Subproblem, instance: Instance, tails: Integers, heads: Integers
) -> Integers:
    """For each of some trips, the others that it reaches with the least empty run and wait."""
    trips = instance.trips
    ways = instance.deadheads[trips["destination"][tails, None], trips["origin"][heads]]
    ready_s = trips["arrival_s"][tails, None] + ways["fastest_s"]
    waits_s = (trips["departure_s"][heads] - ready_s) % subproblem.railway.period.length_s
    costs = ways["shortest_km"] * subproblem.railway.costs.deadhead_km
    nearest = np.argsort(costs + waits_s * subproblem.railway.dearest / WEEK, kind="stable")
    nearest = nearest[:, :OTHER_TURNS]
    return np.column_stack([tails.repeat(nearest.shape[1]), heads[nearest.ravel()]])


def _round_absences(
    instance: Instance, plan: Solution, tails: Integers, heads: Integers
) -> Integers:
    """Each trip's nearest onward trips and its nearest before it, the trips that a vehicle could
    return for after its absence, and the free ends for that and for the extra ones."""
    arrivals, departures = instance.trips[tails, None], instance.trips[heads]
    is_end = departures["role"] == FREE

    def apart_s(place: Integers | int, ready_s: Integers | int) -> Floats:
        run_s = instance.deadheads["fastest_s"][place, departures["origin"]]
        wait_s = departures["departure_s"] - ready_s - run_s
        return np.where((wait_s >= 0) & ~is_end, wait_s + EMPTY_RUN_WEIGHT * run_s, np.inf)

    def is_near(seconds: Floats, axis: int) -> Flags:
        ranks = seconds.argsort(axis, "stable").argsort(axis)
        return np.asarray((ranks < TURNS_ROUND_ABSENCES) & (seconds < np.inf))

    seconds = apart_s(arrivals["destination"], arrivals["arrival_s"] + arrivals["turn_s"])
    offered = is_near(seconds, 0) | is_near(seconds, 1)
    is_spare = (arrivals["role"] != TIMETABLED) & (arrivals["role"] != KNOWN)
    offered |= is_spare & is_end
    for number, own in enumerate(instance.rotations):
        is_own = np.isin(tails, plan.runs["trip"][plan.runs["rotation"] == number])
        for place, from_s, until_s, _ in instance.absences[own["absence_from"] : own["absence_to"]]:
            is_before = is_own & (arrivals["arrival_s"][:, 0] <= from_s)
            offered[is_before] |= is_near(apart_s(place, until_s), 0) | is_end
    rows, columns = np.nonzero(offered)
    return np.column_stack([tails[rows], heads[columns]])


def _options(
    subproblem: Subproblem, blocks: pl.DataFrame, pairs: pl.DataFrame, turns: pl.DataFrame
) -> pl.DataFrame:
    """pair and `CHOICES`: no visit, one at either end, one where the plan has one after the trip
    or before the next, one for an absence, and the reference's."""
    ends = subproblem.trips.select("trip", "origin", "destination")
    after = pl.concat([ends.select("trip", via="destination"), blocks.select("trip", "via")])
    before = pl.concat(
        [ends.select(next_trip="trip", via="origin"), blocks.select("next_trip", "via")]
    )
    offered, visit = pairs.join(turns, on=PAIR), ["pair", "via", "services"]
    absences = subproblem.absences.select("from_s", "until_s", via="place")
    arrival_s, departure_s = (
        pl.lit(subproblem.trips[each]) for each in ("arrival_s", "departure_s")
    )
    spans_absence = pl.col("from_s").is_between(
        arrival_s.gather(pl.col("trip")), departure_s.gather(pl.col("next_trip"))
    )
    visits = [
        offered.with_columns(via=pl.lit(NONE, pl.Int64)),
        offered.join(after, on="trip"),
        offered.join(before, on="next_trip"),
        offered.join(absences, how="cross").filter(spans_absence),
        pairs.join(subproblem.booked.select("trip", "via", "services"), on="trip"),
    ]
    named, via = subproblem.railway.places["location"].count(), pl.col("via")
    return (
        pl.concat(frame.select(visit) for frame in visits)
        .join(pl.DataFrame({"turnaround": [0, 1]}), how="cross")
        .filter(via < named, (via != NONE) | (pl.col("services") + pl.col("turnaround") == 0))
        .with_columns(least_weeks=0, detours=0)
        .select(pl.col("pair", *CHOICES).cast(pl.Int64))
        .unique()
        .sort(pl.all())
    )
