"""The terms in which a table is declared, and the pandera schema that follows from them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from umlauf.validation.schemas.cells import TEXT, Kind

if TYPE_CHECKING:
    from pandera.polars import DataFrameSchema


@dataclass(frozen=True)
class Column:
    """One column. A `required` one is in the header and filled in, unless it `may_be_blank`."""

    name: str
    kind: Kind = TEXT
    required: bool = False
    may_be_blank: bool = False
    at_least: float | None = None
    above: float | None = None
    at_most: float | None = None
    unless: str | None = None
    """Another column that may take its place."""
    guessed: bool = True
    """Whether a name close to this one is a fault, or may be the planner's own and only warns."""

    @property
    def bounds(self) -> str:
        """The allowed range in words."""
        limits = {"at least": self.at_least, "above": self.above, "at most": self.at_most}
        return " and ".join(f"{word} {n:,.0f}" for word, n in limits.items() if n is not None)


@dataclass(frozen=True)
class Table:
    """One table. No two rows agree in all columns of the `key`."""

    name: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def schema(self) -> "DataFrameSchema":
        """The types, blanks and ranges that the table's values must keep to."""
        import pandera.polars as pa  # Slow to import, and most commands read no table.

        def checks(column: Column) -> list[pa.Check]:
            limits = (
                (pa.Check.ge, column.at_least),
                (pa.Check.gt, column.above),
                (pa.Check.le, column.at_most),
            )
            return [check(limit) for check, limit in limits if limit is not None]

        columns = {
            column.name: pa.Column(
                column.kind.dtype,
                checks(column),
                nullable=column.may_be_blank or not column.required,
            )
            for column in self.columns
        }
        return pa.DataFrameSchema(columns, name=self.name)
