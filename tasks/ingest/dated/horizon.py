"""Cutting the horizon out of the timetable and the reference."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path

import polars as pl

from umlauf.tasks.ingest.dated import lines, outlook, standing, wear
from umlauf.tasks.ingest.dated.absences import binding_absences
from umlauf.tasks.ingest.dated.logbook import Row, as_plan, reaching_back
from umlauf.tasks.ingest.dated.outside import outside_trips
from umlauf.tasks.ingest.dated.references import References, read_references
from umlauf.tasks.ingest.dated.saved import StartingState
from umlauf.tasks.ingest.dated.statements import due_statements, warn_of_old_rows
from umlauf.tasks.ingest.dated.timetable import Timetable
from umlauf.tasks.ingest.dated.vehicles import VehicleNames, apply_vehicles
from umlauf.tasks.ingest.dated.ways import Way, weekly_ways
from umlauf.tasks.ingest.dated.window import Window
from umlauf.tasks.ingest.findings import Findings, Rows
from umlauf.validation.errors import Fault
from umlauf.validation.horizon import Horizon
from umlauf.validation.scenario import Scenario
from umlauf.validation.week import MINUTE, WEEK

REACH_S = WEEK
"""How far the reference is unrolled beyond each end, at least."""


@dataclass
class HorizonBuilder:
    """`scenario` has the trips of the days round the horizon, and its weekly reference."""

    scenario: Scenario
    tables: dict[str, Rows]
    window: Window
    timetable: Timetable
    trips_on: Callable[[Iterable[int]], pl.DataFrame]
    findings: Findings

    def __post_init__(self) -> None:
        rows = self.scenario.services.to_dicts()
        self._services = {(row["fleet"], row["service"]): row for row in rows}
        self._limits = wear.limited(self._services)

    def build(self, saved: Path | None, *, rolling: bool) -> Scenario:
        """The dated scenario. `saved` is the starting state of a dated reference."""
        scenario, window = self.scenario, self.window
        references = read_references(scenario, self.tables, saved, window, self.findings)
        dates, firsts = scenario.settings.horizon, {}
        if dates is not None and dates.end == "rejoin":
            firsts = lines.first_trips(references.weeks, scenario.fleets["fleet"], window.end_s)
        until_s = max([window.end_s + REACH_S, *(row.departure_s + 1 for row in firsts.values())])
        ways, applied = self._ways(references, until_s, rolling)
        trips = scenario.trips.filter(
            pl.col("departure_s").is_between(window.start_s, window.end_s, closed="left")
        ).with_columns(trip_id=pl.int_range(pl.len()))
        known = [way for way in ways if way.known]
        horizon = self._horizon(references, known, firsts, until_s, trips.height)
        state = self._state(references, known, applied)
        reference = as_plan(
            (way.log.vehicle, way.log.fleet, reaching_back(way.booked, window.start_s - REACH_S))
            for way in ways
        )
        self._warn(references, reference, horizon)
        return replace(
            scenario,
            trips=trips,
            locations=self._locations(horizon),
            reference=None if reference.is_empty() else reference,
            horizon=replace(horizon, starting_state=state.as_text()),
        )

    def _ways(
        self, references: References, until_s: int, rolling: bool
    ) -> tuple[list[Way], list[str]]:
        """The vehicles with all that planners have stated about them, and the marks of that."""
        tables, window, findings = self.tables, self.window, self.findings
        due, applied = {}, []
        for name in ("vehicles", "wear"):
            due[name], marks = due_statements(
                tables[name], window, references.applied, findings, rolling=rolling
            )
            applied += marks
            if references.dated is not None:
                warn_of_old_rows(
                    tables[name], due[name], references.dated[1].logged_from_s, findings
                )
        moments = (row["as_of_s"] for rows in due.values() for row in rows)
        ways = references.ways(
            window, (min([window.start_s - REACH_S, *moments]), until_s), self._limits
        )
        fleets = set(self.scenario.fleets["fleet"])
        if strangers := [way for way in ways if way.known and way.log.fleet not in fleets]:
            problem = f"{len(strangers):,} of the vehicles are of no known fleet, and are left out."
            findings.add(Fault(references.file, problem, "List their fleets."), warning=True)
        weekly = references.only_weeks
        apply_vehicles(tables["vehicles"], due["vehicles"], ways, weekly, window, findings)
        findings.raise_faults()
        for way in strangers:
            way.known = False
        logs = {way.log.vehicle: way.log for way in ways if way.known}
        VehicleNames(ways, weekly, window).resolve(tables["wear"], due["wear"], "as_of_s", findings)
        wear.apply_wear(tables["wear"], due["wear"], logs, self._services, findings)
        return ways, applied

    def _horizon(
        self,
        references: References,
        ways: list[Way],
        firsts: dict[str, Row],
        until_s: int,
        first_id: int,
    ) -> Horizon:
        window, weeks, findings = self.window, references.weeks, self.findings
        start_s, end_s = window.start_s, window.end_s
        logs = {way.log.vehicle: way.log for way in ways}
        names = VehicleNames(ways, references.only_weeks, window)
        absences = binding_absences(self.tables["absences"], logs, names, window, findings)
        past = as_plan(
            (name, log.fleet, reaching_back(log.past(start_s), start_s - REACH_S))
            for name, log in logs.items()
        )
        future = as_plan(
            (
                name,
                weeks.lines[name].fleet,
                list(
                    takewhile(lambda row: row.departure_s < until_s, weeks.taken_over(name, end_s))
                ),
            )
            for name in firsts
        )
        ends = [*filter(None, (standing.last_trip(way, start_s) for way in ways)), *firsts.values()]
        timetable = self.trips_on(window.day(row.departure_s) for row in ends)
        outside = outside_trips(ends, pl.concat([past, future]), timetable, first_id)
        return Horizon(
            window.calendar,
            start_s,
            end_s,
            rejoin=bool(firsts),
            outside_trips=outside,
            vehicles=standing.vehicle_frame(ways, outside, self.scenario, start_s),
            wear=wear.wear_frame(logs, self._limits, start_s, self.tables["wear"].file, findings),
            lines=lines.line_frame(firsts, weeks, ways, outside, self.timetable, window),
            line_services=lines.line_services(
                firsts, weeks, self._services, end_s, self.tables["reference"].file, findings
            ),
            absences=absences,
            past=past,
            future=future,
            regular_week=self._regular_week(references, until_s),
        )

    def _regular_week(self, references: References, until_s: int) -> pl.DataFrame | None:
        if references.dated is None or not references.weeks.lines:
            return None
        ways = weekly_ways(references.weeks, self.window, (self.window.start_s, until_s), {})
        return as_plan((way.log.vehicle, way.log.fleet, way.booked) for way in ways)

    def _state(self, references: References, ways: list[Way], applied: list[str]) -> StartingState:
        calendar, start_s, end_s = self.window
        from_s = start_s - REACH_S
        if references.dated:
            from_s = max(from_s, references.dated[1].logged_from_s)
        logs = [w.log.between(from_s, start_s, self._limits.get(w.log.fleet, {})) for w in ways]
        dates = calendar.text(start_s), calendar.text(end_s), calendar.timezone, calendar.monday
        return StartingState(1, *dates, start_s, end_s, from_s, applied, logs)

    def _locations(self, horizon: Horizon) -> pl.DataFrame:
        """With the places that only the fixed rows name."""
        rules, known = self.scenario.settings.rules, self.scenario.locations
        fixed = pl.concat([horizon.past, horizon.future])
        stands = horizon.vehicles["location"], horizon.absences["location"]
        places = pl.concat([*stands, fixed["origin"], fixed["destination"]]).drop_nulls().unique()
        others = (
            places.to_frame()
            .join(known, on="location", how="anti")
            .with_columns(
                turn_s=pl.lit(round(rules.turn_minutes * MINUTE), pl.Int64),
                coupling_s=pl.lit(round(rules.coupling_minutes * MINUTE), pl.Int64),
                stated_turn_s=pl.lit(0, pl.Int64),
            )
        )
        return pl.concat([known, others], how="diagonal").sort("location")

    def _warn(self, references: References, reference: pl.DataFrame, horizon: Horizon) -> None:
        rows, window, findings = self.tables["trips"], self.window, self.findings
        outlook.warn_of_moved_trips(rows, self.scenario.trips, reference, window, findings)
        outlook.warn_of_earlier_changes(rows, self.timetable, horizon.past, window, findings)
        if horizon.rejoin:
            weekly = references.weeks.lines
            outlook.warn_of_later_changes(rows, self.timetable, weekly, window, findings)
        oriented = self.scenario.fleets.filter("oriented")["fleet"].implode()
        free = pl.col("fleet").is_in(oriented) & pl.col("orientation").is_null()
        for frame, what, remedy, table in (
            (
                horizon.vehicles,
                "vehicle",
                "Give it here with a location, or in the reference.",
                "vehicles",
            ),
            (horizon.lines, "line", "Give it in the line's rows.", "reference"),
        ):
            names = frame.filter(free)[what]
            standing.warn_of_free_orientations(
                names, what, remedy, self.tables[table].file, findings
            )
