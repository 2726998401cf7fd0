"""Turn a planted week into a horizon in which vehicles fail, with a witness of its own.

The week's witness becomes the reference. In the new one, an extra vehicle takes over from each
that fails, or its trips are left out until it is back. The checker says which of these are valid.
"""

from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from random import Random

import polars as pl

from benchmarks.generate.files import write_table
from benchmarks.planted.shape import Shape
from umlauf.tasks.ingest import load_scenario
from umlauf.tasks.match import booked_plan, match_trips
from umlauf.tasks.publish.tables import rotations_table
from umlauf.validation.checker import check_plan
from umlauf.validation.horizon import ABSENCE_COLUMNS
from umlauf.validation.scenario import TRIP_KEY, Scenario
from umlauf.validation.week import HOUR

MONDAY = datetime(2027, 3, 1)
TRIES = 60
LEAVES_S = pl.col("departure_s")


def write_absences(folder: Path, witness: Path, shape: Shape, random: Random) -> None:
    """`witness` holds the week's, and then the horizon's."""
    witness.replace(folder / "reference.csv")
    start, days = _moment(random.randrange(7 * 24) * HOUR), random.randint(3, 7)
    end = random.choice(["rejoin", "rejoin", "free"])
    with (folder / "settings.toml").open("a", encoding="utf-8") as settings:
        settings.write(f'[horizon]\nstart = "{start}"\ndays = {days}\nend = "{end}"\n')
    scenario = load_scenario(folder)
    matches, plan = match_trips(scenario), booked_plan(scenario)
    assert scenario.horizon and plan is not None
    horizon, wanted = scenario.horizon, random.choice([1, 1, 2, 3, 6])
    for number in range(TRIES):
        cancels = shape.uncovered_priced and number < TRIES // 2
        failed = _with_a_failure(scenario, plan, cancels, random)
        if failed and check_plan(failed[0], matches, failed[1]).valid:
            (scenario, plan), wanted = failed, wanted - 1
        if not wanted:
            break
    assert scenario.horizon
    rows = [(*row[:2], *map(_moment, row[2:])) for row in scenario.horizon.absences.rows()]
    write_table(folder / "absences.csv", "vehicle,location,from,until", rows)
    for file, table, key, limit in (
        ("fleets.csv", scenario.fleets, "fleet", "available"),
        ("locations.csv", scenario.locations, "location", "parking_units"),
    ):
        stated = pl.read_csv(folder / file, infer_schema=False).drop(limit)
        stated.join(table.select(key, limit), on=key, maintain_order="left").write_csv(
            folder / file
        )
    rotations_table(plan, horizon).write_csv(witness)


def _with_a_failure(
    scenario: Scenario, plan: pl.DataFrame, cancels: bool, random: Random
) -> tuple[Scenario, pl.DataFrame] | None:
    """After any trip, at its destination or an empty run away. The plan may be invalid. None if
    the vehicle would miss no trip."""
    horizon = scenario.horizon
    assert horizon
    known = pl.col("line").is_in(horizon.vehicles["vehicle"].implode())
    known &= ~pl.col("line").is_in(horizon.absences["vehicle"].implode())
    trips = plan.filter(known, kind="trip")
    if trips.is_empty():
        return None
    last = trips.sort("departure_s", "line").row(
        int(trips.height * random.random() ** 2), named=True
    )
    vehicle, place = last["line"], last["destination"]
    from_s = last["departure_s"] + last["duration_s"]
    is_own = pl.col("line") == vehicle
    is_later = is_own & (last["departure_s"] < LEAVES_S)
    runs, added = scenario.deadheads.filter(origin=place), []
    if runs.height and not cancels and random.random() < 0.3:
        run = runs.drop("reversals").row(random.randrange(runs.height), named=True)
        blank = dict.fromkeys(["train", "position", "orientation", "next_line"])
        added = [last | blank | run | {"kind": "deadhead", "departure_s": from_s}]
        place, from_s = run["destination"], from_s + run["duration_s"]
    until_s = from_s + random.randint(2, 40) * HOUR
    if trips.filter(is_later, until_s > LEAVES_S).is_empty():
        return None
    if cancels:
        back = trips.filter(is_own, until_s <= LEAVES_S, origin=place)["departure_s"]
        is_lost = is_later & (min(back, default=horizon.end_s) > LEAVES_S)
        lost = plan.filter(is_lost, kind="trip")
        plan = plan.filter(~is_lost).join(lost, on=TRIP_KEY, how="anti", maintain_order="left")
    else:
        plan = plan.with_columns(
            line=pl.when(is_later).then(pl.lit(f"for {vehicle}")).otherwise("line"),
            next_line=pl.when(is_later | ~is_own).then("next_line"),
        )
        plan = pl.concat([plan, pl.DataFrame(added, plan.schema)])
        scenario = replace(
            scenario,
            fleets=scenario.fleets.with_columns(
                pl.col("available") + (pl.col("fleet") == last["fleet"])
            ),
            locations=scenario.locations.with_columns(
                pl.col("parking_units") + (pl.col("location") == place)
            ),
        )
    absence = pl.DataFrame([(vehicle, place, from_s, until_s)], ABSENCE_COLUMNS, orient="row")
    absences = pl.concat([horizon.absences, absence]).sort("vehicle", "from_s")
    return replace(scenario, horizon=replace(horizon, absences=absences)), plan


def _moment(seconds: int) -> str:
    return f"{MONDAY + timedelta(seconds=seconds):%Y-%m-%d %H:%M}"
