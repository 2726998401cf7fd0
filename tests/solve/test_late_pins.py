"""After a vehicle's last trip in a horizon, a pinned service may have to wait for days."""

import pytest

from tests.solve.paper_cases import table, trips
from tests.solve.stages import solved, written
from umlauf.validation.errors import NoPlanError
from umlauf.validation.settings import Solver
from umlauf.validation.week import DAY, HOUR

LIMITS = Solver(gap_percent=0, work_limit=0.05)
SERVICES = "service,fleet,minutes,locations,hours"
ONE_TRACK = "location,service_tracks\nA,\nB,1"


def washes(folder, count, service, **tables):
    """So many trains end at B on Monday evening, and each must then be washed."""
    return written(
        folder,
        settings='[horizon]\nstart = 2027-03-01\ndays = 1\nend = "free"',
        trips=trips(*(f"{n},Mon,A,20:{n}0,B,21:{n}0,100,X" for n in range(count))),
        locks=table("lock,train,service", *(f"service,{n},wash" for n in range(count))),
        services=table(SERVICES, f"wash,X,{service}"),
        **tables,
    )


def beyond_a_closure(folder, until):
    return washes(
        folder,
        1,
        "60,A,Wed 08:00-12:00",
        deadheads="origin,destination,minutes,km\nA,B,60,100",
        closures=f"origin,destination,from,until\nA,B,2027-03-01 21:00,{until} 00:00",
    )


def test_two_units_share_one_track_on_two_saturdays(tmp_path):
    matched = washes(tmp_path, 2, "240,B,Sat 08:00-12:00", locations=ONE_TRACK)
    result, verdict = solved(matched, LIMITS)
    assert (verdict.cost, result.status) == (2 * (100_000 + 100 + 300), "optimal")


def test_units_that_queue_for_a_track_follow_one_another_next_morning(tmp_path):
    result, _ = solved(washes(tmp_path, 4, "60,B,06:00-20:00", locations=ONE_TRACK), LIMITS)
    starts_s = result.plan.filter(kind="service")["departure_s"].sort().to_list()
    assert starts_s == [DAY + hour * HOUR for hour in (6, 7, 8, 9)]


def test_the_run_to_the_workshop_waits_for_the_end_of_a_long_closure(tmp_path):
    result, verdict = solved(beyond_a_closure(tmp_path, "2027-03-15"), LIMITS)
    assert result.plan.filter(kind="deadhead")["departure_s"].item() >= 14 * DAY
    assert (verdict.cost, result.status) == (100_000 + 100 + 5 * 100 + 300, "optimal")


def test_a_wait_that_is_longer_than_the_solver_looks_proves_nothing(tmp_path):
    with pytest.raises(NoPlanError) as raised:
        solved(beyond_a_closure(tmp_path, "2027-04-01"), LIMITS)
    assert not raised.value.proven
