"""Tables that a program gives as frames, in place of a scenario's files or beside them."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from umlauf.tasks.ingest import foreign
from umlauf.tasks.ingest.findings import Findings, TextTable, refusal
from umlauf.tasks.ingest.parquet import read_frame
from umlauf.tasks.ingest.plans import DATED_REFERENCE, has_dates
from umlauf.validation.schemas.spelling import did_you_mean
from umlauf.validation.schemas.tables import DIAGRAMS, REFERENCE, TABLES

NAMES = [name for name in TABLES if name != DIAGRAMS.name]
"""Diagrams are given as the reference."""


def add_frames(
    tables: dict[str, TextTable | None],
    frames: Mapping[str, Any],
    findings: Findings,
    *,
    weekly: bool,
) -> None:
    """None takes a table away."""
    for name, frame in frames.items():
        with findings.catching():
            if name not in NAMES:
                remedy = f"{did_you_mean(name, NAMES)}The tables are {', '.join(NAMES)}."
                raise refusal(name, "There is no such table.", remedy)
            if frame is None:
                tables.pop(name, None)
            elif weekly and name in foreign.DATED_TABLES:
                findings.add(foreign.unused_in_a_week(name), warning=True)
            else:
                tables[name] = None
                tables[name] = _read(name, frame, findings)
            if frame is None and name == REFERENCE.name:
                tables.pop(DATED_REFERENCE, None)


def _read(name: str, frame: object, findings: Findings) -> TextTable:
    if not isinstance(frame, pl.DataFrame):
        remedy = "Give a polars.DataFrame; polars.from_pandas makes one."
        raise refusal(name, f"This is a {type(frame).__name__}, not a Polars frame.", remedy)
    table = read_frame(TABLES[name], name, frame, findings)
    if name == REFERENCE.name and has_dates(table):
        problem = "A dated plan needs the horizon.json that is written beside it."
        raise refusal(name, problem, "Solve with out, and give the file's path as reference.")
    return table
