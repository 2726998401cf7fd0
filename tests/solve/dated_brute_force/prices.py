"""The price of each choice. Where the reference has no positions, a price may be too low."""

from collections import defaultdict
from itertools import zip_longest


def booked_on(problem, trip_id):
    """The units of its reference trip."""
    return problem.booked[problem.matches[trip_id].reference_id]


def _in_order(units):
    return sorted(units, key=lambda u: u.position) if all(u.position for u in units) else None


def composition_price(problem, trip, fleets):
    price = trip.km * sum(problem.fleets[fleet].km_cost for fleet in fleets)
    booked = booked_on(problem, trip.trip_id)
    if ordered := _in_order(booked):
        pairs = zip_longest(fleets, (unit.fleet for unit in ordered))
        price += problem.prices.composition_deviation * sum(one != other for one, other in pairs)
    return price


def seat_price(problem, seat, size, rotation):
    """Its rotation or position deviation."""
    prices = problem.prices
    if seat.line:
        return prices.rotation_deviation * (problem.lines[seat.line].rotation != rotation)
    booked = booked_on(problem, seat.trip_id)
    positions = [unit.position for unit in booked if unit.rotation == rotation]
    if booked and not positions:
        return prices.rotation_deviation
    moved = _in_order(booked) and len(booked) == size and seat.position not in positions
    return prices.position_deviation * bool(moved)


def orientation_price(problem, seat, fleet, facing):
    booked = [] if seat.line else booked_on(problem, seat.trip_id)
    return problem.prices.orientation_deviation * any(
        (unit.position, unit.fleet) == (seat.position, fleet)
        and unit.orientation not in (None, facing)
        for unit in booked
        if facing
    )


def _ends(problem, trip_id, next_trip_id):
    """The booked units that leave the arrival, and those that enter the departure."""
    first = problem.matches[trip_id].arrival_reference_id
    second = problem.matches[next_trip_id].departure_reference_id
    known = [u for us in problem.booked.values() for u in us if u.next_reference_id is not None]
    return (
        [unit for unit in known if unit.reference_id == first],
        [unit for unit in known if unit.next_reference_id == second],
    )


def connection_price(problem, trip_id, next_trip_id):
    leaving, entering = _ends(problem, trip_id, next_trip_id)
    if not (leaving and entering) or any(unit in entering for unit in leaving):
        return 0
    tiers = problem.matches[trip_id].arrival_tier, problem.matches[next_trip_id].departure_tier
    trains = problem.booked_trains
    ran = (
        (trains[unit.reference_id], trains[unit.next_reference_id])
        for units in problem.booked.values()
        for unit in units
        if unit.next_reference_id is not None
    )
    pair = trains[leaving[0].reference_id], trains[entering[0].next_reference_id]
    return 0 if "other_day" in tiers and pair in ran else problem.prices.connection_deviation


def booked_services(problem, trip_id, next_trip_id):
    """The sets that are no deviation; none if any is."""
    leaving, entering = _ends(problem, trip_id, next_trip_id)
    return [
        {(each["service"], each["location"]) for each in unit.services}
        for unit in leaving or entering
        if unit.services is not None
    ]


def steps_price(problem, fleet, steps):
    return sum(
        (step.km or 0) * problem.prices.deadhead_km
        + (problem.workshops[step.service, fleet, step.origin].cost if step.service else 0)
        + problem.prices.turnaround * (step.kind == "turnaround")
        for step in steps
    )


def irregularity_price(problem, connections):
    """`connections` are pairs of trip ids."""
    onward = defaultdict(set)
    for trip_id, next_trip_id in connections:
        if trip_id < len(problem.own_trips):
            trip = problem.trips[trip_id]
            onward[trip.train, trip.destination].add(problem.trips[next_trip_id].train)
    return problem.prices.irregularity * sum(len(trains) - 1 for trains in onward.values())
