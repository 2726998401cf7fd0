"""From the rows of `through`, by train and day, to each trip's stated next legs."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import polars as pl

from umlauf.tasks.ingest.dated.timetable import TRIP_KEY
from umlauf.tasks.ingest.findings import Findings, Rows, and_others
from umlauf.tasks.ingest.names import named
from umlauf.validation.calendar import Calendar, when
from umlauf.validation.checker.words import minutes
from umlauf.validation.scenario import THROUGH_COLUMNS, Scenario
from umlauf.validation.schemas.days import EVERY_DAY, days_in_words
from umlauf.validation.schemas.spelling import did_you_mean
from umlauf.validation.week import DAY, HOUR, MINUTE, WEEK, offset

LONGEST_STOP_S = HOUR
NEAR_MISS_S = 3 * HOUR
"""A next train that leaves this close to the arrival was probably meant to be a next leg."""

Link = dict[str, Any]
Remark = tuple[str, str, str]
"""The column, the problem and the remedy."""


class _Trip(NamedTuple):
    trip_id: int | None
    """None for a trip beyond a horizon that no connection of the plan reaches."""
    train: str
    origin: str
    destination: str
    departure_s: int
    duration_s: int


class _Trains:
    """The trips of some trains, in a week that repeats or on a calendar."""

    def __init__(self, trips: pl.DataFrame, calendar: Calendar | None) -> None:
        self.calendar = calendar
        self.trips: dict[str, list[_Trip]] = defaultdict(list)
        for trip in map(_Trip._make, trips.sort(TRIP_KEY).select(_Trip._fields).rows()):
            self.trips[trip.train].append(trip)

    def day(self, trip: _Trip) -> int:
        return (self.calendar.shown(trip.departure_s) if self.calendar else trip.departure_s) // DAY

    def wait_s(self, trip: _Trip, other: _Trip) -> int:
        """Negative if the other has left."""
        wait_s = other.departure_s - trip.departure_s - trip.duration_s
        return wait_s if self.calendar else int(offset(wait_s % WEEK, 0))

    def arriving(self, link: Link) -> list[_Trip]:
        return [
            trip
            for trip in self.trips[link["train"]]
            if link["location"] in (None, trip.destination)
            and (link["days"] or EVERY_DAY) >> self.day(trip) % 7 & 1
        ]

    def pairs(self, link: Link) -> Iterator[tuple[_Trip, _Trip]]:
        for trip in self.arriving(link):
            waits = {
                wait_s: other
                for other in self.trips[link["next_train"]]
                if other.origin == trip.destination
                and other is not trip
                and 0 <= (wait_s := self.wait_s(trip, other)) <= LONGEST_STOP_S
            }
            if waits:
                yield trip, waits[min(waits)]


def with_through(
    scenario: Scenario, tables: dict[str, Rows], around: pl.DataFrame, findings: Findings
) -> Scenario:
    """The scenario with `through`. `around` has the timetable's trips in and near a horizon."""
    rows, horizon = tables["through"], scenario.horizon
    if rows.values.is_empty():
        return scenario
    wanted = pl.col("train").is_in([*named(rows, "train"), *named(rows, "next_train")])
    calendar, trips = horizon.calendar if horizon else None, scenario.trips
    if horizon:
        fixed = pl.concat([horizon.past, horizon.future]).filter(kind="trip")
        trips = pl.concat([trips, horizon.outside_trips, fixed], how="diagonal")
    trains = _Trains(trips.filter(wanted).unique(TRIP_KEY, keep="first"), calendar)
    timetable = _Trains(around.filter(wanted), calendar)
    known = named(tables["trips"], "train")
    pairs = []
    for link in rows.values.to_dicts():
        own = [
            (trip.trip_id, leg.trip_id, link["source_row"])
            for trip, leg in trains.pairs(link)
            if None not in (trip.trip_id, leg.trip_id)
            and (
                horizon is None
                or (trip.departure_s < horizon.end_s and leg.departure_s >= horizon.start_s)
            )
        ]
        pairs += own
        if remark := _remark(link, timetable, known, own):
            findings.at(rows, link["source_row"], *remark, warning=True)
    frame = pl.DataFrame(pairs, THROUGH_COLUMNS, orient="row")
    ids = ["trip_id", "next_trip_id"]
    return replace(
        scenario,
        through=frame.unique(ids, keep="first").sort(ids),
        through_trains=rows.values.drop("source_row").with_columns(
            pl.col("days").fill_null(EVERY_DAY)
        ),
    )


