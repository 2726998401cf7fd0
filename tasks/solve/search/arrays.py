"""A subproblem's frames as the arrays of the compiled search."""

from typing import Any

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import IS_PUBLIC, IS_SOURCE, NONE, Railway, Subproblem
from umlauf.tasks.hypergraph.railway import end_places
from umlauf.tasks.solve.backends.programme import Integers
from umlauf.tasks.solve.search.deadheads import DeadheadTable, build_deadhead_table
from umlauf.tasks.solve.search.kernel import records
from umlauf.tasks.solve.search.kernel.records import (
    FLEET_BITS,
    MOST_VARIANTS,
    NEVER,
    Instance,
    Table,
)
from umlauf.validation.week import DAY, MINUTE


def table(dtype: np.dtype[Any], frame: pl.DataFrame, missing: float = NONE) -> Table:
    """The columns that a record has fields for."""
    rows = np.zeros(frame.height, dtype)
    for name in set(dtype.names or ()) & set(frame.columns):
        # Never by way of floats, which lose the high bits of a mask.
        column = frame[name].cast(pl.Float64 if dtype[name].kind == "f" else pl.Int64)
        rows[name] = (column.fill_null(missing) if column.has_nulls() else column).to_numpy()
    return rows


class _Lists:
    """Fills `Instance.lists`."""

    def __init__(self) -> None:
        self.values: Integers = np.zeros(0, np.int64)

    def add(self, owners: Table, name: str, keys: pl.Series, values: pl.Series) -> None:
        """Give each owner the range of its values. `keys` must be sorted."""
        set_ranges(owners, name, keys, len(self.values))
        self.values = np.concatenate([self.values, values.to_numpy().astype(np.int64)])


def set_ranges(owners: Table, name: str, keys: pl.Series | Integers, offset: int = 0) -> None:
    """Give each owner the range of rows that have its number among the sorted `keys`."""
    edges = offset + np.searchsorted(np.asarray(keys), np.arange(len(owners) + 1))
    owners[f"{name}_from"], owners[f"{name}_to"] = edges[:-1], edges[1:]


def build_instance(subproblem: Subproblem, deadheads: DeadheadTable | None = None) -> Instance:
    """With no plan in it yet. Subproblems of one railway may share its `deadheads`."""
    deadheads = deadheads or build_deadhead_table(subproblem.railway)
    railway, period, lists = subproblem.railway, subproblem.railway.period, _Lists()
    trips = table(records.TRIP, subproblem.trips, NEVER)
    locked = subproblem.locks.filter(pl.col("lock") != "forbid").select("trip", "next_trip")
    trips["uncovered_cost"][locked.to_numpy()] = NEVER
    places = table(records.PLACE, railway.places)
    places["track_row"] = np.cumsum(places["service_tracks"] >= 0) - 1
    compositions = _compositions(subproblem, trips, lists)
    _neighbours(subproblem, trips, places, lists)
    services, offered = _services(railway)
    openings, workshops = _workshops(railway)
    fleets = table(records.FLEET, railway.fleets)
    fleets["cost_per_s"] = railway.fleets["vehicle_cost"].to_numpy() / period.length_s
    fleets["offered"] = np.bitwise_or.reduce(offered, axis=1)
    limited = np.minimum(services["max_km"], services["max_s"]) < NEVER
    fleets["limited"] = limited @ (1 << np.arange(services.shape[1]))
    by_fleet = subproblem.rotations.filter(IS_PUBLIC).sort("fleet", "rotation")
    lists.add(fleets, "rotation", by_fleet["fleet"], by_fleet["rotation"])
    lists.add(fleets, "depot", *map(pl.Series, np.nonzero(offered)))
    lists.add(places, "near", deadheads.nearest["origin"], deadheads.nearest["destination"])
    lists.add(trips, "kept", subproblem.kept["trip"], subproblem.kept["next_trip"])
    set_ranges(trips, "lock", subproblem.locks["trip"])
    set_ranges(trips, "leg", subproblem.legs["trip"])
    set_ranges(trips, "pin", subproblem.pins["trip"])
    leaving, entering = (subproblem.visits.filter(end=end) for end in ("arrival", "departure"))
    set_ranges(trips, "leaving", leaving["trip"])
    set_ranges(trips, "entering", entering["trip"], leaving.height)
    rotations, absences = _rotations(subproblem)
    parked, in_service = _fixed_use(railway, places)
    prices = table(records.PRICES, pl.DataFrame([railway.costs.model_dump()]))
    prices["period_s"], prices["end_s"] = period.length_s, period.end_s
    prices["is_dated"], prices["dearest"] = period.is_dated, railway.dearest
    prices["anywhere"], _, prices["outside"] = end_places(railway)
    prices["has_capacities"] = (
        max(places["service_tracks"].max(), places["parking_units"].max()) >= 0
    )
    prices["has_limits"] = fleets["limited"][subproblem.rotations["fleet"].to_numpy()].any()
    prices["has_hours"] = (
        services["max_s"][subproblem.rotations["fleet"].to_numpy()] < NEVER
    ).any()
    prices["turns_differ"] = (subproblem.trips["turn_s"] < subproblem.trips["longest_turn_s"]).any()
    prices["workshops_differ"] = railway.hours.height > 0 or (
        railway.workshops.drop("place").n_unique()
        > railway.workshops.select("fleet", "bit").n_unique()
    )
    slots = trips["run_to"][-1] + 1
    return Instance(
        prices=prices,
        trips=trips,
        places=places,
        deadheads=deadheads.table,
        fleets=fleets,
        services=services,
        workshops=workshops,
        offered=offered,
        compositions=compositions,
        variant_costs=np.array(subproblem.compositions["variant_costs"].explode()),
        rotations=rotations,
        positions=_positions(subproblem),
        locks=table(
            records.LOCK, subproblem.locks.with_columns(forbids=pl.col("lock") == "forbid")
        ),
        legs=table(records.LEG, subproblem.legs),
        pins=table(records.PIN, subproblem.pins),
        visits=table(records.VISIT, pl.concat([leaving, entering])),
        openings=openings,
        absences=absences,
        wear=_wear(subproblem, trips, services.shape[1]),
        warm_runs=np.zeros(slots, records.WARM_RUN),
        checks=np.array(period.checks_s, np.int64),
        fixed_parked=parked,
        fixed_in_service=in_service,
        lists=lists.values,
        runs=np.zeros((3, slots), records.RUN),
        covers=np.zeros((3, len(trips)), records.COVER),
        totals=np.zeros(1, records.TOTALS),
        trip_weights=np.ones(len(trips)),
        capacity_weights=np.ones((len(places), len(period.checks_s) + 1)),
        fleet_s=np.zeros((2, len(fleets)), np.int64),
        parked=parked.copy(),
        in_service=in_service.copy(),
        marks=np.zeros((records.PURPOSES, slots), np.int64),
        random=np.zeros(1, np.uint64),
    )


