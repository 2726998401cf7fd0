"""What a horizon says of single vehicles and lines: their rotations, wear, absences and locks."""

from itertools import combinations

import polars as pl

from umlauf.tasks.hypergraph.ends import Boundary
from umlauf.tasks.hypergraph.graph import IS_PUBLIC, KNOWN, LINE, NONE, Railway
from umlauf.tasks.hypergraph.numbers import number_of
from umlauf.tasks.hypergraph.period import absences_when_ready
from umlauf.tasks.hypergraph.templates import visit_coder
from umlauf.validation.horizon import (
    ABSENCE_COLUMNS,
    LINE_SERVICE_COLUMNS,
    WEAR_COLUMNS,
    Horizon,
)
from umlauf.validation.scenario import IS_PER_UNIT, Matches
from umlauf.validation.week import MINUTE

ROLE = pl.col("role")


def build_absences(horizon: Horizon | None, ends: Boundary, railway: Railway) -> pl.DataFrame:
    """`Subproblem.absences`"""
    period = railway.period
    none = ABSENCE_COLUMNS.to_frame().with_columns(excused_s="from_s")
    rows = absences_when_ready(horizon) if horizon else none
    vehicles = ends.positions.filter(ROLE == KNOWN).select("fleet", vehicle="member")
    last_s = period.length_s - 2 * MINUTE
    rows = rows.filter(pl.col("from_s") - period.origin_s < last_s)
    return rows.join(vehicles, on="vehicle", maintain_order="left").select(
        (pl.col("from_s", "until_s") - period.origin_s).clip(0, last_s),
        pl.col("excused_s") - period.origin_s,
        owner="vehicle",
        fleet=number_of(pl.col("fleet"), railway.fleets["name"]),
        place=number_of(pl.col("location"), railway.places["location"].drop_nulls()),
    )


def with_own_rotations(
    rotations: pl.DataFrame, positions: pl.DataFrame, absences: pl.DataFrame
) -> pl.DataFrame:
    """A vehicle with absences gets a copy of each rotation that it may be of. Those come first."""
    public = rotations.with_columns(owner=pl.lit(None, pl.String))
    absent = positions.filter(ROLE == KNOWN, pl.col("member").is_in(absences["owner"].implode()))
    own = _choices(absent, public).select("name", "fleet", "frozen", owner="member")
    return pl.concat([own, public])


def with_rotations(positions: pl.DataFrame, rotations: pl.DataFrame) -> pl.DataFrame:
    """`Subproblem.end_positions`, given a subproblem's numbered rotations."""
    position_key, owners = ["trip", "position"], rotations["owner"].drop_nulls().implode()
    vehicles, lines = positions.filter(ROLE < LINE), positions.filter(ROLE == LINE)
    has_own = (ROLE == KNOWN) & pl.col("member").is_in(owners)
    pairs = [
        _choices(vehicles.filter(~has_own), rotations.filter(IS_PUBLIC)),
        vehicles.filter(has_own).join(rotations, left_on="member", right_on="owner"),
        lines.join(rotations, on=["name", "fleet"]),
    ]
    lists = (
        pl.concat(frame.select(*position_key, "rotation") for frame in pairs)
        .group_by(position_key)
        .agg(rotations=pl.col("rotation").sort())
    )
    return positions.join(lists, on=position_key, how="left", maintain_order="left").with_columns(
        pl.col("rotations").fill_null([])
    )


def _choices(positions: pl.DataFrame, rotations: pl.DataFrame) -> pl.DataFrame:
    """Each position with its own rotation; if that is not among them, with all that are not frozen.
    A spare may take a frozen one too, as long as it adds no connection to it."""
    is_own = (pl.col("name") == pl.col("wanted")).fill_null(False)
    is_barred = pl.col("frozen") & pl.col("wanted").is_not_null()
    return (
        positions.rename({"name": "wanted"})
        .with_row_index("position_id")
        .join(rotations, on="fleet", maintain_order="left_right")
        .filter(is_own | ~(is_own.any().over("position_id") | is_barred))
    )


