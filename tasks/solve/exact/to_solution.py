"""A solution of the exact model -> a plan for the search to start from."""

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import KNOWN, LINE, NONE, TIMETABLED
from umlauf.tasks.solve.backends.programme import Floats, Integers, chosen
from umlauf.tasks.solve.exact.model import ExactModel
from umlauf.tasks.solve.search.kernel.records import Instance
from umlauf.tasks.solve.search.solution import Solution, with_trains
from umlauf.tasks.solve.start.ends import into_slots, with_ends
from umlauf.tasks.solve.start.labels import name_and_orient
from umlauf.validation.week import WEEK


def solution_from_exact(
    model: ExactModel, instance: Instance, values: Floats, has_slots: bool = False
) -> Solution | None:
    """The search must still find start times for its services, and there may be none.

    In a model that `has_slots`, no source or sink stands for others.
    """
    nodes, arcs, names, repeats = (
        chosen(frame, values) for frame in (model.nodes, model.arcs, model.names, model.repeats)
    )
    made = arcs.select("trip", "next_trip").rows()
    pairs = made if has_slots else into_slots(instance, made)
    if pairs is None:
        return None
    trains = np.full(len(instance.trips), NONE)
    trains[nodes["trip"].to_numpy()] = nodes["composition"].to_numpy()
    solution = with_trains(instance, with_ends(instance, trains))
    first_runs = instance.trips["run_from"][np.array(pairs, np.int64).reshape(-1, 2)]
    solution.runs["successor"][first_runs[arcs.height :, 0]] = first_runs[arcs.height :, 1]
    arcs = arcs.with_columns(
        trip=pl.Series([trip for trip, _ in pairs[: arcs.height]], dtype=pl.Int64)
    )
    # One node stands for all the extra vehicles or free ends of a fleet.
    nodes, names = (
        frame.filter(pl.col("role").is_in([TIMETABLED, KNOWN, LINE])) for frame in (nodes, names)
    )

    def runs(frame: pl.DataFrame) -> Integers:
        return np.asarray(
            instance.trips["run_from"][frame["trip"].to_numpy()] + frame["position"].to_numpy()
        )

    moves = (pl.col("out_s") > 0, pl.col("back_s") > 0)
    arcs = arcs.with_columns(
        pl.col("out_at_s") * moves[0],
        pl.col("back_at_s") * moves[1],
        successor=arcs["next_position"] + first_runs[: arcs.height, 1],
        weeks=pl.when("idles").then(pl.col("span_s") // WEEK).otherwise("least_weeks"),
        bare=pl.any_horizontal(*moves, pl.col("via") != NONE),
    )
    repeats = repeats.sort("value").rename({"value": "repeats"})
    for frame, fields in (
        (nodes, ["tack"]),
        (names, ["rotation"]),
        (arcs, ["successor", "via", "services", "turnaround", "weeks"]),
        (arcs, ["bare", "out_at_s", "back_at_s", "detours", "finish"]),
        (repeats, ["repeats"]),
    ):
        for field in fields:
            solution.runs[field][runs(frame)] = frame[field].to_numpy()
    linked = np.flatnonzero(solution.runs["successor"] >= 0)
    solution.runs["predecessor"][solution.runs["successor"][linked]] = linked
    name_and_orient(instance, solution)
    return solution
