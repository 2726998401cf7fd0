"""Next legs that no plan can keep while both trips run, and those that a change of fleet ends."""

from collections import defaultdict

import polars as pl

from umlauf.tasks.ingest.findings import Findings, Rows, and_others
from umlauf.tasks.ingest.plausibility.locks import shared_fleets
from umlauf.validation.plan.legs import next_legs, onward_trips
from umlauf.validation.plan.tables import Tables, Trip
from umlauf.validation.rules.violation import trip_name
from umlauf.validation.scenario import PLAN_COLUMNS, Scenario
from umlauf.validation.words import plural

_UNITS = "Allow a composition with a unit for each, or correct the row."


def check_legs(scenario: Scenario, rows: dict[str, Rows], findings: Findings) -> None:
    """One warning for each row of `through` or `trips`, and for each service lock."""
    mixed = pl.col("compositions").list.join("|").n_unique().over("train") > 1
    is_plain = scenario.horizon is None and scenario.trips.filter(mixed).is_empty()
    is_plain |= scenario.fleets.height == 1
    if is_plain and scenario.through.is_empty() and scenario.pins.is_empty():
        return
    tables = Tables(scenario, PLAN_COLUMNS.to_frame())
    legs = next_legs(tables)
    portions = defaultdict(list)
    for trip, own in legs.items():
        for leg in own:
            portions[leg].append(trip)
    problems: dict[tuple[str, str, int], list[tuple[str, str]]] = defaultdict(list)
    stated = {
        (tables.trip(one), tables.trip(other)): row for one, other, row in scenario.through.rows()
    }
    for trip, onward in onward_trips(tables).items():
        for leg in onward:
            own = legs.get(trip, [])
            if (trip, leg) in stated:
                if warning := _fleet_problem(trip, leg, own) or _problem(
                    trip, leg, own, portions[leg]
                ):
                    problems["through", "next_train", stated[trip, leg]].append(warning)
            elif not (trip.outside and leg.outside) and (warning := _fleet_problem(trip, leg, own)):
                row = scenario.trips["source_row"][(trip if leg.outside else leg).trip_id or 0]
                problems["trips", "compositions", row].append(warning)
    for trip_id, row in scenario.pins.select("trip_id", "source_row").rows():
        if len(own := legs.get(trip := tables.trip(trip_id), [])) >= _most_units(trip):
            problem = (
                f"No unit of {trip_name(trip)} is free for the service, as one must stay on for "
                f"{_trains(own)}."
            )
            problems["locks", "service", row].append((problem, "Name the train's last leg."))
    for (table, column, row), found in problems.items():
        problem, remedy = found[0]
        findings.at(rows[table], row, column, problem + and_others(found), remedy, warning=True)


def _fleet_problem(trip: Trip, leg: Trip, legs: list[Trip]) -> tuple[str, str] | None:
    both = f"No fleet may run both {trip_name(trip)} and {trip_name(leg)}"
    if leg not in legs:
        return (
            f"{both}. So they are no through train: the units change at {leg.origin}.",
            "That suits a change of locomotive. If a unit is to stay on, allow its fleet on both.",
        )
    if not shared_fleets(trip, leg):
        return (
            f"{both}, as locks or the booked units have it. So no unit can stay on.",
            "For a change of fleet on the way, give each leg its own compositions in the trips.",
        )
    return None


def _problem(
    trip: Trip, leg: Trip, legs: list[Trip], portions: list[Trip]
) -> tuple[str, str] | None:
    for whole, verb, parts in ((trip, "goes on as", legs), (leg, "is joined from", portions)):
        if len(parts) > (most := _most_units(whole)):
            problem = f"With at most {plural(most, 'unit')}, {trip_name(whole)} {verb}"
            return f"{problem} {_trains(parts)}.", _UNITS
    return None


def _most_units(trip: Trip) -> int:
    return max(each.count("+") + 1 for each in trip.compositions or [""])


def _trains(trips: list[Trip]) -> str:
    return " and ".join(trip.train for trip in trips)
