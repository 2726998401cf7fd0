"""Recognising the reference in the timetable: trip ends, connection templates and locks."""

from dataclasses import replace

import polars as pl

from umlauf import sql
from umlauf.tasks.match.booked import booked_plan
from umlauf.tasks.match.dated import OnCalendar
from umlauf.tasks.match.ends import load_ends, match_ends
from umlauf.tasks.match.locks import locked_connections
from umlauf.tasks.match.reference import reference_trips, reference_units
from umlauf.tasks.match.templates import connection_templates
from umlauf.validation.horizon import Horizon
from umlauf.validation.scenario import PLAN_COLUMNS, Matches, Scenario

__all__ = ["booked_plan", "match_trips", "without_connection_templates"]


def match_trips(scenario: Scenario) -> Matches:
    """Match both ends of every trip. Raises `InputError` for a lock that cannot be followed."""
    reference = PLAN_COLUMNS.to_frame() if scenario.reference is None else scenario.reference
    if scenario.horizon is not None:
        return _match_on_calendar(scenario, scenario.horizon, reference)
    past_trips = reference_trips(reference)
    units = reference_units(reference, past_trips)
    with sql.connect() as connection:
        load_ends(connection, scenario, scenario.trips, past_trips)
        reference_ends = connection.table("reference_ends").pl()
        matched = match_ends(connection, connection.table("trip_ends").pl(), reference_ends)
    trips = _by_trip(scenario.trips, matched)
    return Matches(
        trips=trips,
        reference_trips=past_trips,
        reference_units=units,
        templates=connection_templates(scenario, units, reference_ends),
        locks=locked_connections(scenario, trips, past_trips, units),
    )


def _match_on_calendar(scenario: Scenario, horizon: Horizon, reference: pl.DataFrame) -> Matches:
    outside = horizon.outside_trips.with_columns(kind=pl.lit("trip"))
    past_trips = reference_trips(pl.concat([reference, outside], how="diagonal"))
    units = reference_units(reference, past_trips)
    dates = OnCalendar(horizon, past_trips)
    with sql.connect() as connection:
        moved = dates.shifted(scenario.trips), dates.shifted(past_trips)
        load_ends(connection, scenario, *moved, dates.period_s)
        reference_ends = connection.table("reference_ends").pl()
        matched = match_ends(connection, connection.table("trip_ends").pl(), reference_ends, dates)
    every = pl.concat([scenario.trips, horizon.outside_trips])
    trips = _by_trip(every, pl.concat([matched, dates.outside_matches()]))
    own = dates.plans_connections(units)
    return Matches(
        trips=trips,
        reference_trips=past_trips,
        reference_units=units,
        templates=connection_templates(scenario, own, dates.on_clocks(reference_ends)),
        locks=locked_connections(scenario, trips, past_trips, dates.binding(own)),
    )


def without_connection_templates(matches: Matches) -> Matches:
    """The same matches, but with both ends of every disturbed trip unmatched."""
    kept = pl.when(~pl.col("disturbed")).then(pl.col("^.*(reference_id|tier)$")).name.keep()
    return replace(matches, trips=matches.trips.with_columns(kept, recognised=False))


def _by_trip(trips: pl.DataFrame, matched: pl.DataFrame) -> pl.DataFrame:
    trips = trips.select("trip_id")
    for kind in ("departure", "arrival"):
        columns = pl.col("reference_id", "tier").name.prefix(f"{kind}_")
        ends = matched.filter(pl.col("kind") == kind).select("trip_id", columns)
        trips = trips.join(ends, on="trip_id", how="left", maintain_order="left")
    unchanged = (
        (pl.col("departure_tier") == "exact")
        & (pl.col("arrival_tier") == "exact")
        & (pl.col("departure_reference_id") == pl.col("arrival_reference_id"))
    )
    return trips.with_columns(
        reference_id=pl.coalesce("departure_reference_id", "arrival_reference_id"),
        disturbed=~unchanged.fill_null(False),
    ).with_columns(recognised=pl.col("disturbed") & pl.col("reference_id").is_not_null())
