"""The columns that name the two ends of a unit's arc."""

import polars as pl

TAIL = ["composition", "position"]
HEAD = ["next_composition", "next_position"]
LINK = [*TAIL, *HEAD]


def heads_as_tails(arcs: pl.DataFrame) -> pl.DataFrame:
    """The arcs keyed by the node that they enter."""
    return arcs.drop(TAIL).rename(dict(zip(HEAD, TAIL, strict=True)))
