"""The references of a dated scenario: a weekly plan, a dated one, or both."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from umlauf.tasks.ingest.dated import ways
from umlauf.tasks.ingest.dated.saved import StartingState, read_starting_state
from umlauf.tasks.ingest.dated.weekly import Weeks, weekly_lines
from umlauf.tasks.ingest.dated.window import Window
from umlauf.tasks.ingest.findings import Findings, Rows
from umlauf.tasks.ingest.plans import DATED_REFERENCE, dated_plan_frame, unwrapped_plan_frame
from umlauf.validation.errors import Fault
from umlauf.validation.scenario import Scenario


@dataclass(frozen=True)
class References:
    file: str
    weeks: Weeks
    """Has no lines if there is no weekly reference."""
    dated: tuple[pl.DataFrame, StartingState] | None

    @property
    def applied(self) -> Collection[str]:
        return () if self.dated is None else set(self.dated[1].applied)

    @property
    def only_weeks(self) -> Weeks | None:
        """The weekly reference, if the vehicles are those of its lines."""
        return self.weeks if self.weeks.lines and not self.dated else None

    def ways(self, window: Window, reach_s: tuple[int, int], limits: ways.Limits) -> list[ways.Way]:
        if self.dated is None:
            return list(ways.weekly_ways(self.weeks, window, reach_s, limits))
        return list(ways.dated_ways(*self.dated, self.weeks, window, reach_s[1], limits))


def read_references(
    scenario: Scenario,
    tables: dict[str, Rows],
    saved: Path | None,
    window: Window,
    findings: Findings,
) -> References:
    """`saved` is the starting state of the dated one. The scenario's trips fill in missing km."""
    rows, lines = tables["reference"], {}
    if scenario.reference is not None:
        plan = _with_km(unwrapped_plan_frame(rows), scenario, rows.file, findings)
        lines = weekly_lines(plan, scenario, rows.file, findings)
    weeks = Weeks(lines, window)
    if not (dated := tables[DATED_REFERENCE]).given:
        return References(rows.file, weeks, None)
    plan = dated_plan_frame(dated, window.calendar, findings)
    findings.raise_faults()
    plan = _with_km(plan, scenario, dated.file, findings)
    if saved is None:
        state = ways.guessed_state(plan, window, dated.file, findings)
    else:
        state = read_starting_state(saved, window.calendar)
    ways.check_dated_reference(plan, state, weeks, window, dated.file, findings)
    rejoins = scenario.settings.horizon is not None and scenario.settings.horizon.end == "rejoin"
    later = plan.filter(pl.col("departure_s") >= window.end_s, kind="trip")["departure_s"]
    if rejoins and not lines and len(later):
        problem = (
            "The plan goes on after the horizon, but only a weekly reference can be rejoined. So "
            "the vehicles end anywhere, and may not be in place for its later trips."
        )
        remedy = f'{window.widened(window.start_s, max(later))} Or set end = "free".'
        findings.add(Fault(dated.file, problem, remedy), warning=True)
    return References(dated.file, weeks, (plan, state))


def _with_km(plan: pl.DataFrame, scenario: Scenario, file: str, findings: Findings) -> pl.DataFrame:
    """Where a run has no km, those of its train or of the deadhead between its ends."""
    ends = ["origin", "destination"]
    unmeasured = pl.col("kind").is_in(["trip", "deadhead"]) & pl.col("km").is_null()
    if plan.filter(unmeasured).is_empty():
        return plan
    for table, key in ((scenario.trips, ["train", *ends]), (scenario.deadheads, ends)):
        known = table.join(plan, on=key, how="semi").unique(key, keep="first")
        plan = plan.join(known.select(*key, known="km"), key, "left", maintain_order="left")
        plan = plan.with_columns(km=pl.when(unmeasured).then("known").otherwise("km")).drop("known")
    rows = plan.filter(unmeasured)["source_row"]
    if len(rows) and scenario.services["max_km"].is_not_null().any():
        problem = f"With no km, {len(rows):,} of the runs count as 0 km towards the next service."
        findings.add(Fault(file, problem, "Fill them in.", rows[0], "km"), warning=True)
    return plan
