"""Digests of what a scenario says, whatever the encoding, row order or age of its files."""

import hashlib
import json
from dataclasses import fields, replace

import polars as pl

from umlauf.validation.scenario import Scenario

ORDERED_TABLES = ("services",)
OPTIONAL_TABLES = (
    "diversions",
    "closures",
    "through",
    "workshops",
    "pins",
    "fleet_locks",
    "through_trains",
)
"""Left out while empty, like the settings of a horizon, so that stored digests stay true."""


def inputs_fingerprint(
    scenario: Scenario, *, connection_templates: bool, rotation_templates: bool
) -> str:
    """Covers all that decides the plan or its release, apart from the reference."""
    settings = scenario.settings.model_dump(mode="json", exclude={"workspace"})
    scenario = _without_unused_rules(scenario)
    tables = {
        field.name: _rows(frame, ordered=field.name in ORDERED_TABLES)
        for field in fields(scenario)
        if field.name != "reference"
        and isinstance(frame := getattr(scenario, field.name), pl.DataFrame)
        and not (field.name in OPTIONAL_TABLES and frame.is_empty())
    }
    if (horizon := scenario.horizon) is None:
        del settings["horizon"], settings["costs"]["open_line"]
    else:
        tables |= {
            "lines": _rows(horizon.lines.drop("vehicle", "trip_id")),
            "line_services": _rows(horizon.line_services),
            "future": _rows(horizon.future),
            "absences": _rows(horizon.absences),
            "statements": sorted(json.loads(horizon.starting_state)["applied"]),
        }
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


def _without_unused_rules(scenario: Scenario) -> Scenario:
    """Likewise the columns and workshops that say no more than the other tables do."""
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
