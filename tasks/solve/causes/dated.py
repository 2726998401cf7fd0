"""Why a horizon has no plan: the lines, the trips and the absences that no vehicle can reach."""

from collections.abc import Iterator
from math import ceil

import polars as pl

from umlauf.tasks.hypergraph.graph import KNOWN, LINE, TIMETABLED, Subproblem
from umlauf.tasks.solve.causes import words

ROUNDING = 0.1
_KEYS = pl.Schema({"trip": pl.Int64(), "owner": pl.String()})


def shortages(subproblem: Subproblem, rows: pl.DataFrame) -> Iterator[str]:
    """`rows` are those of a programme, each with the `slack` by which it must be missed."""
    rows = pl.concat([_KEYS.to_frame(), rows], how="diagonal")
    missed = rows.drop_nulls("trip").sort(-pl.col("slack").round(1), "trip")
    trips = subproblem.trips[missed["trip"]]
    if len(lines := trips.filter(role=LINE)["trip"]):
        yield (
            f"No vehicle can get there in time to take over {words.trips(subproblem, lines)}. Make "
            f"the horizon longer (--days), {_spare(subproblem, lines)}or price open_line in "
            "settings.toml."
        )
    if len(lost := trips.filter(role=TIMETABLED)["trip"]):
        yield (
            f"From where the vehicles stand, too few can reach {words.trips(subproblem, lost)}. "
            f"Start the horizon earlier (--start), {_spare(subproblem, lost)}or price "
            "uncovered_trip in settings.toml."
        )
        for fleet in _fleets(subproblem, lost).filter("capped").iter_rows(named=True):
            yield (
                f"{fleet['name']}: {fleet['known']} vehicles are known and available is "
                f"{fleet['available']}, so only that many may run trips."
            )
    if len(stuck := trips.filter(role=KNOWN)["trip"]):
        yield (
            f"No way on keeps every rule for {words.trips(subproblem, stuck)}. Check its absences, "
            "its counters in wear.csv and the room where it stands."
        )
    for owner in rows["owner"].drop_nulls().unique(maintain_order=True):
        own = subproblem.absences.filter(pl.col("excused_s") <= pl.col("from_s"), owner=owner)
        if own.is_empty():
            yield f"Vehicle {owner} is not ready in time. Change its ready in vehicles.csv."
            continue
        places = (words.place(subproblem, at) for at in own["place"])
        yield (
            f"Vehicle {owner} cannot be at {words.some(places)} when its absence begins. Change "
            "the place or the time in absences.csv."
        )
    if len(lines) or len(lost):
        # A linear programme spreads what is lacking over all that would do equally well.
        count = ceil(sum(missed.filter(trips["role"] != KNOWN)["slack"]) - ROUNDING)
        yield _to_give_up(count, words.trips(subproblem, [*lines, *lost]), len(lines) + len(lost))


def _to_give_up(count: int, names: str, named: int) -> str:
    """It names them again, since other causes may be printed in between."""
    some = names if count >= named else f"about {max(count, 1)} of {names}"
    return f"It takes giving up {some}, or other trips or lines instead."


def overdue_vehicles(subproblem: Subproblem, rows: pl.DataFrame) -> Iterator[str]:
    late = rows.join(
        subproblem.end_positions.select("trip", "position", "member"), on=["trip", "position"]
    ).join(subproblem.railway.services, on=["fleet", "bit"])
    for vehicle, service in late.select("member", "name").sort(pl.all()).iter_rows():
        yield (
            f"Vehicle {vehicle} is overdue for {service}, and cannot have it before it is needed. "
            "Add a place in services.csv, allow deadheads to one, or correct wear.csv."
        )


def _spare(subproblem: Subproblem, trips: pl.Series) -> str:
    """A row of vehicles.csv would not do by itself, since `available` counts those too."""
    fleets = words.some(_fleets(subproblem, trips)["name"])
    return f"allow a spare of {fleets} (raise available in fleets.csv), " * bool(fleets)


def _fleets(subproblem: Subproblem, trips: pl.Series) -> pl.DataFrame:
    """Those that may run the trips, and whose size is the planner's to change."""
    units = subproblem.compositions.filter(pl.col("trip").is_in(trips.implode()))[
        "fleets"
    ].explode()
    fleets = subproblem.railway.fleets[units.unique().sort()]
    return fleets.filter(pl.col("fleet").ne_missing(subproblem.railway.cut_fleet))
