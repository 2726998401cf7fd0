"""Warnings of input that is valid, and yet probably a slip of the pen."""

from umlauf.tasks.ingest.doubts import legs, locks, places, services, speeds, twins
from umlauf.tasks.ingest.findings import Findings, Rows
from umlauf.validation.scenario import Scenario


def warn_of_slips(scenario: Scenario, tables: dict[str, Rows], findings: Findings) -> None:
    """Nothing is corrected: the plan is made for the input as it stands."""
    twins.doubt_places(tables, findings)
    twins.doubt_fleets(tables, findings)
    twins.doubt_services(tables["services"], findings)
    twins.doubt_trains(tables, findings)
    twins.doubt_sundays(tables["trips"], findings)
    places.doubt_dead_ends(tables, findings)
    speeds.doubt_speeds(scenario, tables, findings)
    locks.doubt_locks(scenario, tables["locks"], findings)
    legs.doubt_legs(scenario, tables, findings)
    if scenario.horizon is None:
        services.doubt_long_limits(scenario, tables["services"], findings)
