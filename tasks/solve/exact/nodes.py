"""The columns that name the two ends of a unit's arc."""

import polars as pl

TAIL = ["composition", "position"]
HEAD = ["next_composition", "next_position"]
LINK = [*TAIL, *HEAD]
IS_CONNECTION = (pl.col("linked") == 1) & (pl.col("next_linked") == 1)
"""Of an arc: it has a real trip at both ends."""


def heads_as_tails(arcs: pl.DataFrame) -> pl.DataFrame:
    """The arcs keyed by the node that they enter."""
    return arcs.drop(TAIL).rename(dict(zip(HEAD, TAIL, strict=True)))
