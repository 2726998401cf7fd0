"""From locks as planners write them, by train and day, to pairs of trips."""

from collections.abc import Collection
from typing import Any

import polars as pl

from umlauf.tasks.ingest import limits
from umlauf.tasks.ingest.findings import Findings, RowError, Rows
from umlauf.tasks.ingest.names import named
from umlauf.tasks.ingest.trains import Trains, Trip, by_train, is_planned
from umlauf.validation.horizon import Horizon
from umlauf.validation.schemas.days import EVERY_DAY
from umlauf.validation.schemas.spelling import did_you_mean
from umlauf.validation.schemas.tables import LOCKS
from umlauf.validation.week import DAY, DAY_NAMES, day_and_clock

LOCK_COLUMNS = pl.Schema(
    {
        "lock": pl.String,
        "trip_id": pl.Int64,
        "next_trip_id": pl.Int64,
        "rotation": pl.String,
        "source_row": pl.Int64,
    }
)
NO_EFFECT = ("The lock names nothing in this horizon.", "Check it, or leave it for later.")
_TRIP = ("days", "origin", "departure")
_CONNECTION = ("train", "next_train"), (*_TRIP, "next_day", "next_origin", "next_departure")
_COLUMNS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "require": _CONNECTION,
    "forbid": _CONNECTION,
    "freeze": (("rotation",), ()),
    "service": (("train", "service"), (*_TRIP, "location", "fleet")),
    "fleet": (("train", "fleet"), _TRIP),
}
"""Of each kind of lock: the columns that it needs, and the others that it may have."""

Lock = dict[str, Any]
Pair = tuple[Trip, Trip]


def resolve_locks(
    locks: Rows, trips: pl.DataFrame, reference: Rows, skipped: set[str], findings: Findings
) -> pl.DataFrame:
    """A row per locked connection, per frozen rotation, and per trip of a service or fleet lock.

    Locks on a `skipped` train or rotation wait until the faults in those are mended.
    """
    return lock_frame(locks, trips, named(reference, "rotation"), skipped, None, findings)


def lock_frame(
    locks: Rows,
    trips: pl.DataFrame,
    rotations: Collection[str],
    skipped: set[str],
    horizon: Horizon | None,
    findings: Findings,
) -> pl.DataFrame:
    """The same, for a week or a horizon."""
    if locks.values.is_empty():
        return LOCK_COLUMNS.to_frame().with_columns(file=pl.lit(locks.file))
    trains = by_train(trips, horizon.calendar if horizon else None)
    resolved: list[tuple[str, int | None, int | None, str | None, int]] = []
    for lock, text in zip(locks.values.to_dicts(), locks.text.to_dicts(), strict=True):
        if lock["lock"] is None or any(lock[name] is None and text[name] for name in text):
            continue  # An unreadable cell has been reported.
        if skipped & {lock["train"], lock["next_train"], lock["rotation"]}:
            continue
        row = lock["source_row"]
        try:
            _check_columns(lock)
            if lock["lock"] == "freeze":
                resolved.append(("freeze", None, None, _rotation(lock, rotations), row))
                continue
            if on_trip := lock["next_train"] is None:
                pairs = [(trip, trip) for trip in _named_trips(lock, trains)]
            else:
                pairs = _connections(lock, trains, limits.MAX_LOCKED_CONNECTIONS - len(resolved))
            if horizon is None:
                _warn_of_idle_days(locks, lock, [first for first, _ in pairs], findings)
            elif not (pairs := _binding(pairs, horizon, on_trip)):
                findings.at(locks, row, "train", *NO_EFFECT, warning=True)
            resolved += [(lock["lock"], a.trip_id, b.trip_id, None, row) for a, b in pairs]
        except RowError as error:
            findings.at(locks, row, *error.args)
    frame = pl.DataFrame(resolved, LOCK_COLUMNS, orient="row")
    repeated = ~pl.struct(pl.exclude("source_row")).is_first_distinct()
    frame = frame.filter(~repeated | pl.col("lock").is_in(["fleet", "service"]))
    return frame.with_columns(file=pl.lit(locks.file))


def _binding(pairs: list[Pair], horizon: Horizon, on_trip: bool) -> list[Pair]:
    return [
        (first, second)
        for first, second in pairs
        if is_planned(first, second, horizon) and (on_trip or first.margin_s(second) >= 0)
    ]


