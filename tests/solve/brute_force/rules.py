"""The rules, asked of a plan that may be unfinished: False only if no way to finish it is valid.

`routes` and `starts` map a unit to what has been chosen for the connection after its trip.
"""

from collections import Counter

from tests.solve.brute_force.problem import WEEK, is_pinned

DAY = WEEK // 7


def keeps_connection_locks(problem, successor):
    made = {(unit.trip_id, onward.trip_id) for unit, onward in successor.items()}
    return all(
        ((lock.trip_id, lock.next_trip_id) in made) == (lock.lock == "require")
        for lock in problem.locks
        if lock.lock != "freeze"
    )


def keeps_frozen_rotations(problem, successor, rotation_of):
    frozen = Counter(
        (lock.rotation, lock.trip_id, lock.next_trip_id)
        for lock in problem.locks
        if lock.lock == "freeze"
    )
    names = {rotation for rotation, _, _ in frozen}
    return frozen == Counter(
        (rotation_of[unit], unit.trip_id, onward.trip_id)
        for unit, onward in successor.items()
        if rotation_of[unit] in names
    )


def keeps_through_trains(problem, successor, routes):
    covered = {unit.trip_id for unit in successor}
    may_stay = {
        (unit.trip_id, onward.trip_id)
        for unit, onward in successor.items()
        if unit not in routes or routes[unit].stays_on
    }
    return all(
        (trip, leg) in may_stay for trip in covered for leg in problem.next_legs[trip] & covered
    )


def keeps_pins(problem, units, routes):
    def may_keep(pin):
        on = [unit for unit in units if unit.trip_id == pin.trip_id]
        return not on or any(
            unit not in routes or is_pinned(pin, unit.fleet, routes[unit].activities) for unit in on
        )

    return all(map(may_keep, problem.pins))


def weeks(problem, unit, route):
    """How often the week ends between this unit's departure and its next."""
    return (problem.arrival(unit.trip_id) + route.wait) // WEEK


def keeps_fleet_sizes(problem, routes):
    lines = Counter()
    for unit, route in routes.items():
        lines[unit.fleet] += weeks(problem, unit, route)
    return all(_within(lines[name], fleet.available) for name, fleet in problem.fleets.items())


def orientations(problem, cycle, routes):
    """Each way to orient the units of a finished cycle."""
    if not problem.fleets[cycle[0].fleet].oriented:
        return [dict.fromkeys(cycle)]
    ways = []
    for first in (0, 1):
        way, facing = {}, first
        for unit in cycle:
            way[unit] = ("tick", "tack")[facing]
            facing ^= routes[unit].flipped
        if facing == first and all(unit.demanded in (None, way[unit]) for unit in cycle):
            ways.append(way)
    return ways


def keeps_service_limits(problem, cycle, routes, starts):
    services = problem.services[cycle[0].fleet]
    return all(
        _keeps_limit(problem, cycle, routes, starts, service, services)
        for service in services
        if service.max_km is not None or service.max_s is not None
    )


def _keeps_limit(problem, cycle, routes, starts, service, services):
    """Go round twice. What is not yet chosen is taken to be as kind as it could be."""
    counts = {service.service} | {
        row.service for row in services if service.service in row.includes
    }
    km = now = ended = 0
    served = False
    for unit in cycle * 2:
        km += problem.trips[unit.trip_id].km
        now += problem.trips[unit.trip_id].duration_s
        if not (_within(km, service.max_km) and _within(now - ended, service.max_s)):
            return False
        if unit not in routes:
            km, ended, served = 0, now, True
            continue
        route = routes[unit]
        for index, activity in enumerate(route.activities):
            km += activity.km or 0
            if activity.service in counts:
                start = starts[unit][index] if unit in starts else 0
                if not (
                    _within(km, service.max_km) and _within(now + start - ended, service.max_s)
                ):
                    return False
                km, served = 0, True
                ended = now + (start + activity.duration if unit in starts else route.wait)
        now += route.wait
    return served


def occupation(problem, unit, route, times):
    """The (place, day) of each night that a unit is parked, and its spells in a service."""
    parked, in_service = [], []
    arrival = problem.arrival(unit.trip_id)
    place, since = problem.trips[unit.trip_id].destination, arrival
    for activity, start in zip(route.activities, times, strict=True):
        if activity.kind == "service":
            in_service.append((place, arrival + start, activity.duration))
        elif activity.kind == "deadhead":
            parked += _nights(problem, place, since, arrival + start)
            place, since = activity.destination, arrival + start + activity.duration
    parked += _nights(problem, place, since, arrival + route.wait)
    limited = [night for night in parked if problem.places[night[0]].parking_units is not None]
    return tuple(limited), tuple(in_service)


def keeps_capacities(problem, routes, starts):
    occupied = [occupation(problem, unit, routes[unit], starts[unit]) for unit in starts]
    parked = Counter(night for nights, _ in occupied for night in nights)
    in_service = [spell for _, spells in occupied for spell in spells]
    return all(
        _within(units, problem.places[place].parking_units) for (place, _), units in parked.items()
    ) and all(
        _within(
            sum(
                at == place and (moment - start) % WEEK < length for at, start, length in in_service
            ),
            problem.places[place].service_tracks,
        )
        for place, moment, _ in in_service
    )


def _nights(problem, place, since, until):
    first = since + (problem.parking_check - since) % DAY
    return [(place, check // DAY % 7) for check in range(first, until, DAY)]


def _within(amount, limit):
    return limit is None or amount <= limit
