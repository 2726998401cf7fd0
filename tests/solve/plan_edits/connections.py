"""Lays out a connection: its route, its length, its start times and its flips."""

from itertools import pairwise

from tests.solve.plan_edits.plan import Step
from umlauf.validation.week import WEEK

OPPOSITE = {"tick": "tack", "tack": "tick"}


def service_at(place, service):
    return Step("service", place, place, service.duration_s, service=service.service)


def turnaround_at(place, network):
    return Step("turnaround", place, place, network.places[place].turnaround_s)


def stop_of(duty):
    """The place of the visit, even if the unit only parks there. None without one."""
    if duty.visit:
        return duty.visit[0].origin
    return duty.steps[0].destination if len(duty.steps) > 1 else None


def route(network, duty, next_trip, stop=None, visit=()):
    """Go by way of `stop`. False, and no change, if the deadheads for that are not allowed."""
    stop = stop or duty.trip.destination
    hops = list(pairwise((duty.trip.destination, stop, next_trip.origin)))
    if not all(network.reaches(*hop) for hop in hops):
        return False
    known = {step[:3]: step for step in duty.steps}
    there, back = (
        [known.get(("deadhead", *hop)) or Step("deadhead", *hop, *network.runs[hop][:2])]
        if hop[0] != hop[1]
        else []
        for hop in hops
    )
    duty.steps = (*there, *visit, *back)
    return True


def shortest_wait(network, duty, next_trip, *, coupling=False):
    """Until the first departure that leaves enough time."""
    if not duty.steps and network.is_next_leg(duty.trip, next_trip):
        return duty.trip.wait_for(next_trip)
    here, there = network.places[duty.trip.destination], network.places[next_trip.origin]
    need_s = network.least_turn_s(duty.trip.destination) + busy_s(duty.steps)
    need_s += coupling * (here.coupling_s + there.coupling_s)
    return need_s + (duty.trip.wait_for(next_trip) - need_s) % WEEK


def busy_s(steps):
    return sum(step.duration_s for step in steps)


def start_at(duty, index, offset_s):
    """Start a step then, or as near as fits. The others give way as little as they can."""
    steps = list(duty.steps)
    offset_s = max(busy_s(steps[:index]), min(offset_s, duty.wait_s - busy_s(steps[index:])))
    earliest_s = 0
    for at, step in enumerate(steps):
        latest_s = (
            offset_s - busy_s(steps[at:index]) if at <= index else duty.wait_s - busy_s(steps[at:])
        )
        wanted_s = offset_s if at == index else step.offset_s
        steps[at] = step._replace(offset_s=max(earliest_s, min(wanted_s, latest_s)))
        earliest_s = steps[at].offset_s + step.duration_s
    duty.steps = tuple(steps)


def settle(duty):
    """Push the steps apart, and into the connection."""
    if duty.steps:
        start_at(duty, 0, duty.steps[0].offset_s)


def follow_closures(network, duty):
    """Each deadhead takes the way that is open when it leaves, or waits until there is one."""
    free_s, steps = 0, []
    for step in duty.steps:
        step = step._replace(offset_s=max(step.offset_s, free_s))
        if step.kind == "deadhead":
            wait_s, duration_s, km = network.run_at(*step[1:3], duty.trip.arrival_s + step.offset_s)
            step = step._replace(offset_s=step.offset_s + wait_s, duration_s=duration_s, km=km)
        steps.append(step)
        free_s = step.offset_s + step.duration_s
    duty.steps = tuple(steps)


def flips(network, duty, next_trip):
    trip = duty.trip
    stays_on = network.is_next_leg(trip, next_trip) and duty.wait_s == trip.wait_for(next_trip)
    if stays_on and not duty.steps:
        sides = trip.arrival_side, next_trip.departure_side
        return trip.reversals + (sides in (("A", "A"), ("B", "B")))
    count, side = trip.reversals, trip.arrival_side or "A"
    for step in duty.steps:
        if step.kind == "deadhead":
            count += (side == "A") + network.runs[step.origin, step.destination].reversals
            side = "A"
        count += step.kind == "turnaround"
    return count + (side == (next_trip.departure_side or "A"))


def orient(network, cycle):
    """Carry the first trip's orientation round the cycle. True if it comes back the same."""
    first = facing = cycle.duties[0].orientation or "tick"
    for duty in cycle.duties:
        duty.orientation = facing if cycle.fleet in network.oriented else None
        if flips(network, duty, cycle.after(duty).trip) % 2:
            facing = OPPOSITE[facing]
    return facing == first
