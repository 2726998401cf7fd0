"""Causes that can be seen in the tables, without solving. Each is a proof."""

from collections.abc import Iterator

import polars as pl

from umlauf.tasks.hypergraph.graph import IS_TIMETABLED, Subproblem
from umlauf.tasks.solve.causes import words
from umlauf.validation.week import HOUR

PAIR = ["trip", "next_trip"]
DEADHEADS_PER_CONNECTION = 2
LEAVE_OUT = "or price uncovered_trip in settings.toml so that trips may be left out."


def evident_causes(subproblem: Subproblem) -> list[str]:
    """A dead end or a long trip also puts depots out of reach, and says more."""
    if subproblem.railway.period.is_dated:
        locks = _conflicts(subproblem) if subproblem.is_faithful else []
        return [*_long_trips(subproblem), *locks]
    trips = [*_dead_ends(subproblem), *_long_trips(subproblem)] or list(_far_depots(subproblem))
    return [*trips, *_conflicts(subproblem), *_odd_flips(subproblem)]


def _conflicts(subproblem: Subproblem) -> list[str]:
    return [
        *_contradictions(subproblem),
        *_too_many_locks(subproblem),
        *_too_many_portions(subproblem),
    ]


def _obligatory(subproblem: Subproblem) -> pl.DataFrame:
    """A row per unit of each composition of the trips that must run."""
    trips = subproblem.trips.filter(pl.col("uncovered_cost").is_null(), IS_TIMETABLED).drop(
        "compositions"
    )
    units = subproblem.compositions.select("composition", "trip", fleet="fleets").explode("fleet")
    return units.join(trips, on="trip", maintain_order="left")


def _in_every_composition(units: pl.DataFrame, failing: pl.Expr) -> pl.DataFrame:
    """The failing units of the trips that have one whatever their composition."""
    return units.filter(failing.any().over("composition").all().over("trip"), failing)


def _dead_ends(subproblem: Subproblem) -> Iterator[str]:
    all_units = subproblem.compositions.select("trip", fleet="fleets").explode("fleet")
    all_units = all_units.join(subproblem.trips.select("trip", "origin", "destination"), on="trip")
    runs = subproblem.railway.deadheads.select("origin", "destination")
    for end, other, text in (
        ("destination", "origin", "can reach {} and never leave"),
        ("origin", "destination", "must start from {} and can never get there"),
    ):
        linked = all_units.select("fleet", pl.col(other).alias(end)).unique()
        for _ in range(DEADHEADS_PER_CONNECTION):
            if all_units.join(linked, on=["fleet", end], how="anti").height:
                further = linked.rename({end: other}).join(runs, on=other).select("fleet", end)
                linked = pl.concat([linked, further]).unique()
        linked = linked.with_columns(linked=True)
        units = _obligatory(subproblem).join(
            linked, on=["fleet", end], how="left", maintain_order="left"
        )
        stuck = _in_every_composition(units, pl.col("linked").is_null())
        for (place,), rows in stuck.group_by(end, maintain_order=True):
            name = words.place(subproblem, place)
            fleets = words.some(words.fleet(subproblem, f) for f in rows["fleet"])
            yield (
                f"Units of {fleets} {text.format(name)}: see "
                f"{words.trips(subproblem, rows['trip'])}. "
                f"Add a trip or a row of deadheads.csv for {name}, {LEAVE_OUT}"
            )


def _long_trips(subproblem: Subproblem) -> Iterator[str]:
    services = subproblem.railway.services.select("fleet", "max_km", "max_s", service="name")
    units = _obligatory(subproblem).join(services, on="fleet", how="left", maintain_order="left")
    too_far, too_long = pl.col("km") > pl.col("max_km"), pl.col("duration_s") > pl.col("max_s")
    failing = _in_every_composition(
        units.with_columns(far=too_far), (too_far | too_long).fill_null(False)
    )
    for (fleet, service), rows in failing.group_by("fleet", "service", maintain_order=True):
        worst = rows.sort("km" if rows["far"].any() else "duration_s").row(-1, named=True)
        excess = (
            f"{worst['km']:g} km, and max_km is {worst['max_km']:g}"
            if worst["far"]
            else f"{worst['duration_s'] / HOUR:g} h, and max_hours is {worst['max_s'] / HOUR:g}"
        )
        yield (
            f"{words.fleet(subproblem, fleet)}: too long for the limit of {service}: "
            f"{words.trips(subproblem, rows['trip'])}. The longest runs {excess}. "
            "Raise the limit in services.csv, split the trip or allow another fleet."
        )