def _remark(link: Link, trains: _Trains, known: Collection[str], own: list[Any]) -> Remark | None:
    """Why the row links nothing, or just misses on some days."""
    linked = {trains.day(trip) for trip, _ in trains.pairs(link)}
    if not linked and not own and (remark := _names_no_trip(link, trains, known)):
        return remark
    misses = [
        (trip, other)
        for trip in trains.arriving(link)
        if trains.day(trip) not in linked
        for other in trains.trips[link["next_train"]]
        if other is not trip
    ]
    here = [(trip, other) for trip, other in misses if other.origin == trip.destination]
    near = {trip: other for trip, other in here if abs(trains.wait_s(trip, other)) <= NEAR_MISS_S}
    if linked or own:
        if not near:
            return None
        problem = _miss(trains, *min(near.items(), key=lambda pair: abs(trains.wait_s(*pair))))
        return "next_train", f"{problem} No unit need stay on then.{and_others(near)}", _RETIME
    if not misses:
        return "next_train", "The train has no other trip, so the row links nothing.", "Delete it."
    trip, other = min(here or misses, key=lambda pair: abs(trains.wait_s(*pair)))
    remedy = _RETIME if here else "Correct a train. To go on in mid-trip, part the trip there."
    return "next_train", f"The row links nothing. {_miss(trains, trip, other)}", remedy


_RETIME = "Correct a time or the days. For a longer stop, use a require lock."


def _names_no_trip(link: Link, trains: _Trains, known: Collection[str]) -> Remark | None:
    for column in ("train", "next_train"):
        if link[column] not in known:
            remedy = f"{did_you_mean(link[column], known)}Correct it, or delete the row."
            return column, "The timetable has no such train, so the row links nothing.", remedy
        if not trains.trips[link[column]]:
            problem = "The train does not run near this horizon, so the row links nothing."
            return column, problem, "Check it, or leave it for later."
    if not (trips := trains.arriving(link | {"days": None})):
        ends = sorted({trip.destination for trip in trains.trips[link["train"]]})
        problem = f"No trip of train {link['train']} ends here, so the row links nothing."
        return (
            "location",
            problem,
            f"{did_you_mean(link['location'], ends)}Name {' or '.join(ends)}.",
        )
    if not trains.arriving(link):
        days = days_in_words(trains.day(trip) % 7 for trip in trips)
        problem = f"Train {link['train']} departs on {days}, so the row links nothing."
        return "days", problem, "Name the days on which its trip departs, also after midnight."
    return None


def _miss(trains: _Trains, trip: _Trip, other: _Trip) -> str:
    arrives = when(trip.departure_s + trip.duration_s, trains.calendar)
    told = f"Train {trip.train} reaches {trip.destination} on {arrives}, and {other.train} leaves"
    wait_s = trains.wait_s(trip, other)
    if other.origin != trip.destination:
        return f"{told} from {other.origin}, on {when(other.departure_s, trains.calendar)}."
    if wait_s < 0:
        return f"{told} {minutes(-wait_s)} before that."
    return (
        f"{told} {minutes(wait_s)} later: {minutes(wait_s - LONGEST_STOP_S)} more than the "
        f"{LONGEST_STOP_S // MINUTE} that a next leg may wait."
    )
