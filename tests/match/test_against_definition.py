"""On crowded random timetables, the matches are those of the rules applied pair by pair."""

import random
from itertools import product

import pytest

from tests.helpers import write_scenario
from umlauf.tasks.ingest import load_scenario
from umlauf.tasks.match import ends, match_trips
from umlauf.validation.week import DAY, DAY_NAMES, MINUTE, WEEK, clock

TIERS = ("exact", "same_train", "similar_train", "other_day")
NEAR = {frozenset("AB"), frozenset("BC")}
SIMILAR = {frozenset(("1", "10")), frozenset(("10", "2"))}
WINDOWS = {("1", "A"): (0, 5), ("1", None): (90, 20), (None, "A"): (10, 200), (None, "C"): (0, 0)}
COLUMNS = ("train", "origin", "destination", "departure_s", "duration_s")


def random_rows(rng, count):
    """Trips on a coarse grid of times, many of them round the end of the week."""
    rows = {}
    for _ in range(count):
        train, origin = rng.choice(["1", "10", "2", "3", "4"]), rng.choice("ABCD")
        start = (rng.choice([0, 0, 0, 1, 3, 4]) * DAY + rng.randrange(-14, 14) * 5 * MINUTE) % WEEK
        end = start % DAY + rng.choice([20, 25, 30]) * MINUTE
        times = f"{clock(start % DAY)},{rng.choice('ABCD')},{clock(end)}"
        rows[train, origin, start] = f"{train},{DAY_NAMES[start // DAY]},{origin},{times}"
    return rows


def end_of(trip, kind):
    _, origin, destination, departure_s, duration_s = trip
    if kind == "departure":
        return origin, departure_s
    return destination, (departure_s + duration_s) % WEEK


def near(a, b):
    return a == b or frozenset((a, b)) in NEAR


def tier_of(trip, old, days, identical):
    if trip[0] == old[0]:
        return 3 if days else 0 if identical else 1
    alike = frozenset((trip[0], old[0])) in SIMILAR or all(map(near, trip[1:3], old[1:3]))
    return 2 if alike and not days else None


def by_definition(trips, past, kind):
    pairs = []
    for (i, trip), (j, old), days in product(enumerate(trips), enumerate(past), range(-3, 4)):
        (place, time), (old_place, old_time) = end_of(trip, kind), end_of(old, kind)
        apart = (time + days * DAY - old_time + WEEK // 2) % WEEK - WEEK // 2
        keys = [(old[0], old_place), (old[0], None), (None, old_place)]
        earlier, later = next((WINDOWS[key] for key in keys if key in WINDOWS), (30, 45))
        if near(place, old_place) and -earlier * MINUTE <= apart <= later * MINUTE:
            tier = tier_of(trip, old, days, place == old_place and apart == 0)
            order = (abs(days), abs(apart), place != old_place, time, trip[0], old_time, old[0])
            pairs += [] if tier is None else [(tier, *order, trip[1], old[1], i, j)]
    taken = {}
    for tier, *_, i, j in sorted(pairs):
        if i not in taken and (tier == 3 or all(j != used for used, _ in taken.values())):
            taken[i] = (j, TIERS[tier])
    return [taken.get(i, (None, None)) for i in range(len(trips))]


@pytest.mark.parametrize("seed", range(6))
def test_matches(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(ends, "_BATCH", 7)
    if seed % 2:
        monkeypatch.setattr(ends, "_FEW_PAIRS", 0)
    rng = random.Random(seed)
    kept = random_rows(rng, 15)
    new, old = (kept | random_rows(rng, 110) for _ in range(2))
    windows = [f"{t or ''},{p or ''},{a},{b}" for (t, p), (a, b) in WINDOWS.items()]
    places = "origin,departure,destination,arrival"
    write_scenario(
        tmp_path,
        trips="\n".join([f"train,days,{places}", *new.values()]),
        reference="\n".join(
            [f"train,day,{places},rotation,line,fleet", *(f"{row},R,L,X" for row in old.values())]
        ),
        locations="location,neighbours\nA,\nB,A|C\nC,\nD,",
        similar_trains="train,similar\n1,10\n2,10",
        windows="\n".join(["train,location,earlier_minutes,later_minutes", *windows]),
        settings="[templates]\nwindow_minutes = [-30, 45]",
    )
    scenario = load_scenario(tmp_path)
    matches = match_trips(scenario)
    trips, past = (
        frame.select(COLUMNS).rows() for frame in (scenario.trips, matches.reference_trips)
    )
    for kind in ("departure", "arrival"):
        found = matches.trips.select(f"{kind}_reference_id", f"{kind}_tier").rows()
        assert found == by_definition(trips, past, kind)
        assert {tier for _, tier in found} == {*TIERS, None}
