"""Row numbers in place of names."""

import polars as pl

from umlauf.tasks.hypergraph.graph import NONE


def numbered(frame: pl.DataFrame, name: str) -> pl.DataFrame:
    """The frame with its row numbers in front."""
    return frame.select(pl.int_range(pl.len(), dtype=pl.Int64).alias(name), pl.all())


def number_of(column: pl.Expr, names: pl.Series) -> pl.Expr:
    """Each value's place among `names`, or -1."""
    numbers = pl.int_range(len(names), eager=True, dtype=pl.Int64)
    return column.replace_strict(names, numbers, default=NONE, return_dtype=pl.Int64)
