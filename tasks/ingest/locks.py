"""From locks as planners write them, by train and day, to pairs of trips."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import polars as pl

from umlauf.tasks.ingest import limits
from umlauf.tasks.ingest.findings import Findings, Rows
from umlauf.tasks.ingest.names import named
from umlauf.validation.schemas.spelling import did_you_mean
from umlauf.validation.schemas.tables import LOCKS
from umlauf.validation.week import DAY, DAY_NAMES, HOUR, WEEK, day_and_clock, wrap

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
_EVERY_DAY = 0b1111111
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


class _Trip(NamedTuple):
    trip_id: int | None
    """None for a trip beyond a horizon, which no lock can bind."""
    train: str
    origin: str
    destination: str
    departure_s: int
    duration_s: int
    shown_s: int
    """The departure by the clocks."""
    period_s: int

    def wait_s(self, other: "_Trip") -> int:
        return (other.departure_s - self.departure_s - self.duration_s) % self.period_s

    def next_leg(self, train: list["_Trip"]) -> "_Trip | None":
        """The trip as which this one runs on, of its train's trips in the order of the week."""
        arrival_s = self.departure_s + self.duration_s
        arrival_s = wrap(arrival_s) if self.period_s == WEEK else arrival_s
        first = bisect_left(train, arrival_s, key=lambda trip: trip.departure_s)
        for step in range(len(train)):
            other = train[(first + step) % len(train)]
            if self.wait_s(other) > HOUR:
                break
            if other.origin == self.destination and other.destination != self.origin:
                return other
        return None


class LockError(Exception):
    """The column at fault, the problem and the remedy."""


def resolve_locks(
    locks: Rows, trips: pl.DataFrame, reference: Rows, doubtful: set[str], findings: Findings
) -> pl.DataFrame:
    """A row per locked connection, per frozen rotation, and per trip of a service or fleet lock.

    Locks on a `doubtful` train or rotation wait until the faults in those are mended.
    """
    weekly = trips.with_columns(shown_s="departure_s", period_s=WEEK)
    return lock_frame(locks, weekly, named(reference, "rotation"), doubtful, None, findings)


def lock_frame(
    locks: Rows,
    trips: pl.DataFrame,
    rotations: Collection[str],
    doubtful: set[str],
    in_horizon: Callable[[int, int], bool] | None,
    findings: Findings,
) -> pl.DataFrame:
    """The same, for trips with `shown_s` and `period_s`.

    `in_horizon` says whether a connection between trips that depart at two moments is the plan's.
    """
    if locks.values.is_empty():
        return LOCK_COLUMNS.to_frame().with_columns(file=pl.lit(locks.file))
    by_train: dict[str, list[_Trip]] = defaultdict(list)
    for trip in map(_Trip._make, trips.select(_Trip._fields).drop_nulls(_Trip._fields[1:]).rows()):
        by_train[trip.train].append(trip)
    resolved: list[tuple[str, int | None, int | None, str | None, int]] = []
    for lock, text in zip(locks.values.to_dicts(), locks.text.to_dicts(), strict=True):
        if lock["lock"] is None or any(lock[name] is None and text[name] for name in text):
            continue  # An unreadable cell has been reported.
        if doubtful & {lock["train"], lock["next_train"], lock["rotation"]}:
            continue
        row = lock["source_row"]
        try:
            _check_columns(lock)
            if lock["lock"] == "freeze":
                resolved.append(("freeze", None, None, _rotation(lock, rotations), row))
                continue
            if on_trip := lock["next_train"] is None:
                pairs = [(trip, trip) for trip in _named_trips(lock, by_train)]
            else:
                pairs = _connections(lock, by_train, limits.MAX_LOCKED_CONNECTIONS - len(resolved))
            if in_horizon is None:
                _warn_of_idle_days(locks, lock, [first for first, _ in pairs], findings)
            elif not (pairs := _binding(pairs, in_horizon, on_trip)):
                findings.at(locks, row, "train", *NO_EFFECT, warning=True)
            resolved += [(lock["lock"], a.trip_id, b.trip_id, None, row) for a, b in pairs]
        except LockError as error:
            findings.at(locks, row, *error.args)
    frame = pl.DataFrame(resolved, LOCK_COLUMNS, orient="row")
    repeated = ~pl.struct(pl.exclude("source_row")).is_first_distinct()
    frame = frame.filter(~repeated | pl.col("lock").is_in(["fleet", "service"]))
    return frame.with_columns(file=pl.lit(locks.file))


def _binding(
    pairs: list[tuple[_Trip, _Trip]], in_horizon: Callable[[int, int], bool], on_trip: bool
) -> list[tuple[_Trip, _Trip]]:
    return [
        (first, second)
        for first, second in pairs
        if None not in (first.trip_id, second.trip_id)
        and (on_trip or first.departure_s + first.duration_s <= second.departure_s)
        and in_horizon(first.departure_s, second.departure_s)
    ]


