"""Next legs that no plan can keep while both trips run."""

from collections import defaultdict

from umlauf.tasks.ingest.findings import Findings, Rows, and_others
from umlauf.tasks.ingest.plausibility.locks import shared_fleets
from umlauf.validation.plan.legs import next_legs
from umlauf.validation.plan.tables import Tables, Trip
from umlauf.validation.rules.violation import trip_name
from umlauf.validation.scenario import PLAN_COLUMNS, Scenario
from umlauf.validation.words import plural

_UNITS = "Allow a composition with a unit for each, or correct the row."


def check_legs(scenario: Scenario, rows: dict[str, Rows], findings: Findings) -> None:
    """One warning for each row of `through`, and for each service lock."""
    if scenario.through.is_empty() and scenario.pins.is_empty():
        return
    tables = Tables(scenario, PLAN_COLUMNS.to_frame())
    legs = next_legs(tables)
    portions = defaultdict(list)
    for trip, own in legs.items():
        for leg in own:
            portions[leg].append(trip)
    problems: dict[tuple[str, str, int], list[tuple[str, str]]] = defaultdict(list)
    for *ids, row in scenario.through.rows():
        trip, leg = map(tables.trip, ids)
        if warning := _problem(trip, leg, legs[trip], portions[leg]):
            problems["through", "next_train", row].append(warning)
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


def _problem(
    trip: Trip, leg: Trip, legs: list[Trip], portions: list[Trip]
) -> tuple[str, str] | None:
    if not shared_fleets(trip, leg):
        problem = f"No fleet may run both {trip_name(trip)} and {trip_name(leg)}."
        return f"{problem} So no unit can stay on.", "Correct a composition, or delete the row."
    for whole, verb, parts in ((trip, "goes on as", legs), (leg, "is joined from", portions)):
        if len(parts) > (most := _most_units(whole)):
            problem = f"With at most {plural(most, 'unit')}, {trip_name(whole)} {verb}"
            return f"{problem} {_trains(parts)}.", _UNITS
    return None


def _most_units(trip: Trip) -> int:
    return max(each.count("+") + 1 for each in trip.compositions or [""])


def _trains(trips: list[Trip]) -> str:
    return " and ".join(trip.train for trip in trips)
