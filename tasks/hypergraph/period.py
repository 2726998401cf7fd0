"""The time that the solver plans, and the room that is taken up by what is fixed round it."""

from itertools import pairwise

import polars as pl

from umlauf.tasks.hypergraph.graph import Period
from umlauf.tasks.hypergraph.turns import longest_turn_s
from umlauf.validation.horizon import PIN_REACH_S, Horizon
from umlauf.validation.scenario import Scenario
from umlauf.validation.week import DAY, WEEK

ENDS_S = pl.col("departure_s") + pl.col("duration_s")
MOVES = pl.col("kind").is_in(["trip", "deadhead"])


def build_period(scenario: Scenario) -> Period:
    """A horizon gets whole days before and after it: more than any connection needs there."""
    horizon, check_s = scenario.horizon, scenario.settings.rules.parking_check_s
    if horizon is None:
        return Period(WEEK, tuple(range(check_s, WEEK, DAY)))
    places = scenario.locations
    shunting_s = longest_turn_s(places, scenario.fleets) + 2 * max(places["coupling_s"])
    origin_s = (horizon.start_s - 2 * shunting_s) // DAY * DAY - DAY
    last_s = max(horizon.end_s, *horizon.outside_trips["departure_s"], horizon.start_s)
    # A vehicle that is ready only after the last departure does nothing, however late that is.
    busy_s = max(last_s, scenario.trips.select(ENDS_S.max()).item() or 0)
    runs_s = pl.concat([scenario.deadheads["duration_s"], scenario.diversions["duration_s"]])
    after_s = shunting_s + 2 * int(runs_s.to_frame().max().item() or 0)
    needed_s = _pins_done_s(scenario, horizon, busy_s) if scenario.pins.height else busy_s
    busy_s = max(busy_s, min(needed_s, last_s + PIN_REACH_S))
    checks = horizon.calendar.daily(check_s, horizon.start_s, last_s)
    return Period(
        length_s=(busy_s + after_s - origin_s) // DAY * DAY + 2 * DAY,
        checks_s=tuple(moment_s - origin_s for moment_s in checks),
        calendar=horizon.calendar,
        origin_s=origin_s,
        start_s=horizon.start_s - origin_s,
        end_s=horizon.end_s - origin_s,
        has_room_for_pins=needed_s <= busy_s,
    )


def _pins_done_s(scenario: Scenario, horizon: Horizon, busy_s: int) -> int:
    """After a vehicle's last trip, a pinned service may have to wait for an absence, a closure, a
    free track and an opening."""
    workshops, has_tracks = scenario.workshops, scenario.locations["service_tracks"].count() > 0
    free_s: int = max(
        [
            busy_s,
            *horizon.absences["until_s"],
            *scenario.diversions["until_s"],
            *horizon.future.filter(has_tracks, kind="service").select(ENDS_S).to_series(),
        ]
    )
    in_a_row: int = scenario.pins.height
    if not has_tracks:
        in_a_row = max(scenario.pins.group_by("trip_id").len()["len"])
    stay_s: int = sum(workshops.group_by("service").agg(pl.max("duration_s"))["duration_s"])
    return free_s + in_a_row * (stay_s + WEEK * bool(workshops["openings"].count()))


def absences_when_ready(horizon: Horizon) -> pl.DataFrame:
    """`Horizon.absences`, less the time in which the vehicle could not leave anyway."""
    ready = horizon.vehicles.select("vehicle", "ready_s")
    return (
        horizon.absences.join(ready, on="vehicle", maintain_order="left")
        .with_columns(from_s=pl.max_horizontal("from_s", "ready_s"))
        .filter(pl.col("from_s") < pl.col("until_s"))
        .drop("ready_s")
    )


def fixed_services(horizon: Horizon | None, period: Period) -> pl.DataFrame:
    """location, from_s, until_s. Every line counts as taken over."""
    if horizon is None:
        return _spells([])
    rows = pl.concat([horizon.past, horizon.future]).filter(kind="service")
    return rows.select(
        location="origin",
        from_s=(pl.col("departure_s") - period.origin_s).clip(0, period.length_s),
        until_s=(ENDS_S - period.origin_s).clip(0, period.length_s),
    ).filter(pl.col("from_s") < pl.col("until_s"))


def fixed_parking(scenario: Scenario, period: Period) -> pl.DataFrame:
    """location, night, units: by how much a limit is less for the units that the search follows.

    A place is only too full with a unit that could be elsewhere, so the absent ones always fit.
    A spare of no known place may not be there to count, so it gets no such room.
    """
    horizon = scenario.horizon
    nights = pl.DataFrame({"check_s": period.checks_s}, {"check_s": pl.Int64})
    nights = nights.select(
        pl.col("check_s") + period.origin_s, night=pl.int_range(pl.len(), dtype=pl.Int64)
    )
    limits = scenario.locations.select("location", limit="parking_units").drop_nulls()
    if horizon is None or limits.is_empty():
        return limits.clear().select("location", night="limit", units="limit")
    placed = horizon.vehicles.drop_nulls("location")
    absent = absences_when_ready(horizon).join(placed, on="vehicle", how="semi")
    absent = absent.select(
        "location", "from_s", pl.col("until_s").clip(upper_bound=horizon.end_s), absent=1
    )
    standing = _spells(_stays(horizon)).with_columns(absent=0)
    room = pl.max_horizontal(pl.col("limit") - pl.col("fixed"), "absent")
    return (
        pl.concat([standing, absent])
        .join(limits, on="location")
        .join(nights, how="cross")
        .filter(pl.col("check_s").is_between("from_s", "until_s", closed="left"))
        .group_by("location", "night", "limit")
        .agg(pl.col("absent").sum(), fixed=(1 - pl.col("absent")).sum())
        .select("location", "night", units=pl.col("limit") - room)
    )


def _stays(horizon: Horizon) -> list[tuple[str, int, int]]:
    """Of vehicles until they are ready, and of lines from their first trip on."""
    came = horizon.past.filter(MOVES).group_by(vehicle="line").agg(came_s=ENDS_S.max())
    stays = (
        horizon.vehicles.drop_nulls("location")
        .join(came, on="vehicle", how="left")
        .select("location", pl.col("came_s").fill_null(horizon.start_s), "ready_s")
        .rows()
    )
    for _, rows in horizon.future.filter(MOVES).group_by("line"):
        moves = rows.select("destination", "departure_s", ENDS_S.alias("end_s")).rows()
        for (place, _, came_s), (_, leaves_s, _) in pairwise([*moves, (None, 1 << 40, None)]):
            stays.append((place, came_s, leaves_s))
    return stays


def _spells(rows: list[tuple[str, int, int]]) -> pl.DataFrame:
    schema = {"location": pl.String, "from_s": pl.Int64, "until_s": pl.Int64}
    return pl.DataFrame(rows, schema, orient="row")
