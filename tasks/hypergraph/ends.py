"""The two ends of a horizon as trips, so that a dated plan is a set of cycles like a weekly one.

Each vehicle's way runs from a **source** to a **sink**. Sources leave a place called *outside* at
the period's first moment, and sinks arrive there at its last, which closes the cycles.

| Role | Is | Arrives at, or leaves from |
|---|---|---|
| `KNOWN` | vehicles that may stay coupled after their last trip | where and when they are ready |
| `EXTRA` | a vehicle that costs nothing unless it is used | *anywhere*, at the start |
| `OPEN` | stands in for the vehicle of a line that is left open | *anywhere*, at the end |
| `LINE` | neighbours on the first trip of the lines to take over | that trip's origin |
| `FREE` | the end of a way that takes over no line | *nowhere*, last of all |

Trips gain these columns:

- `linked`: it is a real trip, so that a connection can start or end there.
- `most`: how many of its kind it stands for in the models; 0 if another stands for it.
- `capped`: going on to a timetabled trip counts against the fleet's size.
- `outer`: 1 if the real train goes on in front of these units, plus 2 if it does behind.
- `front`, `rear`: the source that has those neighbours, or -1.
- `open_cost?`: the price of leaving a unit of a sink open.
- `least_couple_s`: no coupling time where a neighbour may be left open, for the models.
- `prices_services`: whether the reference says anything of the services after it.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from typing import Any

import polars as pl

from umlauf.tasks.hypergraph.graph import EXTRA, FREE, KNOWN, LINE, NONE, OPEN, Railway
from umlauf.tasks.hypergraph.period import absences_when_ready
from umlauf.tasks.hypergraph.railway import end_places
from umlauf.tasks.hypergraph.spares import extra_vehicles
from umlauf.tasks.hypergraph.trips import AS_TIMETABLED
from umlauf.tasks.hypergraph.turns import FOR_EVER_S
from umlauf.validation.horizon import Horizon
from umlauf.validation.scenario import Scenario
from umlauf.validation.week import MINUTE

Row = dict[str, Any]
POSITION_COLUMNS = pl.Schema(
    {
        "trip_id": pl.Int64(),
        "position": pl.Int64(),
        "role": pl.Int64(),
        "fleet": pl.String(),
        "member": pl.String(),
        "name": pl.String(),
    }
)
_TURNS = ("usual_turn_s", "stated_turn_s")
_ZERO = ("km", "weeks", "reversals", "departure_side", "arrival_side", *_TURNS)
_ZERO_TOO = ("uncouple_s", "couple_s", "least_couple_s", "reference_size", "linked")
_FALSE = ("binds_arrival", "binds_departure", "has_reference")
_BLANK: Row = {
    **AS_TIMETABLED,
    **dict.fromkeys(_ZERO + _ZERO_TOO, 0),
    **dict.fromkeys(_FALSE, False),
    "waited_s": FOR_EVER_S,
    "train": NONE,
}
_ARRIVAL = ("binds_arrival", "arrival_reference_id", "arrival_tier", "uncouple_s")
_DEPARTURE = ("binds_departure", "departure_reference_id", "departure_tier", "departure_side")


@dataclass(frozen=True)
class Boundary:
    trips: pl.DataFrame
    """The horizon's, the sources and the sinks, numbered afresh. `was?` is the former `trip_id`."""
    positions: pl.DataFrame
    """`POSITION_COLUMNS`"""
    done: dict[int, set[tuple[str, str]]]
    """For a source with fixed rows since its last trip, their services and their places."""
    is_faithful: bool = True
    is_ordered: bool = True


def no_ends(trips: pl.DataFrame) -> Boundary:
    return Boundary(trips.with_columns(was="trip_id"), POSITION_COLUMNS.to_frame(), {})


def with_trains_ready(scenario: Scenario) -> Scenario:
    """A train is ready with the first of its units, and the others are absent until they are. So
    they make one source, and their joints can hold.

    Absences gain `excused_s`, from which on they waive rule 5. Not to be ready does not.
    """
    if (horizon := scenario.horizon) is None:
        return scenario
    since, vehicles = _rows_since_last_trip(horizon.past), horizon.vehicles
    kinds = {rows: number for number, rows in enumerate({(), *since.values()})}
    kind = pl.Series([kinds[since[name]] for name in vehicles["vehicle"]], dtype=pl.Int64)
    first_s = pl.col("ready_s").min().over("trip_id", "location", "flips", pl.lit(kind))
    from_s = pl.when(pl.col("trip_id").is_null()).then("ready_s").otherwise(first_s)
    vehicles = vehicles.with_columns(from_s=from_s)
    stated = horizon.absences.with_columns(excused_s="from_s")
    is_late = pl.col("from_s") < pl.col("ready_s")
    waits = (
        vehicles.filter(is_late)
        .join(stated.group_by("vehicle").agg(pl.min("excused_s")), on="vehicle", how="left")
        .with_columns(pl.col("excused_s").fill_null(FOR_EVER_S), until_s="ready_s")
        .select(stated.columns)
    )
    has_wait = pl.col("vehicle").is_in(waits["vehicle"].implode())
    later = absences_when_ready(replace(horizon, absences=stated.filter(has_wait)))
    horizon = replace(
        horizon,
        vehicles=vehicles.with_columns(ready_s="from_s").drop("from_s"),
        absences=pl.concat([stated.filter(~has_wait), waits, later]).sort("vehicle", "from_s"),
    )
    return replace(scenario, horizon=horizon)


