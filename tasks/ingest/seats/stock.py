"""What each fleet offers, what a trip needs, and the trains that meet a need."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, combinations_with_replacement, permutations
from math import inf
from typing import NamedTuple

from umlauf.tasks.ingest.findings import Findings, Rows
from umlauf.validation.schemas.spelling import did_you_mean

MEASURES = {"seats": "seats", "first_class_seats": "first_class_seats", "max_length_m": "length_m"}
"""Each column of trips, with the column of fleets that is summed for it."""
NO_PARTNER = ("none", "no", "keine", "nein", "-")
_TOLERANCE_M = 1e-6


class Need(NamedTuple):
    seats: int | None
    first_class_seats: int | None
    max_length_m: float | None

    @property
    def is_stated(self) -> bool:
        return any(value is not None for value in self)

    def unmet(self, units: Sequence["Unit"]) -> str | None:
        """The first column that a train does not meet."""
        if sum(unit.seats or 0 for unit in units) < (self.seats or 0):
            return "seats"
        if sum(unit.first_class_seats for unit in units) < (self.first_class_seats or 0):
            return "first_class_seats"
        return None if self.has_room(sum(unit.length_m or 0 for unit in units)) else "max_length_m"

    def has_room(self, length_m: float) -> bool:
        return length_m <= (self.max_length_m or inf) + _TOLERANCE_M


class Unit(NamedTuple):
    fleet: str
    seats: int | None
    first_class_seats: int
    length_m: float | None


@dataclass(frozen=True)
class Stock:
    file: str
    units: dict[str, Unit]
    apart: set[frozenset[str]]
    """The fleets that cannot run in one train. A single one cannot run with its own kind."""

    def clash(self, units: Sequence[Unit]) -> tuple[str, str] | None:
        """Two of a train's fleets that cannot couple."""
        pairs = combinations((unit.fleet for unit in units), 2)
        return next((pair for pair in pairs if frozenset(pair) in self.apart), None)

    def mixes(self, need: Need, size: int) -> Iterator[tuple[Unit, ...]]:
        """Each choice of so many units that meets a need, in one order."""
        return self._grown((), list(self.units.values()), need, size)

    def _grown(
        self, train: tuple[Unit, ...], candidates: list[Unit], need: Need, size: int
    ) -> Iterator[tuple[Unit, ...]]:
        if len(train) == size:
            yield from [train] * (need.unmet(train) is None)
            return
        if not candidates or need.unmet([*train, *[_best(candidates)] * (size - len(train))]):
            return
        for index, unit in enumerate(candidates):
            partners = [other for other in candidates[index:] if not self.clash((unit, other))]
            yield from self._grown((*train, unit), partners, need, size)


@lru_cache(maxsize=4096)
def orders(mix: tuple[Unit, ...]) -> list[str]:
    """Each composition of these units, front to rear."""
    return list(dict.fromkeys(map("+".join, permutations(unit.fleet for unit in mix))))


def _best(units: Sequence[Unit]) -> Unit:
    """A unit that none of these beats in any respect."""
    return Unit(
        "",
        max(unit.seats or 0 for unit in units),
        max(unit.first_class_seats for unit in units),
        min(unit.length_m or 0 for unit in units),
    )


def read_stock(fleets: Rows, findings: Findings) -> Stock:
    """A fleet with `couples_with` runs with its own kind, those it lists and those listing it."""
    values = fleets.values
    units = {
        fleet: Unit(fleet, seats, first_class or 0, length_m)
        for fleet, seats, first_class, length_m in values.select(Unit._fields).rows()
    }
    listed: dict[str, set[str]] = {}
    for row, fleet, cell in (
        values.select("source_row", "fleet", "couples_with").drop_nulls().rows()
    ):
        alone = cell.lower() in NO_PARTNER and cell not in units
        listed[fleet] = set() if alone else {fleet, *cell.split("|")}
        for name in sorted(listed[fleet] - set(units)):
            remedy = f"{did_you_mean(name, units)}List fleets with | between them, or write none."
            findings.at(fleets, row, "couples_with", f"The fleet {name!r} is unknown.", remedy)
    for row, fleet in values.select("source_row", "fleet").rows():
        for other in sorted(name for name in listed.get(fleet, ()) if listed.get(name) == set()):
            problem = f"The fleet {other!r} couples with none."
            findings.at(fleets, row, "couples_with", problem, "Correct one of the two rows.")
    apart = {
        frozenset((one, other))
        for one, other in combinations_with_replacement(units, 2)
        if (one in listed or other in listed)
        and other not in listed.get(one, ())
        and one not in listed.get(other, ())
    }
    return Stock(fleets.file, units, apart)
