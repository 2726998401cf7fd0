"""Several plans' figures in one table: the template experiment, and a batch."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from umlauf.validation.errors import UmlaufError
from umlauf.validation.text import escape_text

FILE, PARQUET_FILE = "comparison.csv", "comparison.parquet"

TEMPLATE_VARIANTS = {
    "both-templates": {"connection_templates": True, "rotation_templates": True},
    "connection-templates": {"connection_templates": True, "rotation_templates": False},
    "rotation-templates": {"connection_templates": False, "rotation_templates": True},
    "no-templates": {"connection_templates": False, "rotation_templates": False},
}

_FIGURES = {
    "vehicles": pl.Int64,
    "rotation_deviations": pl.Int64,
    "cost": pl.Float64,
    "deviation_cost": pl.Float64,
    "gap_percent": pl.Float64,
    "seconds": pl.Float64,
}


def figures(summary: Mapping[str, Any]) -> dict[str, Any]:
    costs = summary["costs"]
    return {
        "status": summary["status"],
        "trips": summary["trips"]["total"],
        "vehicles": summary["counts"]["vehicles"],
        "rotation_deviations": summary["counts"]["rotation_deviations"],
        "cost": summary["cost"],
        "deviation_cost": sum(costs[name] for name in costs if name.endswith("_deviations")),
        "gap_percent": summary["gap_percent"],
        "seconds": summary["seconds"]["total"],
    }


def template_table(rows: Sequence[Mapping[str, Any]]) -> pl.DataFrame:
    switches = dict.fromkeys(("connection_templates", "rotation_templates"), pl.Boolean)
    return pl.DataFrame(rows, schema=switches | _FIGURES)


def batch_table(outcomes: Mapping[str, Mapping[str, Any] | BaseException]) -> pl.DataFrame:
    """A row per scenario, from its summary or its failure."""
    rows = [{"scenario": name, **_batch_row(outcome)} for name, outcome in outcomes.items()]
    head = {"scenario": pl.String, "status": pl.String, "exit_code": pl.Int64, "trips": pl.Int64}
    return pl.DataFrame(rows, schema={**head, **_FIGURES, "error": pl.String})


def _batch_row(outcome: Mapping[str, Any] | BaseException) -> dict[str, Any]:
    if not isinstance(outcome, BaseException):
        return {"exit_code": 0, **figures(outcome)}
    if isinstance(outcome, UmlaufError):
        return {"status": "failed", "exit_code": outcome.exit_code, "error": str(outcome)}
    return _batch_row(UmlaufError(f"{type(outcome).__name__}: {outcome}"))


def folder_names(scenarios: Iterable[Path]) -> list[str]:
    """Each scenario's own name, numbered where it is already taken."""
    names = [FILE, PARQUET_FILE]
    for scenario in scenarios:
        name, number = scenario.name, 1
        while name.casefold() in map(str.casefold, names):
            number += 1
            name = f"{scenario.name}-{number}"
        names.append(name)
    return names[2:]


def write_comparison(table: pl.DataFrame, folder: Path) -> None:
    table.with_columns(escape_text(pl.col(pl.String))).write_csv(folder / FILE)
    table.write_parquet(folder / PARQUET_FILE)
