"""Every way in which a block can get from one trip to the next."""

from functools import partial
from itertools import accumulate, combinations, permutations, product

from tests.solve.brute_force.problem import WEEK, Activity, Route, turn_time


def routes(problem, block):
    trip = problem.trips[block.units[0].trip_id]
    onward = problem.trips[block.onward[0].trip_id]
    found = [_ordinary(problem, block, trip, onward, groups) for groups in _groups(problem, block)]
    found = [route for route in found if route]
    if onward.trip_id in problem.next_legs[trip.trip_id]:
        gap = problem.gap(trip.trip_id, onward.trip_id)
        turns = trip.arrival_side is not None and trip.arrival_side == onward.departure_side
        found = [route for route in found if route.activities or route.wait != gap]
        found.append(Route((), gap, (trip.reversals + turns) % 2 == 1, True, ((),)))
    if len(block.units) > 1:
        reverses = block.onward[1].position < block.onward[0].position
        found = [route for route in found if route.flipped == reverses]
    return found


def _groups(problem, block):
    """The deadhead to the visit, the work done there, and the deadhead from it."""
    start = problem.trips[block.units[0].trip_id].destination
    end = problem.trips[block.onward[0].trip_id].origin
    for visit in problem.places:
        ways = _deadheads(problem, start, visit), _deadheads(problem, visit, end)
        for there, back in product(*ways):
            for work in _work(problem, block, visit):
                if work or visit != start or start == end:
                    yield there, work, back


def _deadheads(problem, origin, destination):
    """The usual way, and those round closures."""
    if origin == destination:
        return [()]
    rows = [problem.deadheads.get((origin, destination)), *problem.diverted(origin, destination)]
    ways = dict.fromkeys((row.duration_s, row.km) for row in rows if row and row.duration_s)
    return [(Activity("deadhead", origin, destination, *way),) for way in ways]


def _earliest(problem, fleets, arrival, activities):
    """The start times if each waits only for its way or workshop; None if one never opens."""
    starts, now = [], arrival
    edges = [edge for row in problem.diversions for edge in (row.from_s, row.until_s)]
    for activity in activities:
        opens = [each["from_s"] for own in problem.openings(activity, fleets) for each in own]
        moments = sorted([now, *(now + (edge - now) % WEEK for edge in edges + opens)])
        now = next((at for at in moments if problem.may_start(fleets, activity, at)), None)
        if now is None:
            return None
        starts.append(now - arrival)
        now += activity.duration
    return tuple(starts), now - arrival


def _work(problem, block, visit):
    """Coupled units can share only the services that last equally long for all of them."""
    first, *others = (
        [
            Activity("service", visit, visit, row.duration_s, service=row.service)
            for row in problem.workshops.values()
            if (row.fleet, row.location) == (unit.fleet, visit)
        ]
        for unit in block.units
    )
    offered = [service for service in first if all(service in other for other in others)]
    turnaround = problem.places[visit].turnaround_s
    if turnaround is not None:
        offered.append(Activity("turnaround", visit, visit, turnaround))
    order_matters = any(problem.openings(each, block.fleets) for each in offered)
    for count in range(len(offered) + 1):
        yield from (permutations if order_matters else combinations)(offered, count)


def _ordinary(problem, block, trip, onward, groups):
    activities = sum(groups, ())
    here, there = problem.places[trip.destination], problem.places[onward.origin]
    turn, uncoupling, coupling = max(
        (
            (
                turn_time(problem.fleets[unit.fleet], here),
                here.coupling_s * (unit in block.uncoupled),
                there.coupling_s * (unit in block.coupled),
            )
            for unit in block.units
        ),
        key=sum,
    )
    busy = sum(activity.duration for activity in activities) + uncoupling + coupling
    arrival, wait = problem.arrival(trip.trip_id), problem.gap(trip.trip_id, onward.trip_id)
    if not (earliest := _earliest(problem, block.fleets, arrival, activities)):
        return None
    while wait < max(busy + turn, earliest[1]):
        wait += WEEK
    free = wait - busy
    after = min(turn, free // 2 // 60 * 60)
    before = min(turn, free - after)
    spans = [(uncoupling + before, wait - coupling - after), (0, wait)]
    packed = (
        _starts(activities, len(sum(groups[:early], ())), *span)
        for span in spans
        for early in range(4)
    )
    may_start = partial(problem.may_start, block.fleets)
    timings = dict.fromkeys(
        starts
        for starts in (*packed, earliest[0])
        if all(map(may_start, activities, (arrival + start for start in starts)))
    )
    flipped = _flips(problem, trip, onward, activities) % 2 == 1
    return Route(activities, wait, flipped, False, tuple(timings))


def _starts(activities, early, start, end):
    """The first activities run back to back from `start`, and the others up to `end`."""
    *offsets, total = accumulate((activity.duration for activity in activities), initial=0)
    return tuple(
        offset + (start if index < early else end - total) for index, offset in enumerate(offsets)
    )


def _flips(problem, trip, onward, activities):
    flips, came_in = trip.reversals, trip.arrival_side or "A"
    for activity in activities:
        if activity.kind == "deadhead":
            flips += came_in == "A"
            flips += problem.deadheads[activity.origin, activity.destination].reversals
            came_in = "A"
        flips += activity.kind == "turnaround"
    return flips + (came_in == (onward.departure_side or "A"))
