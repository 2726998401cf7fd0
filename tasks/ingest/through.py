"""From the rows of `through`, by train and day, to each trip's stated next legs."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

import polars as pl

from umlauf.tasks.ingest.findings import Findings, Rows, and_others
from umlauf.tasks.ingest.names import named
from umlauf.tasks.ingest.trains import Trains, Trip, by_train, is_planned
from umlauf.validation.calendar import when
from umlauf.validation.scenario import LONGEST_STOP_S, THROUGH_COLUMNS, TRIP_KEY, Scenario
from umlauf.validation.schemas.days import EVERY_DAY, days_in_words
from umlauf.validation.schemas.spelling import did_you_mean
from umlauf.validation.week import HOUR, MINUTE
from umlauf.validation.words import minutes

NEAR_MISS_S = 3 * HOUR
"""A next train that leaves this close to the arrival was probably meant to be a next leg."""
_RETIME = "Correct a time or the days. For a longer stop, use a require lock."

Link = dict[str, Any]
Remark = tuple[str, str, str]
"""The column, the problem and the remedy."""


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
    trains = by_train(trips.filter(wanted).unique(TRIP_KEY, keep="first"), calendar)
    timetable = by_train(around.filter(wanted), calendar)
    known = named(tables["trips"], "train")
    pairs = []
    for link in rows.values.to_dicts():
        own = [
            (trip.trip_id, leg.trip_id, link["source_row"])
            for trip, leg in _pairs(link, trains)
            if is_planned(trip, leg, horizon)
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


def _arriving(link: Link, trains: Trains) -> list[Trip]:
    return [
        trip
        for trip in trains.get(link["train"], ())
        if link["location"] in (None, trip.destination)
        and (link["days"] or EVERY_DAY) >> trip.day % 7 & 1
    ]


def _pairs(link: Link, trains: Trains) -> Iterator[tuple[Trip, Trip]]:
    for trip in _arriving(link, trains):
        onward = (
            other
            for other in trains.get(link["next_train"], ())
            if other.origin == trip.destination and other is not trip
        )
        leg = min(onward, key=trip.wait_s, default=None)
        if leg and trip.wait_s(leg) <= LONGEST_STOP_S:
            yield trip, leg


def _remark(link: Link, trains: Trains, known: Collection[str], own: list[Any]) -> Remark | None:
    """Why the row links nothing, or just misses on some days."""
    linked = {trip.day for trip, _ in _pairs(link, trains)}
    if not linked and not own and (remark := _names_no_trip(link, trains, known)):
        return remark
    misses = [
        (trip, other)
        for trip in _arriving(link, trains)
        if trip.day not in linked
        for other in trains.get(link["next_train"], ())
        if other is not trip
    ]
    here = [(trip, other) for trip, other in misses if other.origin == trip.destination]
    near = {trip: other for trip, other in here if abs(trip.margin_s(other)) <= NEAR_MISS_S}
    if linked or own:
        if not near:
            return None
        problem = _miss(*min(near.items(), key=_apart_s))
        return "next_train", f"{problem} No unit need stay on then.{and_others(near)}", _RETIME
    if not misses:
        return "next_train", "The train has no other trip, so the row links nothing.", "Delete it."
    trip, other = min(here or misses, key=_apart_s)
    remedy = _RETIME if here else "Correct a train. To go on in mid-trip, part the trip there."
    return "next_train", f"The row links nothing. {_miss(trip, other)}", remedy


def _names_no_trip(link: Link, trains: Trains, known: Collection[str]) -> Remark | None:
    for column in ("train", "next_train"):
        if link[column] not in known:
            remedy = f"{did_you_mean(link[column], known)}Correct it, or delete the row."
            return column, "The timetable has no such train, so the row links nothing.", remedy
        if link[column] not in trains:
            problem = "The train does not run near this horizon, so the row links nothing."
            return column, problem, "Check it, or leave it for later."
    if not (trips := _arriving(link | {"days": None}, trains)):
        ends = sorted({trip.destination for trip in trains[link["train"]]})
        problem = f"No trip of train {link['train']} ends here, so the row links nothing."
        return (
            "location",
            problem,
            f"{did_you_mean(link['location'], ends)}Name {' or '.join(ends)}.",
        )
    if not _arriving(link, trains):
        days = days_in_words(trip.day % 7 for trip in trips)
        problem = f"Train {link['train']} departs on {days}, so the row links nothing."
        return "days", problem, "Name the days on which its trip departs, also after midnight."
    return None


def _apart_s(pair: tuple[Trip, Trip]) -> int:
    return abs(pair[0].margin_s(pair[1]))


def _miss(trip: Trip, other: Trip) -> str:
    arrives = when(trip.arrival_s, trip.calendar)
    told = f"Train {trip.train} reaches {trip.destination} on {arrives}, and {other.train} leaves"
    wait_s = trip.margin_s(other)
    if other.origin != trip.destination:
        return f"{told} from {other.origin}, on {when(other.departure_s, trip.calendar)}."
    if wait_s < 0:
        return f"{told} {minutes(-wait_s)} before that."
    return (
        f"{told} {minutes(wait_s)} later: {minutes(wait_s - LONGEST_STOP_S)} more than the "
        f"{LONGEST_STOP_S // MINUTE} that a next leg may wait."
    )
