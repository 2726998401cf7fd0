"""Rows that raise the time-space model's bound, on the connections that have arcs of their own."""

from math import inf

import polars as pl

from umlauf.tasks.hypergraph.graph import TIMETABLED, Subproblem, TimeSpaceNetwork
from umlauf.tasks.solve.backends.programme import Builder


def split_for_whole_trains(
    model: Builder,
    subproblem: Subproblem,
    network: TimeSpaceNetwork,
    pieces: pl.DataFrame,
    turns: pl.DataFrame,
) -> None:
    """If only some of a train's units make up all of the next, it does not go on in one piece; and
    likewise backwards. Else half a split of a pair would yield a whole unit."""
    partial, roles = network.ports["partial"], subproblem.trips["role"]
    turns = turns.filter(
        partial[turns["tail"]] != partial[turns["head"]],
        roles[turns["trip"]] == TIMETABLED,
        roles[turns["next_trip"]] == TIMETABLED,
    )
    splits = pl.lit(partial).gather(pl.col("tail"))
    turns = turns.with_columns(
        end=pl.when(splits).then(pl.lit("tail")).otherwise(pl.lit("head")),
        trip=pl.when(splits).then("trip").otherwise("next_trip"),
        other=pl.when(splits).then("next_trip").otherwise("trip"),
    )
    key = ["trip", "end", "other"]
    rows = model.rows("one_piece", turns.select(key).unique().sort(key), -inf, 1)
    model.add(rows, turns, key)
    model.add(rows, pieces.filter(~pl.col("partial")), ["trip", "end"])


def count_known_turns(
    model: Builder, subproblem: Subproblem, network: TimeSpaceNetwork, turns: pl.DataFrame
) -> None:
    """The irregularities among them."""
    ports, trips = network.ports, subproblem.trips
    sizes = subproblem.longest_trains["size"]
    is_connection = (trips["role"][turns["trip"]] == TIMETABLED) & (
        trips["linked"][turns["next_trip"]] == 1
    )
    turns = turns.filter(is_connection)
    # A whole train at either end is all that makes this connection; other blocks may share it.
    shared = ports["partial"][turns["tail"]] & ports["partial"][turns["head"]]
    turns = turns.with_columns(
        group=trips["group"][turns["trip"]],
        train=trips["train"][turns["next_trip"]],
        share=pl.when(shared)
        .then(ports["units"][turns["tail"]] / sizes[turns["trip"]])
        .otherwise(1),
    ).filter(pl.col("train").n_unique().over("group") > 1)
    turn, pair = ["group", "train"], ["trip", "next_trip"]
    used = model.columns(turns.select(turn).unique().sort(turn), integer=False)
    rows = model.rows("turn_used", turns.select(*turn, *pair).unique().sort(pair), 0, inf)
    model.add(rows, used, turn)
    model.add(rows, turns, pair, -pl.col("share"))
    groups = used.group_by("group").len().sort("group")
    counts = model.columns(
        groups, subproblem.railway.costs.irregularity, pl.col("len"), integer=False
    )
    rows = model.rows("irregular", groups, -1, inf)
    model.add(rows, counts, "group")
    model.add(rows, used, "group", -1)
