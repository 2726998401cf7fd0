"""The rules that tie vehicles together. `duties` has each vehicle's seats, in order."""

from collections import Counter, defaultdict
from itertools import pairwise, product
from typing import NamedTuple

from tests.solve.brute_force.problem import is_pinned


class Rider(NamedTuple):
    """A vehicle on a trip. `link` numbers the link that leads there; it is -1 for a past trip."""

    position: int
    vehicle: tuple
    link: int


def trips_of(vehicle, seats):
    """Its last trip or None, then those of its seats."""
    return [vehicle.trip_id, *(seat.trip_id for seat in seats)]


def connections(vehicle, seats):
    return [pair for pair in pairwise(trips_of(vehicle, seats)) if pair[0] is not None]


def trains(duties):
    """The riders of each trip, front to rear."""
    riders = defaultdict(list)
    for vehicle, seats in duties.items():
        riders[vehicle.trip_id].append(Rider(vehicle.position or 0, vehicle, -1))
        for link, seat in enumerate(seats):
            riders[seat.trip_id].append(Rider(seat.position or 0, vehicle, link))
    return {trip: sorted(on) for trip, on in riders.items() if trip is not None}


def keeps_locks(problem, duties, rotations):
    made = [(rotations[v], pair) for v, seats in duties.items() for pair in connections(v, seats)]
    pairs, frozen = {pair for _, pair in made}, Counter()
    for lock in problem.locks:
        pair = lock.trip_id, lock.next_trip_id
        if lock.lock == "freeze":
            frozen[lock.rotation, pair] += 1
        elif (pair in pairs) != (lock.lock == "require"):
            return False
    names = {name for name, _ in frozen}
    return Counter(each for each in made if each[0] in names) == frozen


def through_trains(problem, duties):
    """For each trip with next legs: how many need a unit, and the riders that go on to each."""
    riders = trains(duties)
    for trip, on in riders.items():
        able = {
            leg: [
                rider
                for rider in on
                if not problem.is_absent(rider.vehicle, problem.arrival(trip), problem.arrival(leg))
                and (rider.link >= 0 or not problem.since_last_trip(rider.vehicle))
            ]
            for leg in problem.next_legs[trip]
            if any(rider.link >= 0 for rider in riders.get(leg, ()))
        }
        if legs := [leg for leg in able if able[leg]]:
            needed = max(len(set(choice)) for choice in product(*(able[leg] for leg in legs)))
            if trip < len(problem.own_trips) and all(each == on for each in able.values()):
                needed = len(legs)
            yield (
                needed,
                [[r for r in riders[leg] if _comes_from(duties, r) == trip] for leg in legs],
            )


def _comes_from(duties, rider):
    return trips_of(rider.vehicle, duties[rider.vehicle])[rider.link]


def keeps_through_trains(through, ways=None):
    """Without `ways`, whoever goes on to a next leg may stay on."""
    return all(
        sum(any(not ways or ways[r.vehicle].links[r.link].stays_on for r in on) for on in legs)
        >= needed
        for needed, legs in through
    )


def keeps_pins(problem, duties, ways):
    riders = trains(duties) if problem.pins else {}
    return all(
        any(is_pinned(pin, r.vehicle.fleet, ways[r.vehicle].links[r.link + 1].steps) for r in on)
        for pin in problem.pins
        if (on := riders.get(pin.trip_id))
    )


def shuntings(problem, duties, ways=None):
    """How many count, or None if time is too short for them. Without `ways`, the fewest."""
    count, needs = 0, defaultdict(dict)
    for trip_id, riders in trains(duties).items():
        trip = problem.trips[trip_id]
        for front, rear in pairwise(riders):
            for after, place in ((0, trip.origin), (1, trip.destination)):
                ends = [_other_end(duties, rider, after) for rider in (front, rear)]
                if rear.position - front.position != 1 or _holds(
                    problem, (front, rear), ends, after, ways
                ):
                    continue
                count += None not in ends or (not after and trip_id < len(problem.own_trips))
                for rider, end in zip((front, rear), ends, strict=True):
                    if end:
                        needs[rider.vehicle, rider.link + after][after] = place
    for (vehicle, link), places in needs.items() if ways else ():
        if ways[vehicle].links[link].spare_s < sum(
            problem.places[place].coupling_s for place in places.values()
        ):
            return None
    return count


def _other_end(duties, rider, after):
    """The trip and the position at the other end of the connection, if there is one."""
    vehicle, at = rider.vehicle, rider.link + (1 if after else -1)
    if at == -1 and vehicle.trip_id is not None:
        return vehicle.trip_id, vehicle.position
    return duties[vehicle][at][:2] if 0 <= at < len(duties[vehicle]) else None


def _holds(problem, riders, ends, after, ways):
    if None in ends or ends[0][0] != ends[1][0]:
        return False
    if not ways:
        return True
    one, other = (ways[rider.vehicle].links[rider.link + after] for rider in riders)
    fixed = [() if r.link + after else problem.since_last_trip(r.vehicle) for r in riders]
    if fixed[0] + one.steps != fixed[1] + other.steps:
        return False
    positions = ends[0][1], ends[1][1]
    return None in positions or positions[1] - positions[0] == (-1 if one.flipped else 1)


def keeps_capacities(problem, ways):
    """It counts nothing that is fixed."""
    standing, serviced = defaultdict(list), []
    for vehicle, way in ways.items():
        for place, at_s in way.stands:
            standing[place, at_s].append(problem.is_absent(vehicle, at_s, at_s + 1))
        serviced += [step for link in way.links for step in link.steps if step.service]
    return all(
        len(absent) <= problem.places[place].parking_units or all(absent)
        for (place, _), absent in standing.items()
    ) and all(
        sum(
            s.origin == step.origin and s.departure_s <= step.departure_s < s.end_s
            for s in serviced
        )
        <= problem.places[step.origin].service_tracks
        for step in serviced
        if problem.places[step.origin].service_tracks is not None
    )
