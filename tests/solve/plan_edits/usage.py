"""How much of each limit a plan uses."""

from collections import Counter
from itertools import pairwise

from umlauf.validation.week import DAY, WEEK


def _twice_round(cycle):
    """(start, kind, activity), so that every stretch of the cycle appears whole."""
    return [
        (start_s + lap * cycle.weeks * WEEK, "trip" if each is duty.trip else each.kind, each)
        for lap in (0, 1)
        for start_s, duty, each in cycle.activities()
    ]


def wear(plan, network, service):
    """The most km and seconds between two such services. None if a cycle never has one."""
    names = {
        each.service
        for each in network.services_of(service.fleet)
        if service.service in (each.service, *each.includes)
    }
    most_km = most_s = 0
    for cycle in (cycle for cycle in plan if cycle.fleet == service.fleet):
        km, since_s = 0, None
        for start_s, kind, activity in _twice_round(cycle):
            km += activity.km or 0
            if kind == "service" and activity.service in names:
                if since_s is not None:
                    most_km, most_s = max(most_km, km), max(most_s, start_s - since_s)
                km, since_s = 0, start_s + activity.duration_s
        if since_s is None:
            return None
    return most_km, most_s


def tracks(plan, place):
    spells = [
        (start_s, step.duration_s)
        for cycle in plan
        for start_s, duty, step in cycle.activities()
        if step is not duty.trip and (step.kind, step.origin) == ("service", place)
    ]
    busy = (
        sum((now_s - start_s) % WEEK < lasts_s for start_s, lasts_s in spells)
        for now_s, _ in spells
    )
    return max(busy, default=0)


def parking(plan, network, place):
    nights = Counter()
    for cycle in plan:
        moves = [(s, each) for s, kind, each in _twice_round(cycle) if kind in ("trip", "deadhead")]
        for (start_s, move), (leaves_s, _) in pairwise(moves[: len(moves) // 2 + 1]):
            if move.destination == place:
                end_s = start_s + move.duration_s
                first_s = end_s + (network.parking_check_s - end_s) % DAY
                nights.update(check_s % WEEK for check_s in range(first_s, leaves_s, DAY))
    return max(nights.values(), default=0)


def vehicles(plan, fleet):
    return sum(cycle.weeks for cycle in plan if cycle.fleet == fleet)
