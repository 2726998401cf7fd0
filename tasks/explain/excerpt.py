"""A part of a traced plan, for the checker's own functions to judge."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeVar

from umlauf.validation.checker.activity import Connection
from umlauf.validation.checker.tables import Trip
from umlauf.validation.checker.trace import Chain, Trace

Key = TypeVar("Key")
Value = TypeVar("Value")


class Window(Mapping[Key, Value]):
    """A loop over it sees some keys only. A look-up finds them all."""

    def __init__(self, whole: dict[Key, Value], keys: Iterable[Key]) -> None:
        self._whole, self._keys = whole, list(filter(whole.__contains__, keys))

    def __getitem__(self, key: Key) -> Value:
        return self._whole[key]

    def get(self, key: Key, default: Any = None) -> Any:
        return self._whole.get(key, default)

    def __iter__(self) -> Iterator[Key]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)


class Excerpt(Trace):
    """Some trips of a plan, with no rows, lines or connections but those that are given."""

    def __init__(self, whole: Trace, trips: Iterable[Trip] = (), **parts: Any) -> None:
        vars(self).update(vars(whole), rows=[], lines={}, ways=[], chains=[], connections=[])
        self._trips = list(trips)
        units = [unit for trip in self._trips for unit in whole.units_on(trip)]
        vars(self).update(
            compositions=Window(whole.compositions, self._trips),
            outside_compositions=Window(whole.outside_compositions, self._trips),
            next_legs=Window(whole.next_legs, self._trips),
            trip_of=Window(whole.trip_of, units),
            **parts,
        )

    @property
    def uncovered(self) -> list[Trip]:
        inside = range(len(self.tables.trips))
        return [t for t in self._trips if t.trip_id in inside and t not in self.compositions]

    def connections_in(self, chain: Chain) -> list[Connection]:
        return list(self._connections(chain))
