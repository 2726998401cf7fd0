"""Required connections that make a unit wait for most of a week."""

import polars as pl

from umlauf.tasks.ingest.findings import Findings, Rows, and_others
from umlauf.validation.plan.legs import next_legs
from umlauf.validation.plan.tables import Tables, Trip
from umlauf.validation.rules.violation import trip_name
from umlauf.validation.scenario import PLAN_COLUMNS, Scenario
from umlauf.validation.week import DAY, WEEK
from umlauf.validation.words import hours, minutes


def check_locks(scenario: Scenario, rows: Rows, findings: Findings) -> None:
    """One warning for each row of locks."""
    required = scenario.locks.filter(lock="require")
    if required.is_empty():
        return
    tables = Tables(scenario, PLAN_COLUMNS.to_frame())
    legs = next_legs(tables)
    runs: dict[tuple[str, str], int | None] = {}
    problems: dict[int, list[tuple[str, str]]] = {}
    for row, *ids in required.select("source_row", "trip_id", "next_trip_id").rows():
        first, second = map(tables.trip, ids)
        if second in legs.get(first, ()):
            continue
        ends = first.destination, second.origin
        if ends not in runs:
            runs[ends] = _quickest_s(scenario.deadheads, *ends)
        if warning := _problem(first, second, runs[ends], tables):
            problems.setdefault(row, []).append(warning)
    for row, found in problems.items():
        problem, remedy = found[0]
        findings.at(rows, row, "next_train", problem + and_others(found), remedy, warning=True)


def _problem(
    first: Trip, second: Trip, run_s: int | None, tables: Tables
) -> tuple[str, str] | None:
    turn = f"From {trip_name(first)} to {trip_name(second)}"
    if run_s is None:
        return f"{turn} no empty run leads, so no plan can keep the lock.", "Allow one, or drop it."
    here, there = tables.location(first.destination), tables.location(second.origin)
    sizes, next_sizes = _sizes(first), _sizes(second)
    if not (fleets := shared_fleets(first, second)):
        return (
            f"{turn} no unit can go: no fleet may run both.",
            "Correct the lock or a composition.",
        )
    needs_s = {
        "turning": min(tables.turn_s(fleet, first.destination) for fleet in fleets),
        "empty run": run_s,
        "uncoupling": here.coupling_s * (next_sizes == {1} and 1 not in sizes),
        "coupling": there.coupling_s * (sizes == {1} and 1 not in next_sizes),
    }
    wait_s, need_s = first.wait_s(second), sum(needs_s.values())
    parts = ", ".join(f"{name} {minutes(each)}" for name, each in needs_s.items() if each)
    remedy = "Correct the lock, a time or turn_minutes."
    if wait_s < need_s:
        outcome = "no plan can keep the lock" if tables.horizon else "the unit waits a week"
        return (
            f"{turn} there are {minutes(wait_s)} where {minutes(need_s)} are needed ({parts}). "
            f"With {minutes(need_s - wait_s)} missing, {outcome}.",
            remedy,
        )
    if tables.horizon is None and wait_s > WEEK - DAY / 2:
        return (
            f"{turn} the unit waits {hours(wait_s)}, as that leaves {minutes(WEEK - wait_s)} "
            f"before it arrives: {minutes(WEEK - wait_s + need_s)} are missing.",
            remedy,
        )
    if tables.horizon is None and wait_s > WEEK - 2 * DAY:
        return f"{turn} the unit waits {hours(wait_s)}.", "Check the lock's days."
    return None


def shared_fleets(first: Trip, second: Trip) -> set[str]:
    one, other = (
        {unit.partition(":")[0] for each in trip.compositions or () for unit in each.split("+")}
        for trip in (first, second)
    )
    return one & other


def _sizes(trip: Trip) -> set[int]:
    return {each.count("+") + 1 for each in trip.compositions or ()} or {1, 2}


def _quickest_s(deadheads: pl.DataFrame, origin: str, destination: str) -> int | None:
    """Directly, or by way of a third place."""
    if origin == destination:
        return 0
    out, back = deadheads.filter(origin=origin), deadheads.filter(destination=destination)
    both = out.join(back, left_on="destination", right_on="origin")
    direct = out.filter(destination=destination)["duration_s"]
    return min([*direct, *(both["duration_s"] + both["duration_s_right"])], default=None)
