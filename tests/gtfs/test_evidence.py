"""A feed with sound blocks can be run as its blocks say, and an export can be run on every date."""

import random
from collections import defaultdict
from itertools import pairwise

import pytest

from tests.gtfs.feeds import MONDAY, routes, rows_of, services_by_date, write_feed
from tests.helpers import SHARED, needs_shared
from umlauf.flows import api
from umlauf.tasks.match import match_trips
from umlauf.validation.checker import check_reference
from umlauf.validation.week import DAY_NAMES, clock

STATIONS = 6
ROUTES = routes("r,N,,Coast,2", "s,S,,Hills,2")


def generated(seed):
    """The trips and stops of a line, and how many vehicles run them.

    Platforms differ by direction. Vehicles skip stops, go on ahead, change agency and run empty.
    """
    chance = random.Random(seed)
    stops = ["stop_id,stop_name,stop_lat,stop_lon"]
    for station in range(STATIONS):
        for side, north in (("u", 0), ("d", chance.choice([0.0002, 0.0008]))):
            stops.append(f"{side}{station},Stop {station} {side},{50 + station / 10 + north},8")
    trips, vehicles = [], chance.randint(1, 3)
    for block in range(vehicles):
        place = home = chance.randrange(STATIONS)
        minute, heading = chance.randrange(300, 420), 0
        for left in range(chance.randint(2, 6), -1, -1):
            if left and heading and chance.random() < 0.2:
                there = chance.randrange(STATIONS)
                minute, place = minute + abs(there - place) * chance.randint(7, 12), there
            end = chance.choice([s for s in range(STATIONS) if s != place]) if left else home
            if end == place:
                break
            step = 1 if end > place else -1
            minute, heading, calls = minute + chance.choice([0, 1, 4, 9, 25, 70]), step, []
            for station in range(place, end + step, step):
                minute += chance.randint(9, 11) * (station != place)
                if station in (place, end) or chance.random() < 0.7:
                    calls.append(f"{'ud'[step < 0]}{station} {clock(minute * 60)}")
            keys = f"train={len(trips) + 1} block=b{block} route={chance.choice('rrrs')}"
            trips.append(f"{' '.join(calls)} {keys} service=all")
            place = end
    return "\n".join(trips), "\n".join(stops), vehicles


@pytest.mark.parametrize("seed", [0, 5, 10, 19, 37])
def test_sound_blocks_keep_every_rule_of_their_import(tmp_path, seed):
    timetable, stops, vehicles = generated(seed)
    feed = write_feed(tmp_path / "feed.zip", timetable, stops=stops, routes=ROUTES)
    imported = api.import_gtfs(feed, tmp_path / "s", week=MONDAY)
    assert all("km empty" in warning.problem for warning in imported.notes.warnings)
    assert imported.scenario.reference["line"].n_unique() == 7 * vehicles
    assert_runnable(imported.scenario)
    if seed < 1:
        counts = api.solve(tmp_path / "s", work_limit=1).summary["counts"]
        deviations = sum(count for name, count in counts.items() if "deviations" in name)
        assert counts["vehicles"] < vehicles or (counts["vehicles"], deviations) == (vehicles, 0)


def assert_runnable(scenario):
    """The reference has no deadhead rows, so the checker leaves their time out."""
    assert check_reference(scenario).valid
    assert not match_trips(scenario).trips["disturbed"].any()
    run_s = {row[:2]: row[2] for row in scenario.deadheads.rows()}
    turn_s = dict(scenario.locations.select("location", "turn_s").rows())
    for one, then in pairwise(scenario.reference.to_dicts()):
        if one["line"] == then["line"] and one["destination"] != then["origin"]:
            needed_s = turn_s[one["destination"]] + run_s[one["destination"], then["origin"]]
            assert one["departure_s"] + one["duration_s"] + needed_s <= then["departure_s"]


def runs_by_date(feed):
    """Each date's block_id, start, end and stations of every trip, for each different date."""
    stations = {
        row["stop_id"]: row.get("parent_station") or row["stop_id"]
        for row in rows_of(feed, "stops")
    }
    calls = defaultdict(list)
    for row in sorted(rows_of(feed, "stop_times"), key=lambda row: int(row["stop_sequence"])):
        calls[row["trip_id"]].append(row)
    services = defaultdict(list)
    for row in rows_of(feed, "trips"):
        first, *_, last = calls[row["trip_id"]]
        times = first["departure_time"].zfill(8), last["arrival_time"].zfill(8)
        ends = stations[first["stop_id"]], stations[last["stop_id"]]
        services[row["service_id"]].append((row.get("block_id", ""), *times, *ends))
    return {
        day: sorted(run for service in running for run in services[service])
        for day, running in services_by_date(feed).items()
        if running
    }


def first_come_first_served(scenario):
    """A plan without empty runs, in which each vehicle works for one day."""
    waiting, rows = defaultdict(list), []
    for trip in scenario.trips.sort("departure_s").to_dicts():
        day, time_s = divmod(trip["departure_s"], 86400)
        there = waiting[day, trip["origin"]]
        line = there.pop(0)[1] if there and there[0][0] <= time_s else len(rows)
        waiting[day, trip["destination"]] = sorted(
            [*waiting[day, trip["destination"]], (time_s + trip["duration_s"], line)]
        )
        ends = f'"{trip["origin"]}",{clock(time_s)},"{trip["destination"]}"'
        when = f"{clock(time_s + trip['duration_s'])},{DAY_NAMES[day]}"
        rows.append(f'R,rail,{line},"{trip["train"]}",{ends},{when}')
    return "\n".join(["rotation,fleet,line,train,origin,departure,destination,arrival,day", *rows])


@needs_shared
@pytest.mark.parametrize(
    ("name", "monday"), [("sunrail-2019", "2019-10-14"), ("septa-2024-12", "2025-01-06")]
)
def test_an_export_of_a_published_feed_can_be_run_on_every_date(tmp_path, name, monday):
    feed = SHARED / f"data/{name}.zip"
    scenario = api.import_gtfs(feed, tmp_path / "s", week=monday).scenario
    (tmp_path / "plan.csv").write_text(first_come_first_served(scenario), encoding="utf-8")
    api.export_gtfs(feed, tmp_path / "plan.csv", tmp_path / "new", week=monday)
    before, after = runs_by_date(feed), runs_by_date(tmp_path / "new")
    assert before.keys() == after.keys()
    for day, runs in after.items():
        assert sorted(run[1:] for run in runs) == sorted(run[1:] for run in before[day])
        steps = {(one, then) for one, then in pairwise(runs) if one[0] and one[0] == then[0]}
        for one, then in steps - set(pairwise(before[day])):
            assert (one[2] <= then[1], one[4]) == (True, then[3])
    assert sum(run[0].startswith("R-") for runs in after.values() for run in runs) > 2 * len(
        scenario.trips
    )


def test_a_filter_whose_value_is_zero_still_filters(tmp_path):
    timetable = "A 06:00 B 07:00 train=1\nC 06:00 D 07:00 train=2 route=t"
    feed = write_feed(tmp_path / "f.zip", timetable, routes=routes("r,N,,Coast,2", "t,N,,Town,0"))
    trams = api.import_gtfs(feed, tmp_path / "s", week=MONDAY, mode=0).scenario
    assert trams.trips["origin"].to_list() == ["C"]
