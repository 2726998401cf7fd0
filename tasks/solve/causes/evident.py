"""Causes that can be seen in the tables, without solving. Each is a proof."""

from collections.abc import Iterator

import polars as pl

from umlauf.tasks.hypergraph.graph import IS_TIMETABLED, Part
from umlauf.tasks.solve.causes import words
from umlauf.validation.week import HOUR

PAIR = ["trip", "next_trip"]
DEADHEADS_PER_CONNECTION = 2
LEAVE_OUT = "or price uncovered_trip in settings.toml so that trips may be left out."


def evident_causes(part: Part) -> list[str]:
    """A dead end or a long trip also puts depots out of reach, and says more."""
    if part.railway.period.is_dated:
        locks = _conflicts(part) if part.is_faithful else []
        return [*_long_trips(part), *locks]
    trips = [*_dead_ends(part), *_long_trips(part)] or list(_far_depots(part))
    return [*trips, *_conflicts(part), *_odd_flips(part)]


def _conflicts(part: Part) -> list[str]:
    return [*_contradictions(part), *_too_many_locks(part), *_too_many_portions(part)]


def _obligatory(part: Part) -> pl.DataFrame:
    """A row per unit of each composition of the trips that must run."""
    trips = part.trips.filter(pl.col("uncovered_cost").is_null(), IS_TIMETABLED).drop(
        "compositions"
    )
    units = part.compositions.select("composition", "trip", fleet="fleets").explode("fleet")
    return units.join(trips, on="trip", maintain_order="left")


def _in_every_composition(units: pl.DataFrame, failing: pl.Expr) -> pl.DataFrame:
    """The failing units of the trips that have one whatever their composition."""
    return units.filter(failing.any().over("composition").all().over("trip"), failing)


def _dead_ends(part: Part) -> Iterator[str]:
    all_units = part.compositions.select("trip", fleet="fleets").explode("fleet")
    all_units = all_units.join(part.trips.select("trip", "origin", "destination"), on="trip")
    runs = part.railway.deadheads.select("origin", "destination")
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
        units = _obligatory(part).join(linked, on=["fleet", end], how="left", maintain_order="left")
        stuck = _in_every_composition(units, pl.col("linked").is_null())
        for (place,), rows in stuck.group_by(end, maintain_order=True):
            name, fleets = (
                words.place(part, place),
                words.some(words.fleet(part, f) for f in rows["fleet"]),
            )
            yield (
                f"Units of {fleets} {text.format(name)}: see {words.trips(part, rows['trip'])}. "
                f"Add a trip or a row of deadheads.csv for {name}, {LEAVE_OUT}"
            )


def _long_trips(part: Part) -> Iterator[str]:
    services = part.railway.services.select("fleet", "max_km", "max_s", service="name")
    units = _obligatory(part).join(services, on="fleet", how="left", maintain_order="left")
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
            f"{words.fleet(part, fleet)}: too long for the limit of {service}: "
            f"{words.trips(part, rows['trip'])}. The longest runs {excess}. "
            "Raise the limit in services.csv, split the trip or allow another fleet."
        )


def _far_depots(part: Part) -> Iterator[str]:
    stuck = (
        part.compositions.filter(~pl.col("usable").any().over("trip"))
        .join(part.trips.filter(pl.col("uncovered_cost").is_null()), on="trip", how="semi")
        .select("trip", fleet="overdue_fleet", bit="overdue_bit")
        .join(part.railway.services, on=["fleet", "bit"])
        .sort("trip", "fleet", "bit")
    )
    for (fleet, name), rows in stuck.group_by("fleet", "name", maintain_order=True):
        yield words.out_of_reach(part, fleet, name, rows["trip"])


def _connection(part: Part, row: dict[str, int]) -> str:
    return f"{words.trip(part, row['trip'])} to {words.trip(part, row['next_trip'])}"


def _contradictions(part: Part) -> Iterator[str]:
    forbidden = part.locks.filter(pl.col("lock") == "forbid")
    wanted = part.locks.filter(pl.col("lock") != "forbid")
    for row in wanted.join(forbidden, on=PAIR, maintain_order="left").iter_rows(named=True):
        yield (
            f"{words.lock_rows([row['source_row'], row['source_row_right']])} conflict: they both "
            f"require and forbid the connection from {_connection(part, row)}. Remove one."
        )
    for row in forbidden.join(part.sure_legs, on=PAIR, how="semi").iter_rows(named=True):
        yield (
            f"{words.lock_rows([row['source_row']])} forbids the connection from "
            f"{_connection(part, row)}, but a unit must stay on a through train. Remove the lock."
        )


def _too_many_locks(part: Part) -> Iterator[str]:
    frozen_units = pl.col("units").filter(pl.col("lock") == "freeze").sum()
    wanted = (
        part.locks.filter(pl.col("lock") != "forbid")
        .group_by(PAIR)
        .agg("source_row", units=pl.max_horizontal(frozen_units, 1))
    )
    for end, verb in (("trip", "after"), ("next_trip", "before")):
        crowded = (
            wanted.group_by(trip=end)
            .agg(pl.col("units").sum(), pl.col("source_row").explode())
            .join(part.longest_trains, on="trip")
            .filter(pl.col("units") > pl.col("size"))
        )
        for row in crowded.sort("trip").iter_rows(named=True):
            yield (
                f"{words.lock_rows(row['source_row'])} conflict: they require {row['units']} "
                f"connections {verb} {words.trip(part, row['trip'])}, which has at most "
                f"{row['size']}. Remove a lock, or allow a longer composition."
            )


def _too_many_portions(part: Part) -> Iterator[str]:
    for end, other, verb in (("trip", "next_trip", "splits into"), ("next_trip", "trip", "joins")):
        short = (
            part.sure_legs.group_by(trip=end)
            .agg(portions=other)
            .join(part.longest_trains, on="trip")
            .filter(pl.col("portions").list.len() > pl.col("size"))
        )
        if short.height:
            row = short.sort("trip").row(0, named=True)
            portions = pl.Series(sorted(row["portions"]))
            yield (
                f"A unit must stay on for each portion, but too few may run "
                f"{words.trips(part, short['trip'].sort())}. The first has at most {row['size']}, "
                f"and {verb} {words.trips(part, portions)}. Allow a longer composition in "
                "trips.csv, or change through.csv."
            )


def _odd_flips(part: Part) -> Iterator[str]:
    """Without deadheads and turnarounds, each trip's flips are fixed, and their sum must be even.

    A unit flips at a turn if its two sides are equal, which is 1 plus both sides, modulo 2.
    """
    railway, trips = part.railway, part.trips
    if railway.deadheads.height or railway.places["turnaround_s"].count():
        return
    if trips["uncovered_cost"].count() or part.legs.height:
        return
    flips = trips.select(
        "trip", flips=1 + pl.sum_horizontal("reversals", "arrival_side", "departure_side")
    )
    for fleet in railway.fleets.filter("oriented")["fleet"]:
        units = pl.col("fleets").list.count_matches(fleet)
        parities = (
            part.compositions.join(flips, on="trip")
            .select("trip", odd=units * pl.col("flips") % 2)
            .unique()
        )
        if parities.height == trips.height and parities["odd"].sum() % 2:
            yield (
                f"{words.fleet(part, fleet)}: the orientation cannot be restored. Its units change "
                "direction an odd number of times in a week, and can be turned round nowhere. Give "
                "a place turnaround_minutes in locations.csv, or set oriented to no in fleets.csv."
            )