def has_slow_rules(instance: Instance) -> bool:
    """Whether there are rules that the time-space model leaves to the search."""
    oriented = instance.fleets["oriented"][instance.rotations["fleet"]].any()
    return bool(
        oriented
        or len(instance.pins)
        or instance.prices["has_limits"][0]
        or instance.prices["has_capacities"][0]
    )


def _positions(subproblem: Subproblem) -> Table:
    positions = np.zeros((subproblem.trips.height, subproblem.rotations.height), np.int8)
    ran = subproblem.rotation_trips
    positions[ran["trip"].to_numpy(), ran["rotation"].to_numpy()] = ran["positions"].to_numpy()
    sources = subproblem.end_positions.filter(IS_SOURCE).select("trip", "rotations", "position")
    trips, rotations, position = sources.explode("rotations").drop_nulls().to_numpy().T
    np.bitwise_or.at(positions, (trips, rotations), (1 << position).astype(np.int8))
    return positions


def _rotations(subproblem: Subproblem) -> tuple[Table, Table]:
    """And the absences that they have ranges of."""
    rotations = table(records.ROTATION, subproblem.rotations)
    absences = subproblem.absences.join(subproblem.rotations, on="owner").sort("rotation", "from_s")
    set_ranges(rotations, "absence", absences["rotation"])
    for edge in ("absence_from", "absence_to"):
        rotations[edge] *= subproblem.rotations["owner"].is_not_null().to_numpy()
    return rotations, table(records.ABSENCE, absences)


def _workshops(railway: Railway) -> tuple[Table, Table]:
    """The openings of the deadheads and then of the workshops; and the workshops."""
    count, services, offers = railway.places.height, railway.services, railway.workshops
    pair = pl.col("origin") * count + pl.col("destination")
    runs = railway.openings.filter(pl.col("variant") < MOST_VARIANTS)
    runs = runs.with_columns(key=pair * MOST_VARIANTS + pl.col("variant"))
    hours = railway.hours.with_columns(key=count**2 * MOST_VARIANTS + pl.col("hours"))
    bits = 1 + max(services["bit"], default=NONE)
    workshops = np.zeros((railway.fleets.height, count, bits), records.WORKSHOP)
    elsewhere = table(records.WORKSHOP, services)
    workshops[services["fleet"].to_numpy(), :, services["bit"].to_numpy()] = elsewhere[:, None]
    workshops["opening"] = NONE
    first = pl.lit(hours["hours"]).search_sorted(pl.col("hours")).cast(pl.Int64) + runs.height
    offers = offers.with_columns(opening=pl.when(pl.col("hours") != NONE).then(first))
    workshops[tuple(offers.select("fleet", "place", "bit").to_numpy().T)] = table(
        records.WORKSHOP, offers
    )
    return np.concatenate([table(records.OPENING, each) for each in (runs, hours)]), workshops