def with_ends(trips: pl.DataFrame, horizon: Horizon, railway: Railway) -> Boundary:
    """`trips` still has those outside the horizon."""
    is_outside = pl.col("trip_id").is_in(horizon.outside_trips["trip_id"].implode())
    inside, maker = trips.filter(~is_outside), _Maker(trips.filter(is_outside), horizon, railway)
    rows = [*maker.known(), *maker.lines()]
    rows += maker.stand_ins(inside, rows)
    first_id, first_group = trips.height, trips.height
    for number, row in enumerate(rows):
        row["trip_id"], row["group"] = first_id + number, first_group + number
        row["duration_s"] = row["arrival_s"] - row["departure_s"]
    _name_neighbours(rows)
    schema = pl.Schema({**trips.schema, "was": pl.Int64()})
    inside = inside.with_columns(was="trip_id")
    every = pl.concat([inside, pl.DataFrame(rows, schema)], how="diagonal")
    every = every.sort("departure_s", "trip_id")
    new_id = dict(zip(every["trip_id"], range(every.height), strict=True))
    positions = [
        (new_id[row["trip_id"]], position, row["role"], unit["fleet"], *_names(unit))
        for row in rows
        for position, unit in enumerate(row["units"])
    ]
    loose = [row for row in rows if row.get("unordered")]
    ids = pl.col("trip_id", "front", "rear")
    return Boundary(
        every.with_columns(ids.replace_strict(new_id, default=NONE, return_dtype=pl.Int64)),
        pl.DataFrame(positions, POSITION_COLUMNS, orient="row").sort("trip_id", "position"),
        {new_id[row["trip_id"]]: row["done"] for row in rows if "done" in row},
        is_faithful=all(len(maker.positions[row["was"]]) <= 2 for row in loose),
        is_ordered=all(len(row["units"]) == 1 for row in loose),
    )


def _names(unit: Row) -> tuple[str | None, str | None]:
    return unit.get("vehicle" if "ready_s" in unit else "line"), unit.get("rotation")


