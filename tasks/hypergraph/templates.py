"""What the reference asks of the new plan, said of the timetable's trips."""

from collections.abc import Callable, Collection

import polars as pl

from umlauf.tasks.hypergraph.graph import LINE, NONE, Railway
from umlauf.tasks.hypergraph.numbers import mask_of, number_of
from umlauf.validation.scenario import PLAN_COLUMNS, Matches, Scenario


def build_rotations(
    scenario: Scenario, matches: Matches, railway: Railway, rotation_templates: bool
) -> pl.DataFrame:
    """name, fleet, frozen: the reference's rotations, then a new one for each fleet."""
    new = railway.fleets.select(pl.lit(None, pl.String).alias("name"), "fleet", frozen=False)
    name, horizon = ["rotation", "fleet"], scenario.horizon
    rows = PLAN_COLUMNS.to_frame() if scenario.reference is None else scenario.reference
    booked = rows.select(name).drop_nulls().unique("rotation", keep="first", maintain_order=True)
    owned = [horizon.vehicles.select(name).drop_nulls()] if horizon else []
    frozen = matches.locks.filter(pl.col("lock") == "freeze")["rotation"]
    known = (
        pl.concat([booked, *owned])
        .unique(maintain_order=True)
        .select(
            name="rotation",
            fleet=number_of(pl.col("fleet"), railway.fleets["name"]),
            frozen=pl.col("rotation").is_in(frozen.implode()),
        )
        .filter(pl.col("fleet") != NONE, pl.col("frozen") | rotation_templates)
    )
    return pl.concat([known, new])


def rotation_trips(trips: pl.DataFrame, matches: Matches, positions: pl.DataFrame) -> pl.DataFrame:
    """trip_id, name, positions: the rotations that ran each trip's reference trip, or whose lines
    a sink holds."""
    ran = trips.select("trip_id", "reference_id").join(matches.reference_units, on="reference_id")
    units = [
        ran.select("trip_id", pl.col("position").fill_null(1).clip(1, 7) - 1, name="rotation"),
        positions.filter(role=LINE).select("trip_id", "position", "name"),
    ]
    bit = mask_of("position")
    return pl.concat(units).group_by("trip_id", "name").agg(positions=bit.unique().sum())


def kept_connections(trips: pl.DataFrame, matches: Matches) -> pl.DataFrame:
    """trip_id, next_trip_id: the pairs of bound ends whose connection is no deviation."""
    trains = matches.reference_trips.select("reference_id", "train")

    def ends(end: str) -> pl.DataFrame:
        return (
            trips.filter(f"binds_{end}")
            .select(
                "trip_id",
                reference_id=f"{end}_reference_id",
                loose=pl.col(f"{end}_tier") == "other_day",
            )
            .join(trains, on="reference_id")
        )

    def onward(frame: pl.DataFrame) -> pl.DataFrame:
        return frame.select(pl.all().name.prefix("next_"))

    arrivals, departures = ends("arrival"), onward(ends("departure"))
    ran = matches.reference_units.select("reference_id", "next_reference_id").drop_nulls().unique()
    ran_any_day = (
        ran.join(trains, on="reference_id")
        .join(onward(trains), on="next_reference_id")
        .select("train", "next_train")
        .unique()
    )
    pairs = [
        arrivals.join(ran, on="reference_id").join(departures, on="next_reference_id"),
        arrivals.filter("loose").join(ran_any_day, on="train").join(departures, on="next_train"),
        departures.filter("next_loose")
        .join(ran_any_day, on="next_train")
        .join(arrivals, on="train"),
    ]
    return pl.concat(frame.select("trip_id", "next_trip_id") for frame in pairs).unique()


def visit_coder(railway: Railway) -> Callable[[Collection[tuple[str, str]]], tuple[int, int]]:
    """Services with their places -> via and services, which are -1 if no visit has just these."""
    bits = dict(railway.services.select("name", "bit").iter_rows())
    places = dict(railway.places.select("location", "place").iter_rows())

    def encode(services: Collection[tuple[str, str]]) -> tuple[int, int]:
        names, where = {name for name, _ in services}, {place for _, place in services}
        if not services:
            return NONE, 0
        if len(where) > 1 or not where <= places.keys() or not names <= bits.keys():
            return NONE, NONE
        return places[where.pop()], sum(1 << bits[name] for name in names)

    return encode


def reference_visits(trips: pl.DataFrame, matches: Matches, railway: Railway) -> pl.DataFrame:
    """trip_id, end, via, services: the sets of services that are no deviation at each end."""
    known = matches.reference_units.drop_nulls(["services", "next_reference_id"])
    encode = visit_coder(railway)
    codes = [
        encode([(each["service"], each["location"]) for each in services])
        for services in known["services"].to_list()
    ]
    known = known.select("reference_id", "next_reference_id").hstack(
        pl.DataFrame(codes, schema={"via": pl.Int64, "services": pl.Int64}, orient="row")
    )
    return pl.concat(
        trips.select("trip_id", f"{end}_reference_id")
        .join(known, left_on=f"{end}_reference_id", right_on=key)
        .select("trip_id", pl.lit(end).alias("end"), "via", "services")
        for end, key in (("arrival", "reference_id"), ("departure", "next_reference_id"))
    ).unique()
