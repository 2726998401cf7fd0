"""Digests of what a scenario says, whatever the encoding, row order or age of its files."""

import hashlib
import json
from dataclasses import fields

import polars as pl

from umlauf.validation.scenario import Scenario

ORDERED_TABLES = ("services",)
OPTIONAL_TABLES = ("diversions", "closures")
"""Left out while empty, like the settings of a horizon, so that stored digests stay true."""


def inputs_fingerprint(
    scenario: Scenario, *, connection_templates: bool, rotation_templates: bool
) -> str:
    """Covers all that decides the plan or its release, apart from the reference."""
    settings = scenario.settings.model_dump(mode="json", exclude={"workspace"})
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
            name: _rows(frame.drop("vehicle") if name == "lines" else frame)
            for name, frame in vars(horizon).items()
            if isinstance(frame, pl.DataFrame) and name != "past"
        }
    return _digest([settings, connection_templates, rotation_templates, tables])


def reference_fingerprint(scenario: Scenario) -> str:
    return _digest(None if scenario.reference is None else _rows(scenario.reference))


def _rows(frame: pl.DataFrame, *, ordered: bool = False) -> list[str]:
    rows = frame.drop("source_row", strict=False).write_ndjson().split("\n")
    return rows if ordered else sorted(rows)


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
