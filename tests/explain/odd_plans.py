"""Valid plans that differ from their reference in every way, from the solver's random scenarios.

`UMLAUF_TEST_SEEDS=200` tries more.
"""

import os
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl
import pytest

from tests.helpers import write_scenario
from tests.solve.plan_edits.dated_walk import DatedWalker
from tests.solve.plan_edits.frames import to_csv
from tests.solve.plan_edits.planted import PlantedCase
from tests.solve.plan_edits.walk import Walker
from tests.solve.random_cases import ClosedCase, RandomCase
from tests.solve.random_horizons import RandomHorizon
from tests.solve.stages import read

USUAL = {"planted": (1, 5), "loose": (2, 26), "random": (5,), "closed": (6,), "dated": (2, 4)}
MORE = range(int(os.environ.get("UMLAUF_TEST_SEEDS", 0)))
CASES = [(kind, seed) for kind, usual in USUAL.items() for seed in sorted({*usual, *MORE})]
TRIES, PLANS = 40, 3


@cache
def odd_plans(kind, seed):
    """The scenario with its matches, and a few plans from a random walk through valid ones."""
    tables, first = odd_case(kind, seed)
    with TemporaryDirectory() as folder:
        matched = read(write_scenario(Path(folder), **tables))
    walker = (DatedWalker if kind == "dated" else Walker)(matched, seed)
    if (current := walker.start(first)).broken:
        walker.walk(first, 100)
        current = walker.best
    plans = []
    for number in range(TRIES * PLANS if current else 0):
        edits = walker.random.choices(walker.edits, k=walker.random.choice((1, 1, 2)))
        tried = walker.apply(edits, current)
        current = tried if tried and not tried.broken else current
        plans += [current.frame] * (number % TRIES == TRIES - 1)
    if not plans:
        assert seed not in USUAL[kind], "a usual case must have plans to test"
        pytest.skip("the walk found no valid plan")
    return matched, plans


def odd_case(kind, seed):
    if kind == "dated":
        return RandomHorizon(seed, large=True).tables, None
    if kind in ("random", "closed"):
        return (RandomCase if kind == "random" else ClosedCase)(seed).tables, None
    case = PlantedCase(seed)
    reference = case.witness
    if kind == "loose":
        unsaid = [n for n in ("next_line", "position", "orientation") if case.dice.chance(0.5)]
        kinds = [name for name in ("deadhead", "service") if case.dice.chance(0.5)]
        reference = reference.filter(~pl.col("kind").is_in(kinds)).with_columns(
            pl.lit(None, reference.schema[name]).alias(name) for name in unsaid
        )
    return case.tables | {"reference": to_csv(reference)}, case.witness
