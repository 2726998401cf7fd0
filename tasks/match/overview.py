"""The size of a scenario, and how much of it the reference covers."""

from umlauf.validation.scenario import Matches, Scenario


def overview(scenario: Scenario, matches: Matches) -> dict[str, int]:
    """Counts by which a planner can tell that the right files were read."""
    horizon = scenario.horizon
    locks = scenario.locks, scenario.pins, scenario.fleet_locks
    counts = {
        f"trips in the {'week' if horizon is None else 'horizon'}": scenario.trips.height,
        "fleets": scenario.fleets.height,
        "locations": scenario.locations.height,
        "possible deadheads": scenario.deadheads.height,
        "services": scenario.services.height,
        "locks": len({row for each in locks for row in each["source_row"]}),
    }
    if not scenario.through_trains.is_empty():
        counts["stated next legs"] = scenario.through.height
    if not scenario.closures.is_empty():
        counts["closures"] = scenario.closures.height
    if horizon is not None:
        counts["known vehicles"] = horizon.vehicles.height
        counts["absences"] = horizon.absences.height
        counts["lines to take over"] = int(horizon.lines["needed"].sum())
    elif scenario.diagrams.are_reference:
        counts["reference diagrams"] = len(
            {(d.rotation, d.diagram) for d in scenario.diagrams.days}
        )
        counts["reference vehicles"] = scenario.diagrams.vehicles().total()
    elif scenario.reference is not None:
        counts["reference lines"] = scenario.reference["line"].n_unique()
    if scenario.reference is None:
        return counts
    return counts | {
        "disturbed trips": int(matches.trips["disturbed"].sum()),
        "of these, recognised": int(matches.trips["recognised"].sum()),
    }
