"""Row numbers in place of names, and sets of them as bit masks."""

import polars as pl

from umlauf.tasks.hypergraph.graph import NONE


def numbered(frame: pl.DataFrame, name: str) -> pl.DataFrame:
    """The frame with its row numbers in front."""
    return frame.select(pl.int_range(pl.len(), dtype=pl.Int64).alias(name), pl.all())


def number_of(column: pl.Expr, names: pl.Series) -> pl.Expr:
    """Each value's place among `names`, or -1."""
    numbers = pl.int_range(len(names), eager=True, dtype=pl.Int64)
    return column.replace_strict(names, numbers, default=NONE, return_dtype=pl.Int64)


def mask_of(bit: str) -> pl.Expr:
    """The set that has only the number in this column."""
    return pl.lit(2, pl.Int64).pow(bit)


def has_bit(mask: str, bit: str) -> pl.Expr:
    return (pl.col(mask) & mask_of(bit)) != 0