def _check_columns(lock: Lock) -> None:
    needed, optional = _COLUMNS[lock["lock"]]
    for column in needed:
        if lock[column] is None:
            raise RowError(column, f"A {lock['lock']} lock needs a value here.", "Fill it in.")
    for column in LOCKS.names[1:]:
        if lock[column] is not None and column not in needed + optional:
            raise RowError(column, f"A {lock['lock']} lock has no {column}.", "Leave it blank.")


def _rotation(lock: Lock, rotations: Collection[str]) -> str:
    name: str = lock["rotation"]
    if name not in rotations:
        remedy = f"{did_you_mean(name, rotations)}Name a rotation of the reference."
        problem = "The reference has no such rotation." if rotations else "There is no reference."
        raise RowError("rotation", problem, remedy)
    return name


def _named_trips(lock: Lock, trains: Trains) -> list[Trip]:
    """What is to follow a train follows its last leg, and only one trip a day."""
    trips = _select(lock, "", "days", lock["days"], trains)
    if lock["lock"] in ("require", "service"):
        if lock["origin"] is None and lock["departure"] is None:
            trips = _last_legs(trips, trains[lock["train"]])
        _check_one_a_day([trip for trip in trips if trip.trip_id is not None])
    return trips


def _connections(lock: Lock, trains: Trains, room: int) -> list[Pair]:
    next_days = None if lock["next_day"] is None else 1 << lock["next_day"]
    firsts = _named_trips(lock, trains)
    seconds = _select(lock, "next_", "next_day", next_days, trains)
    if lock["lock"] == "require":
        return [(first, _following(first, seconds)) for first in firsts]
    firsts, seconds = ([t for t in each if t.trip_id is not None] for each in (firsts, seconds))
    if len(firsts) * len(seconds) > room:
        problem = f"The locks name more than {limits.MAX_LOCKED_CONNECTIONS:,} connections."
        raise RowError("train", problem, "Narrow this one by days, origin or departure.")
    return [(first, second) for first in firsts for second in seconds]


def _select(
    lock: Lock, prefix: str, day_column: str, days: int | None, trains: Trains
) -> list[Trip]:
    """The trips that one side of a lock names. The first column that leaves none is at fault."""
    train, origin, time_s = (lock[prefix + name] for name in ("train", "origin", "departure"))
    trips = trains.get(train)
    if not trips:
        remedy = f"{did_you_mean(train, trains)}Correct it, or delete the lock."
        raise RowError(prefix + "train", "The timetable has no such train.", remedy)
    days_later = (time_s or 0) // DAY
    filters = {
        prefix + "origin": lambda trip: origin in (None, trip.origin),
        prefix + "departure": lambda trip: time_s is None or (trip.shown_s - time_s) % DAY == 0,
        day_column: lambda trip: (days or EVERY_DAY) >> (trip.day - days_later) % 7 & 1,
    }
    for column, keeps in filters.items():
        kept = list(filter(keeps, trips))
        if not kept:
            runs = ", ".join(f"{t.origin} {day_and_clock(t.shown_s)}" for t in trips[:7])
            remedy = f"It leaves {runs}{' and more' * (len(trips) > 7)}. Name one of its trips."
            raise RowError(column, f"Train {train} has no such trip.", remedy)
        trips = kept
    return trips


def _last_legs(trips: list[Trip], train: list[Trip]) -> list[Trip]:
    return [trip for trip in trips if trip.next_leg(train) is None] or trips


def _check_one_a_day(trips: list[Trip]) -> None:
    days = [trip.day for trip in trips]
    if repeated := [day for day in set(days) if days.count(day) > 1]:
        problem = f"The train has several trips on {DAY_NAMES[repeated[0] % 7]}."
        raise RowError("train", problem, "Say which in the columns origin and departure.")


def _following(first: Trip, trips: list[Trip]) -> Trip:
    """The soonest trip from where the unit stands, or else the soonest from the train's start."""
    here = [trip for trip in trips if trip.origin == first.destination]
    later_legs = {trip.next_leg(trips) for trip in trips}
    starts = here or [trip for trip in trips if trip not in later_legs]
    return min(starts or trips, key=first.wait_s)


def _warn_of_idle_days(locks: Rows, lock: Lock, trips: list[Trip], findings: Findings) -> None:
    if lock["days"] in (None, EVERY_DAY):
        return
    running = {(trip.day - (lock["departure"] or 0) // DAY) % 7 for trip in trips}
    idle = [DAY_NAMES[day] for day in range(7) if lock["days"] >> day & 1 and day not in running]
    if idle:
        problem = f"There is no such trip on {', '.join(idle)}; the lock holds on the other days."
        findings.at(locks, lock["source_row"], "days", problem, "Check the days.", warning=True)