class _Maker:
    """Makes the rows of `Boundary.trips`, each with its `units`."""

    def __init__(self, outside: pl.DataFrame, horizon: Horizon, railway: Railway) -> None:
        self.horizon, self.railway, self.period = horizon, railway, railway.period
        self.outside = {row["trip_id"]: row for row in outside.iter_rows(named=True)}
        self.places = dict(railway.places.select("location", "place").drop_nulls().iter_rows())
        self.anywhere, self.nowhere, self.beyond = end_places(railway)
        self.couple_s = max(railway.places["coupling_s"])
        self.capped = set(railway.fleets.filter("capped")["name"])
        self.positions = _fixed_positions(horizon)

    def _of(self, trip: Row, units: list[Row], columns: tuple[str, ...]) -> Row:
        """What a source or a sink takes from its real trip."""
        taken = self.positions[trip["trip_id"]]
        first, last = units[0]["position"], units[-1]["position"]
        unordered = first is None or last is None
        if unordered:
            outer = 3 * (len(units) < len(taken))
        else:
            outer = (first - 1 in taken) + 2 * (last + 1 in taken)
        own = {"was": trip["trip_id"], "linked": 1, "outer": outer, "unordered": unordered}
        return {name: trip[name] for name in ("name", *columns)} | own

    def _source(self, role: int, units: list[Row], place: int, ready_s: int) -> Row:
        """Without a trip before it, a unit needs no turn time and no coupling time."""
        times = {"departure_s": 0, "arrival_s": ready_s} | dict.fromkeys(_TURNS, -self.couple_s)
        return _trip(role, units, origin=self.beyond, destination=place, **times)

    def _sink(self, role: int, units: list[Row], place: int, departure_s: int) -> Row:
        times = {"departure_s": departure_s, "arrival_s": self.period.length_s - 1}
        return _trip(role, units, origin=place, destination=self.beyond, **times)

    def known(self) -> Iterator[Row]:
        since = _rows_since_last_trip(self.horizon.past)

        def alike(unit: Row) -> tuple[Any, ...]:
            return unit["location"], unit["ready_s"], unit["flips"], since[unit["vehicle"]]

        for units in _trains(self.horizon.vehicles, alike):
            unit = units[0]
            place = self.places.get(unit["location"], self.anywhere)
            ready_s = min(unit["ready_s"] - self.period.origin_s, self.period.length_s - 2 * MINUTE)
            row = self._source(KNOWN, units, place, ready_s)
            row |= {"reversals": unit["flips"], "arrival_side": int(unit["side"] == "B")}
            row["capped"] = int(any(each["fleet"] in self.capped for each in units))
            if trip := self.outside.get(unit["trip_id"]):
                fixed = since[unit["vehicle"]]
                waited_s = row["arrival_s"] - trip["arrival_s"] - sum(each[3] for each in fixed)
                least_s = -trip["uncouple_s"] - self.couple_s
                row |= self._of(trip, units, _ARRIVAL) | {"waited_s": waited_s}
                row |= {name: max(trip[name] - waited_s, least_s) for name in _TURNS}
                done = {(name, at) for name, at, *_ in fixed if name}
                row |= {"done": done} if fixed else {}
                row["prices_services"] = int(trip["binds_arrival"] or not done)
            yield row

    def lines(self) -> Iterator[Row]:
        price = self.railway.costs.open_line
        may_be_open = price is not None or not self.horizon.lines["needed"].all()
        for units in _trains(self.horizon.lines, lambda unit: unit["needed"]):
            trip = self.outside[units[0]["trip_id"]]
            row = self._sink(LINE, units, trip["origin"], trip["departure_s"])
            row |= self._of(trip, units, (*_DEPARTURE, "couple_s", "train"))
            row["open_cost"] = price if units[0]["needed"] else 0.0
            row["least_couple_s"] = 0 if may_be_open else trip["couple_s"]
            yield row | {"has_reference": True}

    def stand_ins(self, inside: pl.DataFrame, fixed: list[Row]) -> Iterator[Row]:
        """As many free ends as it takes for each source to have a sink; and one at least, so that
        a model can say which line to give up."""
        period = self.period
        positions = [(row, unit["fleet"]) for row in fixed for unit in row["units"]]
        absent = self.horizon.absences.join(self.horizon.vehicles, on="vehicle")["fleet"].to_list()
        for fleet, most, extras in extra_vehicles(inside, positions, absent, self.railway):
            own = [row for row, name in positions if name == fleet]
            known = sum(row["role"] == KNOWN for row in own)
            opens = sum(row.get("open_cost") is not None for row in own)
            lacking = len(own) - known - (known + extras + opens)
            units = [{"fleet": fleet}]
            extra = self._source(EXTRA, units, self.anywhere, period.start_s)
            free = self._sink(FREE, units, self.nowhere, period.length_s - MINUTE)
            extras += max(0, lacking)
            opens += lacking >= 0
            for row, count in (
                (extra, extras),
                (self._source(OPEN, units, self.anywhere, period.end_s), opens),
                (free | {"open_cost": 0.0}, max(1, -lacking)),
            ):
                yield from (row | {"most": 0 if slot else most} for slot in range(count))


def _trip(role: int, units: list[Row], **columns: int) -> Row:
    train = "+".join(
        ":".join(filter(None, [unit["fleet"], unit.get("orientation")])) for unit in units
    )
    return {**_BLANK, **columns, "role": role, "units": units, "compositions": [train]}


def _fixed_positions(horizon: Horizon) -> dict[int, list[int | None]]:
    """Of the units on each outside trip. One whose past was replaced has no joint there."""
    rows = pl.concat([horizon.past, horizon.future]).filter(kind="trip")
    units = horizon.outside_trips.join(rows, on=["train", "origin", "departure_s"])
    return dict(units.group_by("trip_id").agg("position").iter_rows())


def _trains(frame: pl.DataFrame, alike: Any) -> Iterator[list[Row]]:
    """Units that are neighbours on one trip, and alike."""
    frame = frame.sort("trip_id", "position", maintain_order=True)

    def key(entry: tuple[int, Row]) -> tuple[Any, ...]:
        number, unit = entry
        shift = unit["position"] and unit["position"] - number + frame.height
        return (number,) if unit["trip_id"] is None else (unit["trip_id"], shift, alike(unit))

    for _, entries in groupby(enumerate(frame.iter_rows(named=True)), key):
        yield [unit for _, unit in entries]


def _rows_since_last_trip(past: pl.DataFrame) -> dict[str, tuple[Any, ...]]:
    """For each vehicle: service?, destination, departure_s and duration_s of each."""
    later = pl.col("kind").eq("trip").cum_sum(reverse=True).over("line") == 0
    rows = past.filter(later, pl.col("kind") != "idle")
    since: dict[str, tuple[Any, ...]] = defaultdict(tuple)
    for line, *row in rows.select(
        "line", "service", "destination", "departure_s", "duration_s"
    ).iter_rows():
        since[line] += (tuple(row),)
    return since


def _name_neighbours(rows: list[Row]) -> None:
    for one, other in pairwise(rows):
        if one["role"] == other["role"] == KNOWN and one["linked"] and other["linked"]:
            last, first = one["units"][-1]["position"], other["units"][0]["position"]
            if one["was"] == other["was"] and (last is None or first in (None, last + 1)):
                one["rear"], other["front"] = other["trip_id"], one["trip_id"]
