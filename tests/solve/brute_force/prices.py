"""What each choice costs. These prices steer the search; the checker prices what it finds."""

from collections import Counter, defaultdict

from tests.solve.brute_force.rules import weeks


def trip_price(problem, trip, units):
    prices = problem.prices
    if not units:
        return prices.uncovered_trip * trip.priority
    before = _reference_units(problem, trip.trip_id)
    if any(old.position is None for old in before):
        fleets = Counter(old.fleet for old in before)
        kept = (fleets & Counter(unit.fleet for unit in units)).total()
    else:
        kept = sum(any(_same_seat(unit, old) for old in before) for unit in units)
    deviations = max(len(before), len(units)) - kept if before else 0
    km_cost = sum(problem.fleets[unit.fleet].km_cost for unit in units)
    return trip.km * km_cost + deviations * prices.composition_deviation


def succession_price(problem, successor):
    next_trains = defaultdict(set)
    deviations = 0
    for unit, onward in successor.items():
        trip = problem.trips[unit.trip_id]
        next_trains[trip.train, trip.destination].add(problem.trips[onward.trip_id].train)
        deviations += _deviates(problem, unit.trip_id, onward.trip_id)
    irregularities = sum(len(trains) - 1 for trains in next_trains.values())
    prices = problem.prices
    return irregularities * prices.irregularity + deviations * prices.connection_deviation


def rotation_price(problem, unit, rotation, length):
    before = _reference_units(problem, unit.trip_id)
    if not before or not problem.rotation_templates:
        return 0
    positions = {old.position for old in before if old.rotation == rotation}
    if not positions:
        return problem.prices.rotation_deviation
    moved = len(before) == length and not positions & {None, unit.position}
    return moved * problem.prices.position_deviation


def route_price(problem, block, route):
    prices = problem.prices
    done = {(step.service, step.origin) for step in route.activities if step.service}
    booked = _booked_services(problem, block.units[0].trip_id, block.onward[0].trip_id)
    total = 0
    for unit in block.units:
        total += weeks(problem, unit, route) * problem.fleets[unit.fleet].vehicle_cost
        total += bool(booked and done not in booked) * prices.service_deviation
        for step in route.activities:
            total += (step.km or 0) * prices.deadhead_km
            if step.service:
                total += problem.workshops[step.service, unit.fleet, step.origin].cost
            total += (step.kind == "turnaround") * prices.turnaround
    joints = (block.units[0].position > 1) + (min(unit.position for unit in block.onward) > 1)
    return total + joints * prices.coupling


def orientation_price(problem, orientation):
    deviations = 0
    for trip_id, fleet in {(unit.trip_id, unit.fleet) for unit in orientation}:
        units = [unit for unit in orientation if (unit.trip_id, unit.fleet) == (trip_id, fleet)]
        before = [old for old in _reference_units(problem, trip_id) if old.fleet == fleet]
        if any(old.position is None for old in before):
            deviations += _fewest_differences(
                [orientation[unit] for unit in units], [old.orientation for old in before]
            )
        else:
            deviations += sum(
                {orientation[unit], old.orientation} == {"tick", "tack"}
                for unit in units
                for old in before
                if _same_seat(unit, old)
            )
    return deviations * problem.prices.orientation_deviation


def _fewest_differences(now, before):
    """Pair units off in the kindest order; one with no orientation agrees with any."""
    agree = (Counter(filter(None, now)) & Counter(filter(None, before))).total()
    return max(0, min(len(now), len(before)) - agree - now.count(None) - before.count(None))


def _same_seat(unit, old):
    return (unit.position, unit.fleet) == (old.position, old.fleet)


def _reference_units(problem, trip_id):
    reference_id = problem.matches[trip_id].reference_id
    return [old for old in problem.reference_units if old.reference_id == reference_id]


def _reference_connections(problem, trip_id, next_trip_id):
    """Those that leave the matched arrival, and those that enter the matched departure."""
    known = [old for old in problem.reference_units if old.next_reference_id is not None]
    arrival = problem.matches[trip_id].arrival_reference_id
    departure = problem.matches[next_trip_id].departure_reference_id
    return (
        [old for old in known if old.reference_id == arrival],
        [old for old in known if old.next_reference_id == departure],
    )


def _deviates(problem, trip_id, next_trip_id):
    leaving, entering = _reference_connections(problem, trip_id, next_trip_id)
    if not leaving or not entering:
        return False
    tiers = problem.matches[trip_id].arrival_tier, problem.matches[next_trip_id].departure_tier

    def name(reference_id):
        return problem.reference_trips[reference_id].train if "other_day" in tiers else reference_id

    wanted = name(leaving[0].reference_id), name(entering[0].next_reference_id)
    return not any(
        (name(old.reference_id), name(old.next_reference_id)) == wanted
        for old in problem.reference_units
        if old.next_reference_id is not None
    )


def _booked_services(problem, trip_id, next_trip_id):
    for connections in _reference_connections(problem, trip_id, next_trip_id):
        booked = [
            {(row["service"], row["location"]) for row in old.services}
            for old in connections
            if old.services is not None
        ]
        if booked:
            return booked
    return []
