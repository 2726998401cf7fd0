"""Every hyperarc between two trips: a block of units, with each choice of activities.

A hyperarc stands for all the start times of its activities, and for every repeat of its services.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import FREE, NONE, Subproblem
from umlauf.tasks.hypergraph.numbers import numbered
from umlauf.tasks.hypergraph.railway import end_places
from umlauf.tasks.hypergraph.turns import turn_s
from umlauf.tasks.solve.exact.candidates import (
    CHOICES,
    finishes,
)
from umlauf.tasks.solve.exact.start_times import with_start_times
from umlauf.tasks.solve.search.kernel import records
from umlauf.tasks.solve.search.kernel.entry_points import lay_out_all
from umlauf.tasks.solve.search.kernel.records import Instance
from umlauf.tasks.solve.start.turns import are_legs

ROWS_AT_ONCE = 100_000


@dataclass(frozen=True)
class Needs:
    """Which rules can tell two choices of activities apart."""

    limits: bool
    hours: bool
    tracks: bool
    parking: bool
    """Or absences: where a unit stands, and for how long."""
    workshops: bool
    """Opening hours or locks: which service is done where."""

    @classmethod
    def of(cls, subproblem: Subproblem) -> "Needs":
        services = subproblem.railway.services.join(subproblem.rotations, on="fleet", how="semi")
        hours, places = services["max_s"].count() > 0, subproblem.railway.places
        return cls(
            limits=hours or services["max_km"].count() > 0,
            hours=hours,
            tracks=places["service_tracks"].count() > 0 and services.height > 0,
            parking=places["parking_units"].count() > 0 or subproblem.absences.height > 0,
            workshops=subproblem.railway.hours.height + subproblem.pins.height > 0,
        )


def unit_arcs(
    subproblem: Subproblem, instance: Instance, pairs: pl.DataFrame, options: pl.DataFrame
) -> Iterator[pl.DataFrame]:
    """A row for each unit of each hyperarc. Of choices that no rule tells apart, the cheapest."""
    size = max(1, ROWS_AT_ONCE // options.height)
    for first in range(0, max(1, pairs.height), size):
        yield listed_arcs(subproblem, instance, pairs.slice(first, size), options)


def listed_arcs(
    subproblem: Subproblem, instance: Instance, pairs: pl.DataFrame, options: pl.DataFrame
) -> pl.DataFrame:
    """The same at once. If `options` has a column `pair`, each is for that one alone."""
    needs = Needs.of(subproblem)
    arcs = _cheapest(needs, _laid_out(subproblem, instance, pairs, options))
    may_idle = needs.hours or needs.tracks or needs.parking
    return with_start_times(subproblem, arcs, may_idle and not subproblem.railway.period.is_dated)


def _runs(instance: Instance, arcs: pl.DataFrame, rotations: pl.Series | int) -> records.Table:
    runs = np.zeros(arcs.height, records.RUN)
    for name in ("trip", "fleet", "finish", "lag_s", *CHOICES):
        runs[name.removeprefix("least_")] = arcs[name].to_numpy()
    runs["bare"], runs["rotation"] = 1, rotations
    ends = arcs.select("next_trip", "uncouple_s", "couple_s").to_numpy()
    lay_out_all(instance, runs, np.array(ends, np.int64, order="C"))
    return runs


def keeps_absences(instance: Instance, arcs: pl.DataFrame, rotation: int) -> pl.Series:
    """Whether the deadheads let that rotation's vehicle. Its stay may lie on both sides of one."""
    runs = _runs(instance, arcs.with_columns(services=0, turnaround=0), rotation)
    is_paid = runs["out_km"] + runs["back_km"] <= (arcs["out_km"] + arcs["back_km"]).to_numpy()
    return pl.Series(is_paid & (runs["misses"] + runs["impossible"] == 0))


def _with_finishes(subproblem: Subproblem, arcs: pl.DataFrame, options: int) -> pl.DataFrame:
    finish = pl.col("finish")
    again = (
        arcs.filter(pl.col("next_role") == FREE, pl.col("via") != NONE)
        .join(pl.select(finish=pl.int_range(1, finishes(subproblem) + 1)), how="cross")
        .filter(finish - 1 != pl.col("via"))
        .with_columns(pl.col("option") + options * finish)
    )
    return pl.concat([arcs.with_columns(finish=pl.lit(0, pl.Int64)), again])


def _with_absent_ends(subproblem: Subproblem, arcs: pl.DataFrame, options: int) -> pl.DataFrame:
    """At an open end of its way, an absence may take a vehicle one more deadhead. Those arcs are
    there again, with `laid_for`: that vehicle's rotation."""
    owners = subproblem.rotations.drop_nulls("owner").unique("owner", keep="first")
    anywhere = end_places(subproblem.railway)[0]
    is_open = (pl.col("destination") == anywhere) | (pl.col("next_role") == FREE)
    again = (
        arcs.filter(is_open, pl.col("via") != NONE, finish=0)
        .join(owners.select("fleet", laid_for="rotation"), on="fleet")
        .with_columns(pl.col("option") + options * (pl.col("laid_for") + 1))
    )
    return pl.concat([arcs.with_columns(laid_for=pl.lit(NONE, pl.Int64)), again])


