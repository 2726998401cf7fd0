"""Digests of what a scenario says, whatever the encoding, row order or age of its files.

A stored digest must stay true after an upgrade, or every workspace would plan again. So a new
setting counts only where it differs from its default, and a new table only if it has rows. Both
need no change here. A new column in an old table needs a line in `_without_unused_rules`.
"""

import hashlib
import json
from dataclasses import fields, replace
from typing import Any

import polars as pl

from umlauf.validation.horizon import Horizon
from umlauf.validation.scenario import Scenario
from umlauf.validation.settings import Settings

ORDERED_TABLES = ("services",)
_FROM_THE_REFERENCE = {"past", "vehicles", "wear", "outside_trips", "regular_week"}

# The first digests held these even when empty, or at their defaults. Never add to them.
FIRST_TABLES = (
    "trips fleets locations neighbours deadheads services similar_trains windows locks "
    "lines line_services future absences"
)
FIRST_SETTINGS = {
    "rules": "turn_minutes coupling_minutes parking_check detour_factor deadhead_kmh",
    "templates": "window_minutes neighbour_km",
    "costs": "vehicle unit_km deadhead_km service turnaround coupling irregularity "
    "connection_deviation composition_deviation orientation_deviation position_deviation "
    "service_deviation rotation_deviation uncovered_trip open_line",
    "solver": "gap_percent time_limit_seconds seed work_limit",
    "gates": "max_vehicles_added max_deviations max_gap_percent max_trips_lost_percent",
    "gtfs": "feed week agency route mode train train_from",
    "horizon": "start days end timezone",
}


def inputs_fingerprint(
    scenario: Scenario, *, connection_templates: bool, rotation_templates: bool
) -> str:
    """Covers all that decides the plan or its release, apart from the reference."""
    settings = _settings(scenario.settings)
    # `timetabled_fleets` only repeats the trips' compositions.
    tables = _tables(_without_unused_rules(scenario), but={"reference", "timetabled_fleets"})
    if (horizon := scenario.horizon) is None:
        del settings["horizon"], settings["costs"]["open_line"]
    else:
        horizon = replace(horizon, lines=horizon.lines.drop("vehicle", "trip_id"))
        tables |= _tables(horizon, but=_FROM_THE_REFERENCE)
        tables["statements"] = sorted(json.loads(horizon.starting_state)["applied"])
    return _digest([settings, connection_templates, rotation_templates, tables])


def reference_fingerprint(scenario: Scenario) -> str:
    """With a horizon, it also covers the state that the reference leaves the vehicles in."""
    plan = None if scenario.reference is None else _rows(scenario.reference)
    if days := scenario.diagrams.days:
        # They lend the plan's diagrams their numbers, which no row of the reference has.
        plan = [*(plan or ()), *sorted(map(repr, days))]
    if (horizon := scenario.horizon) is None:
        return _digest(plan)
    frames = (horizon.vehicles, horizon.wear, horizon.outside_trips)
    return _digest([plan, *map(_rows, frames)])


def _settings(settings: Settings) -> dict[str, Any]:
    every = settings.model_dump(mode="json")
    counted = settings.model_dump(mode="json", exclude={"workspace"}, exclude_defaults=True)
    for name, keys in FIRST_SETTINGS.items():
        first = every[name] and {key: every[name][key] for key in keys.split()}
        counted[name] = first and first | counted.get(name, {})
    return counted


def _tables(holder: Scenario | Horizon, but: set[str]) -> dict[str, list[str]]:
    return {
        name: _rows(frame, ordered=name in ORDERED_TABLES)
        for name in {field.name for field in fields(holder)} - but
        if isinstance(frame := getattr(holder, name), pl.DataFrame)
        and (frame.height or name in FIRST_TABLES.split())
    }


def _without_unused_rules(scenario: Scenario) -> Scenario:
    """Drops the columns and workshops that say no more than the other tables do."""
    fleets, locations, workshops = scenario.fleets, scenario.locations, scenario.workshops
    if not fleets["turn_s"].count():
        fleets, locations = fleets.drop("turn_s"), locations.drop("stated_turn_s")
    if (fleets["km_cost"] == scenario.settings.costs.unit_km).all():
        fleets = fleets.drop("km_cost")
    kinds = workshops.n_unique(["service", "fleet", "duration_s", "cost"])
    if kinds == scenario.services.height and not workshops["openings"].count():
        workshops = workshops.clear()
    return replace(scenario, fleets=fleets, locations=locations, workshops=workshops)


def _rows(frame: pl.DataFrame, *, ordered: bool = False) -> list[str]:
    rows = frame.drop("source_row", strict=False).write_ndjson().split("\n")
    return rows if ordered else sorted(rows)


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
