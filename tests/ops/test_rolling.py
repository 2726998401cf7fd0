"""Dated plans in a workspace, night after night."""

import csv
import json
from datetime import date, timedelta
from itertools import count

import pytest

from tests.dated.cases import HEADER, REFERENCE, TABLES, daily, trips, week
from tests.helpers import write_scenario
from tests.ops.support import live_number, query, run_in
from umlauf.flows import api
from umlauf.tasks.publish.workspace import Decision, approve, history, rollback
from umlauf.tasks.publish.workspace.status import status
from umlauf.validation.errors import InputError

NAMES = "vehicle,fleet,line,location,as_of\n401,X,L1,,2027-03-02\n402,X,L2,,2027-03-02\n"
WEAR = "vehicle,service,km,as_of\n"
SERVICES = "service,fleet,minutes,locations,max_km\ncheck,X,60,A,2500"
SERVICED = REFERENCE + "".join(
    week(line, "service Mon A 20:00 A 21:00 check", to=to)
    for line, to in (("L1", "L2"), ("L2", "L1"))
)
ABSENT = "vehicle,location,from,until\n"
EMPTY_RUNS = "origin,destination,minutes,km\nA,B,60,70"
SWAP = ABSENT + "401,A,2027-03-{0:02} 07:00,2027-03-{0:02} 09:30"
"""401 misses train 1, so that the two vehicles swap their trains."""


def settings(days=3, more="", keep=30):
    storage = f"[workspace]\nsettle_seconds = 0\nkeep_versions = {keep}"
    return f'[horizon]\nstart = "tomorrow"\ndays = {days}\n{storage}\n{more}'


@pytest.fixture
def railway(tmp_path):
    tables = {"settings": settings(), "vehicles": NAMES, "services": SERVICES}
    return write_scenario(tmp_path / "railway", **TABLES | tables | {"reference": SERVICED})


@pytest.fixture
def night(railway, workspace, set_clock):
    """Edit some tables, and run at 03:00 on a day of March."""
    minutes = count()

    def run(day, flags=None, **tables):
        set_clock(f"{date(2027, 3, 1) + timedelta(day - 1)} 03:{next(minutes):02}")
        write_scenario(railway, **tables)
        return run_in(workspace, railway, **{"rolling": True} | (flags or {}))

    return run


