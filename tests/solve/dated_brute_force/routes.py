"""Every way to spend the time between two trips, at each start time that may matter."""

from itertools import combinations, permutations
from math import inf

from tests.solve.dated_brute_force.problem import Step

LATER_OPENINGS = 4
"""How many of a workshop's openings are tried after the vehicle's last absence."""


def routes(problem, vehicle, place, from_s, end, until_s):
    """From `place` to `end`; None is anywhere. Of those that have the same effect, one."""
    absences = [a for a in problem.absences[vehicle.vehicle] if from_s < a.until_s <= until_s]
    waits_s = [at_s for at_s in problem.waits_s if from_s < at_s <= until_s < inf]
    found = {}
    for start in [place] if place else problem.places:
        for activities in _activities(problem, vehicle, start, end):
            for steps in _timed(problem, vehicle, activities, from_s, until_s, absences, waits_s):
                # With no rows at all, a vehicle of no known place is wherever its absence is.
                if not (place or end or steps) or _keeps(absences, start, steps):
                    stands = _stands(problem, place, from_s, steps, until_s)
                    effect = steps if waits_s else _effect(problem, vehicle, steps)
                    found.setdefault((effect, stands), (steps, stands))
    return list(found.values())


def _activities(problem, vehicle, start, end):
    for visit in problem.places:
        for finish in [end] if end else problem.places:
            there, back = _deadhead(problem, start, visit), _deadhead(problem, visit, finish)
            if there is not None and back is not None:
                for work in _work(problem, vehicle, visit):
                    if work or visit != start or start == finish:
                        yield there + work + back


def _deadhead(problem, origin, destination):
    if origin == destination:
        return ()
    row = problem.deadheads.get((origin, destination))
    return row and (Step("deadhead", origin, destination, 0, row.duration_s, row.km),)


def _work(problem, vehicle, visit):
    offered = [
        Step("service", visit, visit, 0, row.duration_s, service=row.service)
        for row in problem.workshops.values()
        if (row.fleet, row.location) == (vehicle.fleet, visit)
    ]
    if (turning_s := problem.places[visit].turnaround_s) is not None:
        offered.append(Step("turnaround", visit, visit, 0, turning_s))
    order_matters = any(map(problem.openings_at, offered)) or problem.absences[vehicle.vehicle]
    for count in range(len(offered) + 1):
        yield from (permutations if order_matters else combinations)(offered, count)


def _timed(problem, vehicle, activities, from_s, until_s, absences, waits_s):
    if not activities:
        yield ()
        return
    step, *later = activities
    latest_s = until_s - sum(each.duration_s for each in activities)
    for start_s in sorted(_starts(problem, step, absences, from_s, latest_s).union(waits_s)):
        timed = _diverted(problem, step._replace(departure_s=start_s))
        if (
            timed
            and from_s <= start_s
            and timed.end_s <= until_s
            and problem.is_open(vehicle, timed)
            and not any(a.from_s < timed.end_s and start_s < a.until_s for a in absences)
        ):
            for rest in _timed(problem, vehicle, later, timed.end_s, until_s, absences, waits_s):
                yield timed, *rest


def _starts(problem, step, absences, from_s, latest_s):
    starts = {from_s, *(absence.until_s for absence in absences)}
    here, there = problem.places[step.origin], problem.places[step.destination]
    if step.kind == "deadhead":
        for row in problem.diversions[step.origin, step.destination]:
            starts |= {row.from_s, row.until_s}
        if here.parking_units is not None or there.parking_units is not None:
            starts |= {at_s + 1 - by_s for at_s in problem.checks for by_s in (0, step.duration_s)}
    elif step.kind == "service" and (here.service_tracks is not None or _has_hours(problem)):
        starts |= {from_s + step.duration_s, latest_s} - {inf}
    opens = sorted(at_s for at_s, _ in problem.openings_at(step) if from_s < at_s <= latest_s)
    free_s = max([from_s, *(absence.until_s for absence in absences)])
    return starts.union(opens[: sum(at_s < free_s for at_s in opens) + LATER_OPENINGS])


def _has_hours(problem):
    return any(row.max_s is not None for rows in problem.services.values() for row in rows)


def _diverted(problem, step):
    for row in problem.diversions[step.origin, step.destination]:
        if step.kind == "deadhead" and row.from_s <= step.departure_s < row.until_s:
            return row.duration_s and step._replace(duration_s=row.duration_s, km=row.km)
    return step


def _keeps(absences, start, steps):
    return all(
        [start, *(step.destination for step in steps if step.departure_s < absence.from_s)][-1]
        == absence.location
        for absence in absences
    )


def _stands(problem, place, from_s, steps, until_s):
    """The places with limited room at which it stands at a check, with the moment."""
    stands = []
    for step in (*steps, None):
        if place is None and step:
            place, from_s = step.origin, step.departure_s
        if place and (step is None or step.kind == "deadhead"):
            leaves_s = step.departure_s if step else problem.end_s if until_s == inf else until_s
            if problem.places[place].parking_units is not None:
                stands += [(place, at_s) for at_s in problem.checks if from_s <= at_s < leaves_s]
            place, from_s = step and step.destination, step and step.end_s
    return tuple(stands)


def _effect(problem, vehicle, steps):
    has_hours = any(row.max_s is not None for row in problem.services[vehicle.fleet])
    return tuple(
        step
        if has_hours
        or problem.openings_at(step)
        or (step.service and problem.places[step.origin].service_tracks is not None)
        else step._replace(departure_s=0)
        for step in steps
    )
