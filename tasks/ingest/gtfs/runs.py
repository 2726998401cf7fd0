"""A departure of the feed, as the steps of an import pass it on."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import polars as pl


class Call(NamedTuple):
    """Its times count from the run's departure, and its km from the call before."""

    place: str
    arrival_s: int | None
    departure_s: int | None
    km: float | None


Calls = tuple[Call, ...]


@dataclass(eq=False, slots=True)
class Run:
    """The first fields are columns of sql/gtfs/named_listings.sql."""

    trip_id: str
    shift_s: int
    by_frequency: bool
    source_row: int
    agency_id: str
    route_mode: str
    route_label: str
    block_id: str | None
    train: str
    train_from: str | None
    service_day: int
    start_s: int
    departure_s: int
    change_s: int
    duration_s: int
    km: float | None
    hop_km: float | None
    calls: Calls
    twins: list["Run"] = field(default_factory=list)
    """Other listings of the same train from end to end. The first `units - 1` are its portions."""
    whole: "Run | None" = None
    """The run that this is a leg of, if a link in mid-trip cuts it."""
    units: int = 1
    fleet: str = ""

    @property
    def origin(self) -> str:
        return self.calls[0].place

    @property
    def destination(self) -> str:
        return self.calls[-1].place

    @property
    def end_s(self) -> int:
        """From the start of the service day."""
        return self.start_s + self.duration_s

    @property
    def places(self) -> list[str]:
        return [call.place for call in self.calls]

    def wait_s(self, then: "Run", repeats_s: int) -> int:
        """The time from its arrival until another leaves."""
        return (then.departure_s - self.departure_s - self.duration_s) % repeats_s


Pair = tuple[Run, Run]
"""A run, and the next of one of its units."""

_TEXTS = ("train", "origin", "destination", "fleet")
_WHOLES = ("service_day", "start_s", "departure_s", "duration_s", "units")
_SCHEMA = pl.Schema(
    dict.fromkeys(_TEXTS, pl.String()) | dict.fromkeys(_WHOLES, pl.Int64()) | {"km": pl.Float64()}
)


def run_frame(runs: Iterable[Run]) -> pl.DataFrame:
    runs = list(runs)
    return pl.DataFrame({name: [getattr(run, name) for run in runs] for name in _SCHEMA}, _SCHEMA)


def calls_by_trip(calls: pl.DataFrame) -> dict[str, Calls]:
    """From sql/gtfs/trip_calls.sql. Calls in a row at one place are one."""
    listed: dict[str, list[Call]] = {}
    for trip_id, *values in calls.iter_rows():
        own, call = listed.setdefault(trip_id, []), Call._make(values)
        if own and own[-1].place == call.place:
            own[-1] = own[-1]._replace(departure_s=call.departure_s)
        else:
            own.append(call)
    shared: dict[Calls, Calls] = {}
    found = {trip_id: tuple(own if own[1:] else own * 2) for trip_id, own in listed.items()}
    return {trip_id: shared.setdefault(own, own) for trip_id, own in found.items()}