def _with_lags(units: pl.DataFrame, subproblem: Subproblem) -> pl.DataFrame:
    """`lag_s`, so that each unit of a block takes as long as the one that needs longest."""
    if not subproblem.railway.fleets["turn_s"].count():
        return units.with_columns(lag_s=0)
    arrival, offset = subproblem.trips[units["trip"]], pl.col("offset")
    own_s = arrival.select(turn_s(subproblem.railway, pl.lit(units["fleet"]))).to_series()
    sides = (offset == 0).cast(pl.Int64) + 2 * (offset == pl.col("units") - 1)
    need_s = pl.lit(own_s) + pl.sum_horizontal(
        (pl.col(joints) & sides > 0) * pl.lit(seconds)
        for joints, seconds in (
            ("joints", arrival["uncouple_s"]),
            ("next_joints", subproblem.trips["least_couple_s"][units["next_trip"]]),
        )
    )
    shunting_s = pl.col("uncouple_s") + pl.col("couple_s")
    lag_s = pl.col("need_s").max().over("pair") - shunting_s - pl.col("own_s")
    return (
        units.with_columns(own_s=own_s, need_s=need_s)
        .with_columns(lag_s=lag_s)
        .drop("own_s", "need_s")
    )


def _laid_out(
    subproblem: Subproblem, instance: Instance, pairs: pl.DataFrame, options: pl.DataFrame
) -> pl.DataFrame:
    arrival, departure = (instance.trips[pairs[end].to_numpy()] for end in ("trip", "next_trip"))
    before, after = pairs["joints"].to_numpy(), pairs["next_joints"].to_numpy()
    uncouple_s = arrival["uncouple_s"] * (before > 0)
    couple_s = subproblem.trips["least_couple_s"].to_numpy()[pairs["next_trip"].to_numpy()] * (
        after > 0
    )
    overlap = (pairs["units"].to_numpy() > 1) & (before & after == 0)
    pairs = pairs.with_columns(
        uncouple_s=uncouple_s,
        couple_s=np.where(overlap, np.maximum(0, couple_s - uncouple_s), couple_s),
        **{
            name: arrival[name].copy()
            for name in ("destination", "arrival_s", "duration_s", "role", "linked")
        },
        is_leg=are_legs(instance, pairs["trip"].to_numpy(), pairs["next_trip"].to_numpy()),
        origin=departure["origin"].copy(),
        next_role=departure["role"].copy(),
        next_linked=departure["linked"].copy(),
    )
    at_an_end = (pl.col("via") == pl.col("destination")) | (pl.col("via") == pl.col("origin"))
    own = "pair" if "pair" in options.columns else None
    arcs = (
        pairs.with_columns(offset=pl.int_ranges("units"))
        .explode("offset", "fleets")
        .rename({"fleets": "fleet"})
        .pipe(_with_lags, subproblem)
        .join(numbered(options, "option"), on=own, how="inner" if own else "cross")
        .filter(~at_an_end | (pl.col("services") + pl.col("turnaround") > 0))
        .filter((pl.col("least_weeks") == 0) | pl.col("is_leg"))
    )
    arcs = _with_finishes(subproblem, arcs, options.height)
    arcs = _with_absent_ends(subproblem, arcs, options.height * (finishes(subproblem) + 1))
    runs = _runs(instance, arcs, arcs["laid_for"])
    runs["cost"] -= runs["busy_s"] * instance.fleets["cost_per_s"][runs["fleet"]]
    runs["cost"] = runs["cost"].round(6)
    derived = ["span_s", "busy_s", "flips", "resets", "out_km", "back_km", "cost", "impossible"]
    derived += ["start", "end", "out_from_s"]
    lasting = {
        f"{name}_s": runs[f"{name}_to_s"] - runs[f"{name}_from_s"] for name in ("out", "back")
    }
    hyperarc = ["pair", "option"]
    tracks = pl.lit(subproblem.railway.places["service_tracks"]).gather(pl.col("via"))
    direct = (pl.col("via") == NONE) & (pl.col("least_weeks") == 0)
    return (
        arcs.with_columns(
            **{name: runs[name].copy() for name in derived}, **lasting, stay_s=runs["work_s"].copy()
        )
        .with_columns(
            position=pl.col("first") + pl.col("offset"),
            next_position=pl.col("next_first") + pl.col("step") * pl.col("offset"),
            span_s=pl.col("span_s").max().over(hyperarc),
            block_cost=pl.col("cost").sum().over(hyperarc),
            stays=direct & pl.col("is_leg"),
        )
        .filter(
            pl.col("impossible").max().over(hyperarc) == 0,
            (pl.col("units") == 1) | (pl.col("step") == 1 - 2 * pl.col("flips")),
            pl.col("stay_s").n_unique().over(hyperarc) == 1,
            (pl.col("services") == 0) | (pl.col("units") <= tracks).fill_null(True),
        )
    )


def _cheapest(needs: Needs, arcs: pl.DataFrame) -> pl.DataFrame:
    traits = [pl.col("pair", "flips", "span_s", "stays")]
    if needs.limits:
        traits.append(pl.col("services"))
    if needs.limits or needs.parking:
        traits.append(pl.col("out_km", "back_km"))
    if needs.hours or needs.tracks or needs.parking or needs.workshops:
        traits.append(pl.col("out_from_s"))
    if needs.hours or needs.tracks or needs.workshops:
        traits += [
            (pl.col(name) * (pl.col("services") > 0)).alias(f"work_{name}")
            for name in ("via", "services", "out_s", "back_s")
        ]
    if needs.parking:
        traits.append(pl.col("start", "via", "end", "stay_s", "out_s", "back_s"))
    ranked = arcs.filter(pl.col("offset") == 0).sort("block_cost", "option")
    best = ranked.filter(pl.struct(traits).is_first_distinct())
    return arcs.join(best, on=["pair", "option"], how="semi")
