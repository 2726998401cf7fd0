"""Runs that are far slower or faster than the others."""

from collections import defaultdict
from collections.abc import Iterator
from math import log
from typing import NamedTuple

import polars as pl

from umlauf.tasks.ingest.findings import Findings, Rows
from umlauf.tasks.ingest.plans import DURATION
from umlauf.validation.scenario import Scenario
from umlauf.validation.week import DAY, HOUR, MINUTE, clock
from umlauf.validation.words import hours, minutes, number

USUAL_KMH = 60
"""Decides only which half is right, where a table's rows are evenly split."""
SLOWEST_KMH, FASTEST_KMH = 10, 400
ODD_ON_A_ROUTE = 4
"""So many times slower or faster than the others between the same two places."""
ODD_ANYWHERE = 8
LEAST_ERROR_S = 30 * MINUTE


class Run(NamedTuple):
    row: int
    route: frozenset[str]
    km: float
    duration_s: int

    @property
    def kmh(self) -> float:
        return self.km * HOUR / self.duration_s


def check_speeds(scenario: Scenario, tables: dict[str, Rows], findings: Findings) -> None:
    trips = tables["trips"]
    estimates = scenario.trips.select("source_row", estimate="km").unique("source_row")
    on_plain_clocks = trips.values.filter(pl.all_horizontal(pl.col("^.*_offset$").is_null()))
    measured = on_plain_clocks.join(estimates, on="source_row", how="left").with_columns(
        km=pl.coalesce("km", "estimate", 0), duration_s=DURATION
    )
    departures = dict(trips.values.select("source_row", "departure").rows())
    for run, usual, due_s in _odd_runs(measured):
        arrival_s = departures[run.row] + due_s
        likely = clock(arrival_s if departures[run.row] >= DAY else arrival_s % DAY)
        _warn(trips, run, usual, "arrival", f"it would arrive at about {likely}", findings)
    for rows in (tables["deadheads"], tables["sections"]):
        timed = rows.values.with_columns(duration_s=(pl.col("minutes") * MINUTE).cast(pl.Int64))
        for run, usual, due_s in _odd_runs(timed, least_km=10):
            _warn(rows, run, usual, "minutes", f"it would take about {minutes(due_s)}", findings)


def _odd_runs(rows: pl.DataFrame, least_km: float = 0) -> Iterator[tuple[Run, Run, int]]:
    """Each odd run, a usual one, and how long it would take at that one's pace."""
    columns = rows.select("source_row", "origin", "destination", "km", "duration_s")
    runs = [
        Run(row, frozenset(ends), km, duration_s)
        for row, *ends, km, duration_s in columns.sort("source_row").iter_rows()
        if duration_s > 0 and km >= least_km
    ]
    routes = defaultdict(list)
    for run in runs:
        routes[run.route, run.km > 0].append(run)
    anywhere = _usual([run for run in runs if run.km > 0] or runs) if runs else None
    for (route, is_measured), own in routes.items():
        here = _usual(own)
        for run in own:
            if len(route) == 2 and (due_s := _due_s(run, here, ODD_ON_A_ROUTE)):
                yield run, here, due_s
            elif is_measured and anywhere and (due_s := _due_s(run, anywhere, ODD_ANYWHERE)):
                yield run, anywhere, due_s


def _usual(runs: list[Run]) -> Run:
    """That of the median speed, or with no km of the median time."""
    if not runs[0].km:
        return sorted(runs, key=lambda run: run.duration_s)[(len(runs) - 1) // 2]
    ordered = sorted(runs, key=lambda run: run.kmh)
    middle = ordered[(len(runs) - 1) // 2 : len(runs) // 2 + 1]
    return min(middle, key=lambda run: abs(log(run.kmh / USUAL_KMH)))


def _due_s(run: Run, usual: Run, factor: float) -> int | None:
    """None unless the run is far from the usual pace, and that is a train's."""
    if usual.km and not SLOWEST_KMH <= usual.kmh <= FASTEST_KMH:
        return None
    due_s = usual.duration_s * (run.km / usual.km if usual.km else 1)
    shorter_s, longer_s = sorted((due_s, run.duration_s))
    too_fast = run.kmh > FASTEST_KMH and due_s > 2 * run.duration_s
    is_odd = (longer_s >= factor * shorter_s or too_fast) and longer_s - shorter_s >= LEAST_ERROR_S
    return max(round(due_s / MINUTE), 1) * MINUTE if is_odd else None


def _warn(rows: Rows, run: Run, usual: Run, column: str, likely: str, findings: Findings) -> None:
    """The km are to blame if the time is the usual one between the two places."""
    problem = f"This takes {_time(run)}, and row {usual.row} takes {_time(usual)}."
    if run.km:
        problem = (
            f"{number(run.km)} km in {_time(run)} is {run.kmh:,.0f} km/h, "
            f"and row {usual.row} runs at {usual.kmh:,.0f}."
        )
    remedy = f"At that pace {likely}. Check the time{' and the km' * bool(run.km)}."
    same_time = run.route == usual.route and 0.5 < run.duration_s / usual.duration_s < 2
    if same_time and rows.cell(run.row, "km"):
        column, remedy = "km", f"Did you mean {number(usual.km)}?"
    findings.at(rows, run.row, column, problem, remedy, warning=True)


def _time(run: Run) -> str:
    return hours(run.duration_s) if run.duration_s >= HOUR else minutes(run.duration_s)
