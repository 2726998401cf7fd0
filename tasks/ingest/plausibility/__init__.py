"""Warnings of input that is valid, and yet probably a slip of the pen."""

from umlauf.tasks.ingest.findings import Findings, Rows
from umlauf.tasks.ingest.plausibility import doubles, legs, locks, places, services, speeds, twins
from umlauf.validation.scenario import Scenario


def check_plausibility(scenario: Scenario, tables: dict[str, Rows], findings: Findings) -> None:
    """Nothing is corrected: the plan is made for the input as it stands."""
    twins.check_places(tables, findings)
    twins.check_fleets(tables, findings)
    twins.check_services(tables["services"], findings)
    twins.check_trains(tables, findings)
    twins.check_sundays(tables["trips"], findings)
    doubles.check_doubles(scenario, tables["trips"], findings)
    places.check_dead_ends(tables, findings)
    speeds.check_speeds(scenario, tables, findings)
    locks.check_locks(scenario, tables["locks"], findings)
    legs.check_legs(scenario, tables, findings)
    if scenario.horizon is None:
        services.check_long_limits(scenario, tables["services"], findings)