def _wear(subproblem: Subproblem, trips: Table, bits: int) -> Table:
    wear = np.zeros((trips["run_to"][-1] * subproblem.railway.period.is_dated, bits), records.WEAR)
    timed = pl.col("seconds").is_not_null()
    rows = subproblem.wear.with_columns(timed=timed, booked=timed | pl.col("km").is_not_null())
    runs = trips["run_from"][rows["trip"].to_numpy()] + rows["position"].to_numpy()
    wear[runs, rows["bit"].to_numpy()] = table(records.WEAR, rows, 0)
    return wear


def _fixed_use(railway: Railway, places: Table) -> tuple[Table, Table]:
    """Of parking and of service tracks. What is fixed is never too much by itself."""
    parked = np.zeros((len(places), len(railway.period.checks_s)), np.int64)
    place, night, units = railway.fixed_parking.to_numpy().T
    parked[place, night] = units
    tracks = places["service_tracks"]
    in_service = np.zeros(((tracks >= 0).sum(), railway.period.length_s // MINUTE), np.int32)
    for place, from_s, until_s in railway.fixed_services.iter_rows():
        if place >= 0 and tracks[place] >= 0:
            busy = in_service[places["track_row"][place], from_s // MINUTE : -(-until_s // MINUTE)]
            np.minimum(busy + 1, tracks[place], out=busy, casting="unsafe")
    return parked, in_service


def _compositions(subproblem: Subproblem, trips: Table, lists: _Lists) -> Table:
    frame = subproblem.compositions
    compositions = table(records.COMPOSITION, frame)
    sizes = compositions["size"]
    compositions["variant_from"] = np.cumsum(2**sizes) - 2**sizes
    members = frame.select("composition", "fleets").explode("fleets")
    lists.add(compositions, "fleet", members["composition"], members["fleets"])
    set_ranges(trips, "composition", frame["trip"])
    usable = frame.filter("usable").select("trip", "fleets").explode("fleets").drop_nulls()
    masks = 1 << usable["fleets"].to_numpy() % FLEET_BITS
    np.bitwise_or.at(trips["fleet_mask"], usable["trip"].to_numpy(), masks)
    longest = np.maximum.reduceat(sizes, trips["composition_from"])
    trips["run_to"] = np.cumsum(longest)
    trips["run_from"] = trips["run_to"] - longest
    return compositions


def _neighbours(subproblem: Subproblem, trips: Table, places: Table, lists: _Lists) -> None:
    """The lists in which a move finds trips that are near in place and time."""
    axes, offsets, period_s = {}, {}, subproblem.railway.period.length_s
    for end, place in (("arrival", "destination"), ("departure", "origin")):
        ordered = subproblem.trips.sort(place, f"{end}_s", "trip")
        offsets[end] = len(lists.values)
        axes[end] = (ordered[place] * period_s + ordered[f"{end}_s"]).to_numpy()
        trips[f"{end}_rank"][ordered["trip"].to_numpy()] = offsets[end] + np.arange(len(trips))
        lists.add(places, end, ordered[place], ordered["trip"])
    arrives = trips["destination"] * period_s + trips["arrival_s"]
    departs = trips["origin"] * period_s + trips["departure_s"]
    trips["first_onward"] = offsets["departure"] + np.searchsorted(axes["departure"], arrives)
    trips["last_inward"] = offsets["arrival"] + np.searchsorted(axes["arrival"], departs) - 1
    trips["first_later"] = np.searchsorted(trips["departure_s"], trips["arrival_s"])

    feeders = subproblem.legs.sort("next_trip", "trip")
    lists.add(trips, "feeder", feeders["next_trip"], feeders["trip"])
    first = pl.col("trip").min().over("group", "origin", pl.col("departure_s") % DAY)
    kinds = subproblem.trips.select("trip", "group", twin=first)
    for kind in ("group", "twin"):
        ordered = kinds.sort(kind, "trip")
        lists.add(trips, kind, ordered[kind], ordered["trip"])
        for edge in (f"{kind}_from", f"{kind}_to"):
            trips[edge] = trips[edge][kinds[kind].to_numpy()]


def _services(railway: Railway) -> tuple[Table, Table]:
    frame = railway.services
    bits = 1 + max(frame["bit"], default=NONE)
    services = np.zeros((railway.fleets.height, bits), records.SERVICE)
    services["max_km"] = services["max_s"] = NEVER
    services[frame["fleet"].to_numpy(), frame["bit"].to_numpy()] = table(
        records.SERVICE, frame, NEVER
    )
    offered = np.zeros((railway.fleets.height, railway.places.height), np.int64)
    for fleet, bit, places in frame.select("fleet", "bit", "places").iter_rows():
        offered[fleet, places] |= 1 << bit
    return services, offered
