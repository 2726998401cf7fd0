"""Adding the closures, and their effect on empty runs, to a scenario."""

from dataclasses import replace

import polars as pl

from umlauf.tasks.ingest.dated.window import Window
from umlauf.tasks.ingest.findings import Findings, Rows
from umlauf.tasks.ingest.network import warn_of_unlinked_places
from umlauf.tasks.ingest.track import closures as closed
from umlauf.tasks.ingest.track.diversions import diversions
from umlauf.tasks.ingest.track.sections import Track
from umlauf.validation.horizon import PIN_REACH_S, Horizon
from umlauf.validation.scenario import Scenario
from umlauf.validation.week import WEEK

_RUN = ("train", "origin", "destination", "departure_s", "duration_s")


def with_track(
    scenario: Scenario,
    tables: dict[str, Rows],
    track: Track,
    window: Window | None,
    findings: Findings,
) -> Scenario:
    """The scenario with its `closures` and `diversions`."""
    rows, horizon = tables["closures"], scenario.horizon
    rerouted = tables["sections"].given and not tables["deadheads"].given
    if rerouted:
        warn_of_unlinked_places(tables["sections"], track, scenario.trips, findings)
    if rows.values.is_empty():
        return scenario
    calendar = None if horizon is None else horizon.calendar
    from_s, until_s = (0, WEEK) if horizon is None else _departures(horizon)
    # After its last trip, a vehicle may yet run empty to a pinned service.
    has_pins = horizon is not None and not scenario.pins.is_empty()
    last_s = until_s + (PIN_REACH_S + WEEK) * has_pins
    closures = closed.read_closures(rows, window, (from_s, last_s + WEEK), findings)
    runs = scenario.trips.select(_RUN)
    if horizon is None:
        shown = [each for each in closures if 0 <= each.from_s < WEEK]
    else:
        shown = [each for each in closures if each.until_s > from_s and each.from_s < until_s]
        fixed = pl.concat([horizon.past, horizon.future]).filter(kind="deadhead")
        runs = pl.concat(
            [runs, fixed.select(_RUN).with_columns(train=None)], how="vertical_relaxed"
        )
    closed.warn_of_missing_track(rows, track, findings)
    closed.warn_of_passing(
        rows, closures if horizon is None else shown, runs, track, calendar, findings
    )
    if window is not None:
        _warn_of_later_closures(rows, shown, window, findings)
    changed = diversions(scenario.deadheads, closures, track, (from_s, last_s), rerouted=rerouted)
    return replace(scenario, closures=closed.closure_frame(shown), diversions=changed)


def _departures(horizon: Horizon) -> tuple[int, int]:
    """When a plan's deadheads may depart: after the end too, on the way to a line."""
    latest_s = max(horizon.outside_trips["departure_s"], default=horizon.end_s)
    return horizon.start_s, max(latest_s, horizon.end_s + WEEK)


def _warn_of_later_closures(
    rows: Rows, closures: list[closed.Closure], window: Window, findings: Findings
) -> None:
    for closure in closures:
        if closure.from_s < window.end_s < closure.until_s:
            remedy = window.widened(window.start_s, closure.until_s - 1)
            problem = "The closure outlasts the horizon."
            findings.at(rows, closure.source_row, "until", problem, remedy, warning=True)