def build_wear(horizon: Horizon | None, ends: Boundary, railway: Railway) -> pl.DataFrame:
    """`Subproblem.wear`, still keyed by `trip_id`."""
    origin_s = railway.period.origin_s
    positions = ends.positions.join(
        ends.trips.select("trip_id", "arrival_s", "departure_s"), on="trip_id"
    )
    used = (horizon.wear if horizon else WEAR_COLUMNS.to_frame()).join(
        positions.filter(ROLE == KNOWN), left_on="vehicle", right_on="member"
    )
    needed = (horizon.line_services if horizon else LINE_SERVICE_COLUMNS.to_frame()).join(
        positions.filter(ROLE == LINE), left_on="line", right_on="member"
    )
    return (
        pl.concat(
            frame.select("trip_id", "position", "fleet", "km", name="service", seconds=seconds)
            for frame, seconds in (
                (used, pl.col("arrival_s") + origin_s - pl.col("done_s")),
                (needed, pl.col("due_s") - origin_s - pl.col("departure_s")),
            )
        )
        .with_columns(number_of(pl.col("fleet"), railway.fleets["name"]))
        .join(railway.services.select("fleet", "name", "bit"), on=["fleet", "name"])
        .drop("name")
        .sort("trip_id", "position", "bit")
    )


def visits_left(
    visits: pl.DataFrame, ends: Boundary, matches: Matches, railway: Railway
) -> pl.DataFrame:
    """After a source, a visit is no deviation if it completes the services that are fixed."""
    begun = pl.col("trip_id").is_in([trip for trip, done in ends.done.items() if done])
    encode = visit_coder(railway)
    known = matches.reference_units.drop_nulls(["services", "next_reference_id"])
    leaving = ends.trips.filter(begun).select("trip_id", reference_id="arrival_reference_id")
    rows: set[tuple[int, str, int, int]] = set()
    for trip, services in leaving.join(known, on="reference_id")["trip_id", "services"].rows():
        booked, done = {(each["service"], each["location"]) for each in services}, ends.done[trip]
        repeats = (some for count in range(len(done) + 1) for some in combinations(done, count))
        codes = [encode((booked - done).union(some)) for some in repeats if done <= booked]
        rows.update((trip, "arrival", *code) for code in codes or [(NONE, NONE)])
    return pl.concat([visits.filter(~begun), pl.DataFrame(list(rows), visits.schema, orient="row")])


def locks_at_ends(
    locks: pl.DataFrame, ends: Boundary, booked: pl.DataFrame
) -> tuple[pl.DataFrame, bool]:
    """The locks by the new `trip_id`s, and whether none had to be made stricter.

    Where a trip is in several sources or sinks, a lock goes to the one that was booked for it.
    """
    trips = ends.trips.drop_nulls("was")
    tails = trips.filter(ROLE < LINE).select(trip_id="was", tail="trip_id")
    heads = trips.filter(ROLE != KNOWN).select(next_trip_id="was", head="trip_id")
    made = booked.join(
        booked.filter(pl.col("unit") != NONE).select(next_unit="unit", head="trip_id"),
        on="next_unit",
    )
    made = made.group_by(tail="trip_id", head="head").len("made")
    same = ["lock", "trip_id", "next_trip_id", "rotation", IS_PER_UNIT.alias("per_unit")]
    offers = (
        locks.with_row_index("row")
        .with_columns(nth=pl.int_range(pl.len()).over(same) * IS_PER_UNIT)
        .join(tails, on="trip_id")
        .join(heads, on="next_trip_id")
        .join(made, on=["tail", "head"], how="left")
        .with_columns(pl.col("made").fill_null(0))
        .sort("row", "made", "tail", "head", descending=[False, True, False, False])
    )
    reaches = pl.col("made").cum_sum().over("row") > pl.col("nth")
    chosen = pl.int_range(pl.len()).over("row") == reaches.arg_max().over("row")
    forbids = pl.col("lock") == "forbid"
    is_faithful = offers.filter(pl.col("lock") == "require")["row"].is_unique().all()
    # Nor need a frozen connection be made by the unit that was booked for it.
    members = ends.positions.filter(ROLE == KNOWN).select(tail="trip_id", rotation="name")
    frozen = offers.filter(lock="freeze")
    rivals = frozen.join(members, on=["tail", "rotation"]).group_by("trip_id", "rotation")
    counts = rivals.agg(pl.col("tail", "next_trip_id").n_unique())
    is_faithful &= counts.filter(pl.col("tail") > 1, pl.col("next_trip_id") > 1).is_empty()
    is_faithful &= frozen.select("row", "tail").is_unique().all()
    kept = offers.filter(forbids | chosen).with_columns(trip_id="tail", next_trip_id="head")
    return kept.select(locks.columns), bool(is_faithful)