def plan_of(folder):
    with (folder / "rotations.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def summary(outcome):
    return json.loads((outcome.folder / "summary.json").read_text())


def warnings(outcome):
    return "\n".join(summary(outcome)["warnings"])


def km_at_start(workspace, outcome):
    run = f"run_id = '{outcome.version.run_id}'"
    return dict(query(workspace, f"select vehicle, km from wear where {run}"))


@pytest.mark.slow
def test_the_days_that_were_run_in_ten_nights_are_one_valid_plan(night, railway, tmp_path):
    moved = trips("2 B 16:30 A 17:30 2027-03-06", without={"2": "2027-03-06"})
    stranded = trips("2 B 16:30 A 17:30 2027-03-06", without={"2": "2027-03-06|2027-03-10"})
    changes = {
        1: {"settings": settings(days=5)},
        2: {"wear": WEAR + "402,check,2000,2027-03-03"},
        3: {"trips": moved},
        5: {"absences": SWAP.format(7)},
        7: {"trips": stranded},
        8: {"closures": "origin,destination,from,until\nA,B,2027-03-10 08:00,2027-03-10 23:00"},
    }
    versions = {}
    for day in (1, 2, 3, 4, 5, 7, 8, 9, 10):
        outcome = night(day, {"work_limit": 0.2}, **changes.get(day, {}))
        assert (outcome.kind, outcome.version.start.day) == ("published", day + 1)
        if day not in changes:
            assert outcome.version.deviations == 0
        versions[f"2027-03-{day + 1:02}"] = plan_of(outcome.folder)
    starts, last = list(versions), versions["2027-03-11"]
    takes_over = {row["line"]: row["next_line"] for row in last}
    joined = [
        row | {"next_line": takes_over[row["line"]]}
        for start, until in zip(starts, [*starts[1:], "2028"], strict=True)
        for row in versions[start]
        if start <= row["date"] < until
    ]
    with (path := tmp_path / "joined.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, last[0])
        writer.writeheader()
        writer.writerows(joined)
    # One run applies only the rows that hold by its start: 402 had run 200 km by the later one.
    write_scenario(railway, wear=WEAR + "402,check,1800,2027-03-02")
    verdict = api.check(railway, path, start="2027-03-02", days=14)
    assert verdict.violations == ()
    assert set(takes_over) == {"401", "402"}
    done = {(row["date"], row["kind"], row["train"]): row for row in joined}
    assert done["2027-03-06", "trip", "2"]["departure"] == "16:30"
    assert done["2027-03-07", "trip", "1"]["line"] == "402"
    (home,) = (row for row in joined if row["kind"] == "deadhead")
    assert (home["date"], home["departure"]) >= ("2027-03-10", "23:00")
    assert min(row["date"] for row in joined if row["kind"] == "service") < "2027-03-08"


@pytest.mark.slow
def test_only_a_new_day_or_a_new_row_is_a_reason_to_run(night, workspace):
    extra = trips("5 A 08:30 B 10:30 2027-03-03", "6 A 08:40 B 10:40 2027-03-03")
    assert night(1, trips=extra, absences=SWAP.format(2)).version.extra_vehicles == 1
    assert night(1).kind == "unchanged"
    stated = night(1, wear=WEAR + "401,check,77,2027-03-02")
    assert km_at_start(workspace, stated)["401"] == 77
    assert night(1).kind == "unchanged"
    assert night(2).kind == "published"
    trend = "select vehicles, extra_vehicles, vehicles_change, day(horizon_start) from plan_trend"
    assert query(workspace, trend) == [(3, 1, None, 2), (3, 0, 0, 2), (3, 0, 0, 3)]
    run = "select distinct departure::text from dated_plans where train = '5'"
    assert query(workspace, run) == [("2027-03-03 08:30:00",)]


def test_a_row_without_its_moment_stops_a_rolling_run(night):
    with pytest.raises(InputError, match=r"wear\.csv, row 2, column as_of"):
        night(1, wear="vehicle,service,km\n401,check,5")


@pytest.mark.slow
def test_vehicles_run_on_through_more_missed_nights_than_the_horizon_has(night, workspace):
    night(1, wear=WEAR + "401,check,1000,2027-03-02")
    assert km_at_start(workspace, night(6, vehicles=NAMES.split()[0])) == {"401": 2000, "402": 1000}
    late = night(24)
    assert km_at_start(workspace, late) == {"401": 400, "402": 400}
    assert (late.version.deviations, warnings(late)) == (0, "")
    assert {row["line"] for row in plan_of(late.folder) if row["train"] == "1"} == {"402"}


@pytest.mark.slow
def test_what_a_held_or_rolled_back_plan_took_in_is_applied_again(night, workspace):
    night(1)
    gated = settings(more="[gates]\nmax_deviations = 0")
    reading = WEAR + "401,check,500,2027-03-03"
    assert night(2, settings=gated, wear=reading, absences=SWAP.format(4)).kind == "held"
    after = night(3, settings=settings(), absences=ABSENT)
    assert (after.version.rolled_from, km_at_start(workspace, after)["401"]) == (1, 700)
    assert rollback(workspace).number == 1
    assert night(3).kind == "unchanged"
    assert km_at_start(workspace, night(4))["401"] == 900
    rollback(workspace, 1)
    assert "took in 1 of the rows" in warnings(night(5, wear=WEAR))


@pytest.mark.slow
def test_a_version_goes_live_only_if_it_agrees_with_what_was_run(night, workspace, set_clock):
    night(1)
    gated = settings(more="[gates]\nmax_deviations = 0")
    assert night(2, settings=gated, absences=SWAP.format(5)).kind == "held"
    set_clock("2027-03-05 12:00")
    with pytest.raises(InputError, match="have run by version 1"):
        approve(workspace)
    set_clock("2027-03-03 07:00")
    assert approve(workspace).number == 2
    set_clock("2027-03-05 12:00")
    with pytest.raises(InputError, match="have run by version 2"):
        rollback(workspace)
    assert live_number(workspace) == 2
    assert rollback(workspace, decision=Decision(force=True)).number == 1


@pytest.mark.slow
def test_before_its_start_the_version_before_it_applies(night, workspace):
    night(1, settings=settings(keep=1), absences=SWAP.format(2))
    night(2)
    today = night(2, {"start": "2027-03-02 12:00", "days": 4})
    back = {row["train"]: row["line"] for row in plan_of(today.folder) if row["day"] == "Tue"}
    assert (back, today.version.rolled_from) == ({"2": "402", "4": "401"}, 2)
    night(2, {"start": "2027-03-20"})
    assert [version.number for version, _ in history(workspace)] == [4, 3, 2, 1]
    earlier = night(3)
    assert earlier.version.rolled_from == 3
    assert "replaces version 4 whole" in warnings(earlier)
    assert [version.number for version, _ in history(workspace)] == [5, 4, 3]


@pytest.mark.slow
def test_a_weekly_live_plan_is_rejoined_until_the_scenario_has_a_new_one(night, railway):
    weekly = "[workspace]\nsettle_seconds = 0\n[gates]\nmax_vehicles_added = 0"
    for name in ("reference", "vehicles", "services"):
        (railway / f"{name}.csv").unlink()
    lines = {row["line"] for row in plan_of(night(1, settings=weekly).folder)}
    for day in (1, 2, 9):
        outcome = night(day, {"start": "tomorrow", "days": 2})
        assert (outcome.kind, outcome.version.deviations) == ("published", 0)
        assert {row["next_line"] for row in plan_of(outcome.folder)} == lines
    kept, plan = outcome.folder / "inputs", outcome.folder / "rotations.csv"
    given = {"reference": kept / "reference/rotations.csv", "start": "2027-03-10", "days": 2}
    assert api.check(kept / "scenario", plan, **given).valid
    again = night(9)
    assert (again.kind, again.version.deviations) == ("published", 0)
    assert "knows nothing of where" in warnings(again)
    night(9, {"start": "tomorrow", "days": 2})
    own = HEADER + week("M", *daily("1", "2"), to="M") + week("N", *daily("3", "4"), to="N")
    outcome = night(10, {"start": "tomorrow", "days": 2}, reference=own)
    assert {row["next_line"] for row in plan_of(outcome.folder)} == {"M", "N"}
    assert "weekly reference has changed" in warnings(outcome)


@pytest.mark.slow
def test_inputs_that_were_rolled_back_are_held_until_they_change(night, workspace):
    night(1, settings=settings(keep=1))
    late = trips(
        "2 B 16:30 A 17:30 2027-03-03..2027-03-09", without={"2": "2027-03-03..2027-03-09"}
    )
    assert night(1, trips=late).version.number == 2
    rollback(workspace)
    head, *rows = late.splitlines()
    counters = {"wear": WEAR + "401,check,500,2027-03-03", "trips": "\n".join([head, *rows[::-1]])}
    for day, tables in ((2, {}), (3, counters), (4, {})):
        held = night(day, **tables)
        assert (held.kind, live_number(workspace)) == ("held", 1)
        assert "inputs of version 2, which was rolled back" in held.message
    assert status(workspace, None).state == "held"
    assert night(4, trips=late.replace("16:30", "16:20")).kind == "published"
    rollback(workspace)
    assert night(5).kind == "held"
    approve(workspace)
    assert night(6).kind == "published"


@pytest.mark.slow
def test_only_closures_and_absences_that_still_apply_can_be_lost(night, railway):
    night(1, absences=SWAP.format(3), wear=WEAR + "401,check,500,2027-03-02")
    for name in ("absences", "wear"):
        (railway / f"{name}.csv").unlink()
    assert night(2).version.held_for == (
        "The live version's absences.csv is gone, with 1 row (max_rows_lost_percent = 35).",
    )
    assert night(3).kind == "published"


@pytest.mark.slow
def test_a_rolling_plan_tells_its_changes_against_the_regular_week_too(night):
    first = night(1, trips=trips(without={"2": "2027-03-04"}), deadheads=EMPTY_RUNS)
    assert "regular_week" not in summary(first)["horizon"]
    second = night(2)
    found = summary(second)["horizon"]
    (home,) = (row for row in plan_of(second.folder) if row["kind"] == "deadhead")
    assert second.version.deviations == 0
    assert found["outlook"] == (
        "Nothing changes against the previous plan. The plan differs from the regular week in "
        "1 connection, 1 empty run and 1 trip, with 70 empty km in the horizon. "
        "Everything runs as booked again from Fri 2027-03-05 08:00."
    )
    assert found["as_booked_from"] == "2027-03-05 08:00"
    run = f"The empty run from B to A on Thu 2027-03-04 {home['departure']} is added."
    assert run in found["regular_week"]["changes"]
    assert run in (second.folder / "report.html").read_text()
    later = summary(night(5))["horizon"]
    assert later["outlook"] == "Everything runs as booked throughout."
    assert later["regular_week"] == {"deadhead_km": 0, "regular_deadhead_km": None, "changes": []}


def test_the_gate_on_lost_trips_compares_like_days(night):
    def without(dates):
        return trips(without={"3": dates, "4": dates})

    night(1, trips=without("2027-03-05..2027-03-06"))
    assert night(4, settings=settings(days=1)).kind == "published"
    held = night(6, trips=without("2027-03-07"))
    assert held.kind == "held"
    assert "from 4 to 2 trips on like days" in held.message