def _far_depots(subproblem: Subproblem) -> Iterator[str]:
    stuck = (
        subproblem.compositions.filter(~pl.col("usable").any().over("trip"))
        .join(subproblem.trips.filter(pl.col("uncovered_cost").is_null()), on="trip", how="semi")
        .select("trip", fleet="overdue_fleet", bit="overdue_bit")
        .join(subproblem.railway.services, on=["fleet", "bit"])
        .sort("trip", "fleet", "bit")
    )
    for (fleet, name), rows in stuck.group_by("fleet", "name", maintain_order=True):
        yield words.out_of_reach(subproblem, fleet, name, rows["trip"])


def _connection(subproblem: Subproblem, row: dict[str, int]) -> str:
    return f"{words.trip(subproblem, row['trip'])} to {words.trip(subproblem, row['next_trip'])}"


def _contradictions(subproblem: Subproblem) -> Iterator[str]:
    forbidden = subproblem.locks.filter(pl.col("lock") == "forbid")
    wanted = subproblem.locks.filter(pl.col("lock") != "forbid")
    for row in wanted.join(forbidden, on=PAIR, maintain_order="left").iter_rows(named=True):
        yield (
            f"{words.lock_rows([row['source_row'], row['source_row_right']])} conflict: they both "
            f"require and forbid the connection from {_connection(subproblem, row)}. Remove one."
        )
    for row in forbidden.join(subproblem.sure_legs, on=PAIR, how="semi").iter_rows(named=True):
        yield (
            f"{words.lock_rows([row['source_row']])} forbids the connection from "
            f"{_connection(subproblem, row)}, but a unit must stay on a through train. "
            "Remove the lock."
        )


def _too_many_locks(subproblem: Subproblem) -> Iterator[str]:
    frozen_units = pl.col("units").filter(pl.col("lock") == "freeze").sum()
    wanted = (
        subproblem.locks.filter(pl.col("lock") != "forbid")
        .group_by(PAIR)
        .agg("source_row", units=pl.max_horizontal(frozen_units, 1))
    )
    for end, verb in (("trip", "after"), ("next_trip", "before")):
        crowded = (
            wanted.group_by(trip=end)
            .agg(pl.col("units").sum(), pl.col("source_row").explode())
            .join(subproblem.longest_trains, on="trip")
            .filter(pl.col("units") > pl.col("size"))
        )
        for row in crowded.sort("trip").iter_rows(named=True):
            yield (
                f"{words.lock_rows(row['source_row'])} conflict: they require {row['units']} "
                f"connections {verb} {words.trip(subproblem, row['trip'])}, which has at most "
                f"{row['size']}. Remove a lock, or allow a longer composition."
            )


def _too_many_portions(subproblem: Subproblem) -> Iterator[str]:
    for end, other, verb in (("trip", "next_trip", "splits into"), ("next_trip", "trip", "joins")):
        short = (
            subproblem.sure_legs.group_by(trip=end)
            .agg(portions=other)
            .join(subproblem.longest_trains, on="trip")
            .filter(pl.col("portions").list.len() > pl.col("size"))
        )
        if short.height:
            row = short.sort("trip").row(0, named=True)
            portions = pl.Series(sorted(row["portions"]))
            yield (
                f"A unit must stay on for each portion, but too few may run "
                f"{words.trips(subproblem, short['trip'].sort())}. The first has at most "
                f"{row['size']}, and {verb} {words.trips(subproblem, portions)}. Allow a longer "
                "composition in trips.csv, or change through.csv."
            )


def _odd_flips(subproblem: Subproblem) -> Iterator[str]:
    """Without deadheads and turnarounds, each trip's flips are fixed, and their sum must be even.

    A unit flips at a turn if its two sides are equal, which is 1 plus both sides, modulo 2.
    """
    railway, trips = subproblem.railway, subproblem.trips
    if railway.deadheads.height or railway.places["turnaround_s"].count():
        return
    if trips["uncovered_cost"].count() or subproblem.legs.height:
        return
    flips = trips.select(
        "trip", flips=1 + pl.sum_horizontal("reversals", "arrival_side", "departure_side")
    )
    for fleet in railway.fleets.filter("oriented")["fleet"]:
        units = pl.col("fleets").list.count_matches(fleet)
        parities = (
            subproblem.compositions.join(flips, on="trip")
            .select("trip", odd=units * pl.col("flips") % 2)
            .unique()
        )
        if parities.height == trips.height and parities["odd"].sum() % 2:
            yield (
                f"{words.fleet(subproblem, fleet)}: the orientation cannot be restored. Its units "
                "change direction an odd number of times in a week, and can be turned round "
                "nowhere. Give a place turnaround_minutes in locations.csv, or set "
                "oriented to no in fleets.csv."
            )
