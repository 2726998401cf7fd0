"""From tables of text to a scenario: the order of the steps, and the defaults."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import polars as pl

from umlauf import sql
from umlauf.tasks.ingest import consistency, names, network, services
from umlauf.tasks.ingest.checks import check_sizes, check_tables, names_with_faults, read_rows
from umlauf.tasks.ingest.closed_track import with_track
from umlauf.tasks.ingest.dated.horizon import REACH_S, HorizonBuilder
from umlauf.tasks.ingest.dated.locks import dated_locks
from umlauf.tasks.ingest.dated.timetable import Timetable, check_horizon
from umlauf.tasks.ingest.dated.window import Window, window_of, with_known_start
from umlauf.tasks.ingest.findings import Findings, Rows, TextTable
from umlauf.tasks.ingest.locks import resolve_locks
from umlauf.tasks.ingest.pins import with_pins
from umlauf.tasks.ingest.plans import (
    DURATION,
    known_diagrams,
    plan_frame,
)
from umlauf.tasks.ingest.plausibility import check_plausibility
from umlauf.tasks.ingest.plausibility.imported import check_import
from umlauf.tasks.ingest.seats import with_compositions
from umlauf.tasks.ingest.through import with_through
from umlauf.tasks.ingest.track.sections import Track
from umlauf.validation.calendar import Calendar
from umlauf.validation.errors import Fault
from umlauf.validation.scenario import TRIP_KEY, Scenario
from umlauf.validation.settings import Costs, Settings
from umlauf.validation.week import DAY, MINUTE, WEEK


def build_scenario(
    name: str,
    sources: Mapping[str, TextTable | None],
    settings: Settings,
    findings: Findings,
    saved: Path | None = None,
    *,
    rolling: bool = False,
) -> Scenario:
    """Validate the tables, given by name, or raise every fault together with those found so far.

    A source of None is a table that is there but could not be read. `saved` is the starting state
    of a dated reference.
    """
    settings, window = with_known_start(settings), None
    if settings.horizon is not None:
        with findings.catching():
            window = window_of(settings.horizon)
    tables = read_rows(sources, window, findings)
    fleets = _fleets(tables, settings.costs)
    check_sizes(tables, fleets, window, findings)
    check_tables(tables, sources, findings)
    tables["trips"] = with_compositions(tables["trips"], tables["fleets"], findings)
    track = Track(tables["sections"].values)
    with sql.connect() as connection:
        _load(connection, tables, fleets, settings)
        if window is None:
            sql.create(connection, "ingest/runs", day_s=DAY, week_s=WEEK)
            trips = _trips(connection, tables, None, findings)
            skipped = names_with_faults(tables, sources, findings)
            locks = resolve_locks(tables["locks"], trips, tables["reference"], skipped, findings)
        else:
            timetable = Timetable(tables["trips"].values, window.calendar)
            trips, locks = (
                _dated_trips(connection, tables, timetable, window, findings),
                pl.DataFrame(),
            )
        findings.raise_faults()
        scenario = Scenario(
            name=name,
            settings=settings,
            trips=trips,
            fleets=fleets,
            locations=connection.table("locations").pl(),
            neighbours=sql.query(
                connection, "ingest/neighbours", neighbour_km=settings.templates.neighbour_km
            ),
            deadheads=network.deadheads(connection, tables, track, trips, settings.rules),
            services=services.service_frame(tables["services"], settings.costs),
            similar_trains=sql.query(connection, "ingest/similar_trains"),
            windows=_windows(tables["windows"]),
            locks=locks,
            reference=_reference(tables["reference"], findings),
            diagrams=known_diagrams(sources),
        )
        if window is not None:
            trips_on = partial(_trips_on, connection, timetable)
            builder = HorizonBuilder(scenario, tables, window, timetable, trips_on, findings)
            scenario = builder.build(saved, rolling=rolling)
            scenario = replace(scenario, locks=dated_locks(tables, trips, scenario, findings))
    scenario = services.with_workshops(scenario, tables["services"])
    scenario = replace(scenario, timetabled_fleets=_timetabled_fleets(scenario, trips))
    scenario = with_pins(scenario, tables["locks"], findings)
    scenario = with_through(scenario, tables, trips, findings)
    scenario = with_track(scenario, tables, track, window, findings)
    findings.raise_faults()
    check_plausibility(scenario, tables, findings)
    if (source := sources["trips"]) and source.imported:
        findings.warnings += check_import(scenario, source.file)
    return replace(scenario, warnings=findings.all_warnings())


def _load(
    connection: sql.Connection, tables: dict[str, Rows], fleets: pl.DataFrame, settings: Settings
) -> None:
    rules = settings.rules
    sql.load(
        connection,
        fleets=fleets.with_row_index("position"),
        trip_rows=tables["trips"].values.with_columns(duration_s=DURATION),
        location_rows=tables["locations"].values,
        deadhead_rows=tables["deadheads"].values,
        section_rows=tables["sections"].values,
        similar_train_rows=tables["similar_trains"].values,
    )
    sql.create(
        connection,
        "ingest/locations",
        turn_minutes=rules.turn_minutes,
        coupling_minutes=rules.coupling_minutes,
    )
    sql.create(connection, "ingest/distances", detour_factor=rules.detour_factor)


def _dated_trips(
    connection: sql.Connection,
    tables: dict[str, Rows],
    timetable: Timetable,
    window: Window,
    findings: Findings,
) -> pl.DataFrame:
    """The trips of the horizon, and of the days round it."""
    runs = timetable.runs(range(window.day(window.start_s), window.day(window.end_s)))
    own = runs.filter(pl.col("departure_s") >= window.start_s)
    check_horizon(tables["trips"], own, timetable, window, findings)
    days = range(window.day(window.start_s - REACH_S), window.day(window.end_s + REACH_S))
    sql.load(connection, runs=timetable.runs(days))
    return _trips(connection, tables, window.calendar, findings)


def _trips_on(
    connection: sql.Connection, timetable: Timetable, days: Iterable[int]
) -> pl.DataFrame:
    sql.load(connection, runs=timetable.runs(days))
    return sql.query(connection, "ingest/trips")


def _trips(
    connection: sql.Connection,
    tables: dict[str, Rows],
    calendar: Calendar | None,
    findings: Findings,
) -> pl.DataFrame:
    rows = tables["trips"]
    trips = sql.query(connection, "ingest/trips")
    consistency.check_repeated_trips(rows, trips, calendar, findings)
    unmeasured = trips.filter(pl.col("km").is_null())["source_row"].unique().sort()
    if len(unmeasured):
        problem = f"With no km and no coordinates, {len(unmeasured):,} of the rows count as 0 km."
        remedy = f"Give km, or lat and lon in {tables['locations'].file}."
        findings.at(rows, unmeasured[0], "km", problem, remedy, warning=True)
    return trips.with_columns(pl.col("km").fill_null(0.0))


def _fleets(tables: dict[str, Rows], costs: Costs) -> pl.DataFrame:
    fleets = tables["fleets"].values
    if not tables["fleets"].given:
        implied = names.implied_fleets(tables)
        named = pl.DataFrame({"fleet": list(implied), "oriented": list(implied.values())})
        fleets = pl.concat([fleets, named], how="diagonal")
    return fleets.select(
        "fleet",
        pl.col("vehicle_cost").fill_null(costs.vehicle),
        "available",
        pl.col("oriented").fill_null(False),
        turn_s=_seconds(pl.col("turn_minutes"), MINUTE),
        km_cost=pl.col("km_cost").fill_null(costs.unit_km),
    )


def _timetabled_fleets(scenario: Scenario, trips: pl.DataFrame) -> pl.DataFrame:
    """A trip outside a horizon that the timetable lacks has the fleets that run it."""
    if scenario.horizon:
        trips = pl.concat([trips, scenario.horizon.outside_trips]).unique(TRIP_KEY, keep="first")
    units = pl.col("compositions").list.join("+").str.replace_all(":t[ia]ck", "").str.split("+")
    named = trips.select(*TRIP_KEY, fleets=units.list.unique().list.sort()).sort(TRIP_KEY)
    return named.filter(pl.col("fleets").list.len() < scenario.fleets.height)


def _seconds(amount: pl.Expr, unit_s: int) -> pl.Expr:
    return (amount * unit_s).round().cast(pl.Int64)


def _windows(rows: Rows) -> pl.DataFrame:
    return rows.values.select(
        "train",
        "location",
        earliest_s=-_seconds(pl.col("earlier_minutes").abs(), MINUTE),
        latest_s=_seconds(pl.col("later_minutes"), MINUTE),
    )


def _reference(rows: Rows, findings: Findings) -> pl.DataFrame | None:
    if not rows.given:
        return None
    plan = plan_frame(rows).drop("source_row")
    if not (plan["kind"] == "trip").any():
        remedy = "Export it again, or remove it."
        problem = "The reference runs no trip, so the plan is made from scratch."
        findings.add(Fault(rows.file, problem, remedy), warning=True)
        return None
    return plan
