"""Locks on a trip itself: the fleet that runs it, and a service that follows it."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from umlauf.tasks.ingest.findings import Findings, RowError, Rows
from umlauf.tasks.ingest.locks import Lock
from umlauf.validation.calendar import when
from umlauf.validation.scenario import FLEET_LOCK_COLUMNS, PIN_COLUMNS, Scenario
from umlauf.validation.schemas.spelling import did_you_mean

_SHOWN = 6


def with_pins(scenario: Scenario, rows: Rows, findings: Findings) -> Scenario:
    """Takes the locks of these two kinds out of `locks`, where each has a row for each trip."""
    on_trip = pl.col("lock").is_in(["fleet", "service"])
    named = scenario.locks.filter(on_trip)
    if named.is_empty():
        return scenario
    trips_of = dict(named.group_by("source_row").agg("trip_id").rows())
    allowed: list[list[str]] = scenario.trips["compositions"].to_list()
    narrowed: dict[int, int] = {}
    fleet_locks, pins = [], []
    for lock in rows.values.filter(on_trip).sort("lock", "source_row").to_dicts():
        row = lock["source_row"]
        try:
            _check_fleets(lock, scenario.fleets)
            able = _able_fleets(lock, scenario) if lock["lock"] == "service" else None
            for trip in trips_of.get(row, ()):
                kept = _narrow(allowed[trip], lock["fleet"]) if able is None else allowed[trip]
                if not kept or (able is not None and able.isdisjoint(_fleets("|".join(kept)))):
                    raise _unmet(lock, scenario, trip, allowed[trip], narrowed.get(trip))
                if able is None:
                    allowed[trip], narrowed[trip] = kept, row
                    fleet_locks.append((trip, lock["fleet"], row))
                else:
                    pins.append((trip, *(lock[c] for c in PIN_COLUMNS.names()[1:-1]), rows.file))
        except RowError as error:
            findings.at(rows, row, *error.args)
    frame = pl.DataFrame(pins, PIN_COLUMNS, orient="row")
    return replace(
        scenario,
        trips=scenario.trips.with_columns(compositions=pl.Series(allowed, dtype=pl.List(str))),
        locks=scenario.locks.filter(~on_trip),
        pins=frame.unique(pl.exclude("source_row"), keep="first", maintain_order=True),
        fleet_locks=pl.DataFrame(fleet_locks, FLEET_LOCK_COLUMNS, orient="row"),
    )


def _units(compositions: str) -> list[str]:
    return compositions.replace("|", "+").split("+")


def _fleets(compositions: str) -> set[str]:
    return {unit.partition(":")[0] for unit in _units(compositions)}


def _check_fleets(lock: Lock, fleets: pl.DataFrame) -> None:
    if lock["fleet"] is None:
        return
    oriented = dict(fleets.select("fleet", "oriented").rows())
    for fleet, _, orientation in (unit.partition(":") for unit in _units(lock["fleet"])):
        if fleet not in oriented:
            remedy = f"{did_you_mean(fleet, oriented)}Correct it, or delete the lock."
            raise RowError("fleet", f"The fleet {fleet!r} is unknown.", remedy)
        if lock["lock"] == "service" and fleet != lock["fleet"]:
            raise RowError("fleet", "A service lock takes one fleet's name.", f"Write {fleet}.")
        if orientation and not oriented[fleet]:
            problem = f"An orientation is demanded of {fleet!r}, which is not oriented."
            raise RowError("fleet", problem, f"Leave out :{orientation}.")


def _able_fleets(lock: Lock, scenario: Scenario) -> set[str]:
    """Those that can get the service. The first column that leaves none is at fault."""
    workshops, name = scenario.workshops, lock["service"]
    problems = {
        "service": "There is no such service.",
        "fleet": f"This fleet has no service {name}.",
        "location": f"{name} is not done here{' for this fleet' * bool(lock['fleet'])}.",
    }
    for column, problem in problems.items():
        known = workshops[column].unique(maintain_order=True).to_list()
        if lock[column] is not None and lock[column] not in known:
            choice = f"Name {' or '.join(known[:_SHOWN])}, or add" if known else "Add"
            remedy = f"{did_you_mean(lock[column], known)}{choice} it to the services."
            raise RowError(column, problem, remedy)
        workshops = workshops.filter(
            pl.col(column).is_in([lock[column]] if lock[column] else known)
        )
    return set(workshops["fleet"])


def _narrow(compositions: list[str], wanted: str) -> list[str]:
    return list(dict.fromkeys(each for own in compositions for each in _meeting(own, wanted)))


def _meeting(composition: str, wanted: str) -> Iterator[str]:
    """The composition with the orientations of each alternative that it meets."""
    units = composition.split("+")
    for alternative in wanted.split("|"):
        asked = alternative.split("+") if "+" in alternative else [alternative] * len(units)
        if len(asked) == len(units):
            pairs = [sorted(pair, key=len) for pair in zip(units, asked, strict=True)]
            if all(loose in (exact, exact.partition(":")[0]) for loose, exact in pairs):
                yield "+".join(exact for _, exact in pairs)


def _unmet(
    lock: Lock, scenario: Scenario, trip_id: int, allowed: list[str], other_row: int | None
) -> RowError:
    trip = scenario.trips.row(trip_id, named=True)
    leaves = when(trip["departure_s"], scenario.horizon.calendar if scenario.horizon else None)
    more = f" or {len(allowed) - _SHOWN} more" * (len(allowed) > _SHOWN)
    problem = (
        f"Train {trip['train']} ({leaves}, from {trip['origin']}) may only be run by "
        f"{' or '.join(allowed[:_SHOWN])}{more}{f', with row {other_row}' * bool(other_row)}."
    )
    if lock["lock"] == "fleet":
        return RowError("fleet", problem, "Name one of those, or change the trip's compositions.")
    problem += " No unit of those can get this service as the lock asks."
    return RowError("service", problem, "Correct the lock, or the trip's compositions.")