def _check_columns(lock: Lock) -> None:
    needed, optional = _COLUMNS[lock["lock"]]
    for column in needed:
        if lock[column] is None:
            raise LockError(column, f"A {lock['lock']} lock needs a value here.", "Fill it in.")
    for column in LOCKS.names[1:]:
        if lock[column] is not None and column not in needed + optional:
            raise LockError(column, f"A {lock['lock']} lock has no {column}.", "Leave it blank.")


def _rotation(lock: Lock, rotations: Collection[str]) -> str:
    name: str = lock["rotation"]
    if name not in rotations:
        remedy = f"{did_you_mean(name, rotations)}Name a rotation of the reference."
        problem = "The reference has no such rotation." if rotations else "There is no reference."
        raise LockError("rotation", problem, remedy)
    return name


def _named_trips(lock: Lock, by_train: dict[str, list[_Trip]]) -> list[_Trip]:
    """What is to follow a train follows its last leg, and only one trip a day."""
    trips = _select(lock, "", "days", lock["days"], by_train)
    if lock["lock"] in ("require", "service"):
        if lock["origin"] is None and lock["departure"] is None:
            trips = _last_legs(trips, by_train[lock["train"]])
        _check_one_a_day([trip for trip in trips if trip.trip_id is not None])
    return trips


def _connections(
    lock: Lock, by_train: dict[str, list[_Trip]], room: int
) -> list[tuple[_Trip, _Trip]]:
    next_days = None if lock["next_day"] is None else 1 << lock["next_day"]
    firsts = _named_trips(lock, by_train)
    seconds = _select(lock, "next_", "next_day", next_days, by_train)
    if lock["lock"] == "require":
        return [(first, _following(first, seconds)) for first in firsts]
    firsts, seconds = ([t for t in each if t.trip_id is not None] for each in (firsts, seconds))
    if len(firsts) * len(seconds) > room:
        problem = f"The locks name more than {limits.MAX_LOCKED_CONNECTIONS:,} connections."
        raise LockError("train", problem, "Narrow this one by days, origin or departure.")
    return [(first, second) for first in firsts for second in seconds]


def _select(
    lock: Lock, prefix: str, day_column: str, days: int | None, by_train: dict[str, list[_Trip]]
) -> list[_Trip]:
    """The trips that one side of a lock names. The first column that leaves none is at fault."""
    train, origin, time_s = (lock[prefix + name] for name in ("train", "origin", "departure"))
    trips = by_train.get(train)
    if not trips:
        remedy = f"{did_you_mean(train, by_train)}Correct it, or delete the lock."
        raise LockError(prefix + "train", "The timetable has no such train.", remedy)
    days_later = (time_s or 0) // DAY
    filters = {
        prefix + "origin": lambda trip: origin in (None, trip.origin),
        prefix + "departure": lambda trip: time_s is None or (trip.shown_s - time_s) % DAY == 0,
        day_column: lambda trip: (days or _EVERY_DAY) >> (trip.shown_s // DAY - days_later) % 7 & 1,
    }
    for column, keeps in filters.items():
        kept = list(filter(keeps, trips))
        if not kept:
            runs = ", ".join(f"{t.origin} {day_and_clock(t.shown_s)}" for t in trips[:7])
            remedy = f"It leaves {runs}{' and more' * (len(trips) > 7)}. Name one of its trips."
            raise LockError(column, f"Train {train} has no such trip.", remedy)
        trips = kept
    return trips


def _last_legs(trips: list[_Trip], train: list[_Trip]) -> list[_Trip]:
    return [trip for trip in trips if trip.next_leg(train) is None] or trips


def _check_one_a_day(trips: list[_Trip]) -> None:
    days = [trip.shown_s // DAY for trip in trips]
    if repeated := [day for day in set(days) if days.count(day) > 1]:
        problem = f"The train has several trips on {DAY_NAMES[repeated[0] % 7]}."
        raise LockError("train", problem, "Say which in the columns origin and departure.")


def _following(first: _Trip, trips: list[_Trip]) -> _Trip:
    """The soonest trip from where the unit stands, or else the soonest from the train's start."""
    here = [trip for trip in trips if trip.origin == first.destination]
    later_legs = {trip.next_leg(trips) for trip in trips}
    starts = here or [trip for trip in trips if trip not in later_legs]
    return min(starts or trips, key=first.wait_s)


def _warn_of_idle_days(locks: Rows, lock: Lock, trips: list[_Trip], findings: Findings) -> None:
    if lock["days"] in (None, _EVERY_DAY):
        return
    running = {(trip.departure_s // DAY - (lock["departure"] or 0) // DAY) % 7 for trip in trips}
    idle = [DAY_NAMES[day] for day in range(7) if lock["days"] >> day & 1 and day not in running]
    if idle:
        problem = f"There is no such trip on {', '.join(idle)}; the lock holds on the other days."
        findings.at(locks, lock["source_row"], "days", problem, "Check the days.", warning=True)
