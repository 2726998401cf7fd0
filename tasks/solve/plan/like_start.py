"""A plan's lines and new rotations, with their names in the plan that the solve started from."""

from itertools import count

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.booked import TRIP_KEY
from umlauf.tasks.hypergraph.graph import Hypergraph
from umlauf.tasks.solve.plan.naming import best_pairs, unused


def named_like(hypergraph: Hypergraph, plan: pl.DataFrame, start: pl.DataFrame) -> pl.DataFrame:
    """A horizon's known vehicles keep their names, and so do the reference's rotations."""
    scenario, horizon = hypergraph.scenario, hypergraph.scenario.horizon
    booked = [] if scenario.reference is None else [scenario.reference]
    booked += [horizon.vehicles, horizon.lines] if horizon else []
    rotations = {name for frame in booked for name in frame["rotation"].drop_nulls()}
    names = _heirs(plan, start, "rotation", "fleet", rotations)
    plan = plan.with_columns(pl.col("rotation").replace(names))
    vehicles = {*horizon.vehicles["vehicle"], *horizon.lines["line"]} if horizon else set()
    names = _heirs(plan, start, "line", "rotation", vehicles)
    plan = plan.with_columns(pl.col(["line"] if horizon else ["line", "next_line"]).replace(names))
    return plan.sort("rotation", "line", maintain_order=True)


def _heirs(
    plan: pl.DataFrame, start: pl.DataFrame, column: str, within: str, fixed: set[str]
) -> dict[str, str]:
    """New names by the assignment that keeps the most rows under their name."""
    key = [within, "kind", *TRIP_KEY]
    new, old = (
        frame.filter(~pl.col(column).is_in(list(fixed))).select(*key, "position", name=column)
        for frame in (plan, start)
    )
    weight = 1 + 1e-3 * pl.col("position").eq_missing(pl.col("position_right"))
    shared = (
        new.join(old, on=key, nulls_equal=True)
        .group_by("name", "name_right")
        .agg(weight=weight.sum())
        .with_columns(pl.col("name", "name_right").rank("dense").name.suffix("_rank") - 1)
    )
    rows, columns = (shared[f"{name}_rank"].to_numpy() for name in ("name", "name_right"))
    news, olds = (shared[name].unique().sort().to_list() for name in ("name", "name_right"))
    overlap = np.zeros((len(news), len(olds)))
    overlap[rows, columns] = shared["weight"].to_numpy()
    pairs = best_pairs(overlap)
    names = {news[row]: olds[other] for row, other in pairs if overlap[row, other]}
    given = set(names.values())
    taken = {*fixed, *given, *new["name"]}
    for name in sorted(given.intersection(new["name"]) - names.keys()):
        names[name] = unused((f"{name}-{number}" for number in count(2)), taken)
    return names
