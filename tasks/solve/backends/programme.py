"""An integer programme as arrays, built in bulk a family of columns or rows at a time."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import coo_array, csc_array

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Programme:
    """Minimise cost x, with low <= matrix x <= high and 0 <= x <= upper."""

    cost: Floats
    upper: Floats
    integer: Flags
    matrix: csc_array
    low: Floats
    high: Floats
    families: dict[str, pl.DataFrame]
    """What each constraint family's rows stand for, with their numbers in `row`."""

    def rows_of(self, family: str) -> Integers:
        return self.families[family]["row"].to_numpy()

    def restricted(self, keep: Flags) -> "Programme":
        """The programme with every other column held at zero."""
        return replace(self, upper=np.where(keep, self.upper, 0.0))

    def at_reduced_costs(self, duals: Floats, dust: float) -> tuple["Programme", float]:
        """The same programme but for `dust`, with its equations priced by these duals; and the
        constant by which that makes every solution cheaper."""
        is_equation = self.low == self.high
        cost = self.cost - self.matrix.T @ np.where(is_equation, duals, 0)
        constant = float(duals[is_equation] @ self.low[is_equation])
        return replace(self, cost=np.where(abs(cost) < dust, 0, cost)), constant

    def signed(self, duals: Floats) -> Floats:
        """With zero for each that would price a side which its row does not have."""
        duals = np.where(np.isinf(self.low), np.minimum(duals, 0), duals)
        return np.where(np.isinf(self.high), np.maximum(duals, 0), duals)

    def reduced_costs(self, duals: Floats) -> tuple[Floats, float]:
        """The reduced costs, and the Lagrangian bound, which holds for any duals at all."""
        duals = self.signed(duals)
        reduced = self.cost - self.matrix.T @ duals
        sides = np.where(duals > 0, self.low, np.where(duals < 0, self.high, 0))
        return reduced, float(duals @ sides + np.minimum(reduced, 0) @ self.upper)


class Builder:
    """Collects a programme. Frames get a `column` or `row` number, and joins make the entries."""

    def __init__(self) -> None:
        self._columns: list[pl.DataFrame] = []
        self._rows: list[pl.DataFrame] = []
        self._entries: list[pl.DataFrame] = []
        self._families: dict[str, pl.DataFrame] = {}

    @property
    def width(self) -> int:
        """The number of columns so far."""
        return sum(frame.height for frame in self._columns)

    def columns(
        self,
        frame: pl.DataFrame,
        cost: pl.Expr | float = 0,
        upper: pl.Expr | float = 1,
        integer: pl.Expr | bool = True,
    ) -> pl.DataFrame:
        """A variable for each row of `frame`."""
        return _append(self._columns, frame, "column", cost=cost, upper=upper, integer=integer)

    def rows(
        self, family: str, frame: pl.DataFrame, low: pl.Expr | float = 0, high: pl.Expr | float = 0
    ) -> pl.DataFrame:
        """A constraint for each row of `frame`."""
        self._families[family] = _append(self._rows, frame, "row", low=low, high=high)
        return self._families[family]

    def add(
        self,
        rows: pl.DataFrame,
        columns: pl.DataFrame,
        on: str | list[str],
        value: pl.Expr | float = 1,
    ) -> None:
        """An entry wherever a row and a column agree in `on`. Entries in one place add up."""
        entries = columns.lazy().join(rows.lazy(), on=on).with_columns(value=value)
        self._entries.append(
            entries.select("row", "column", pl.col("value").cast(pl.Float64)).collect(
                engine="in-memory"
            )
        )

    def build(self) -> Programme:
        columns, rows, entries = map(pl.concat, (self._columns, self._rows, self._entries))
        entries = entries.sort(pl.all())
        matrix = coo_array(
            (_array(entries["value"]), (entries["row"].to_numpy(), entries["column"].to_numpy())),
            shape=(rows.height, columns.height),
        ).tocsc()
        matrix.eliminate_zeros()
        return Programme(
            cost=_array(columns["cost"]),
            upper=_array(columns["upper"]),
            integer=_array(columns["integer"]) > 0,
            matrix=matrix,
            low=_array(rows["low"]),
            high=_array(rows["high"]),
            families=self._families,
        )


def _array(values: ArrayLike | pl.Series) -> Floats:
    return np.array(values, dtype=np.float64)


def _append(
    collected: list[pl.DataFrame], frame: pl.DataFrame, number: str, **values: pl.Expr | float
) -> pl.DataFrame:
    first = sum(earlier.height for earlier in collected)
    collected.append(frame.with_columns(**values).select(pl.col(list(values)).cast(pl.Float64)))
    return frame.with_columns((pl.int_range(pl.len(), dtype=pl.Int64) + first).alias(number))


def chosen(columns: pl.DataFrame, values: Floats) -> pl.DataFrame:
    """The variables that an integer solution uses, each with its `value`."""
    rounded = np.rint(values[columns["column"].to_numpy()]).astype(np.int64)
    return columns.with_columns(value=pl.Series(rounded)).filter(pl.col("value") > 0)
