"""Among plans of equal cost: the same work on like days, and turns in order of arrival."""

from collections import defaultdict
from itertools import pairwise

from tests.solve.stages import solved, written
from umlauf.tasks.solve import ending
from umlauf.validation.settings import Solver
from umlauf.validation.week import DAY, MINUTE, clock

UNITS = 5
SERVICES = "service,fleet,minutes,locations,max_km\nexam,unit,600,A,1300"
"""Too long for any stop but the night's."""


def timetable():
    """Two rounds a day. The last digit of a train is its rank, and several units wait at once."""
    rows = ["train,days,origin,departure,destination,arrival,km"]
    for leg, (origin, destination) in enumerate(["AB", "BA"] * 2):
        for rank in range(UNITS):
            start_s = (360 + 150 * leg + 20 * rank) * MINUTE
            ends = clock(start_s), destination, clock(start_s + 80 * MINUTE)
            rows.append(f"{leg + 1}{rank},Mon-Fri,{origin},{','.join(ends)},100")
    return "\n".join(rows)


def workings(plan):
    days = defaultdict(list)
    trips = plan.filter(kind="trip").sort("departure_s")
    for line, departure_s, train in trips.select("line", "departure_s", "train").rows():
        days[line, departure_s // DAY].append(train)
    return set(map(tuple, days.values()))


def out_of_order(plan):
    return sum(one[-1] != other[-1] for day in workings(plan) for one, other in pairwise(day))


def test_like_days_have_the_same_work_and_units_leave_as_they_came(tmp_path, monkeypatch):
    """Irregularity is free, so that only neatness speaks for either."""
    free = "[costs]\nirregularity = 0"
    week = written(tmp_path, trips=timetable(), services=SERVICES, settings=free)
    limits = Solver(gap_percent=0.1, work_limit=0.1)
    neat, _ = solved(week, limits)
    monkeypatch.setattr(ending, "with_ties_broken", lambda instance, plan, *_: plan)
    plain, _ = solved(week, limits)
    assert len(workings(plain.plan)) > UNITS and out_of_order(plain.plan) > 0
    assert (len(workings(neat.plan)), out_of_order(neat.plan)) == (UNITS, 0)
    assert neat.objective <= plain.objective
