"""Edits of who runs what. Each returns whether it could be made."""

from tests.solve.plan_edits.connections import OPPOSITE, route, settle, shortest_wait, stop_of
from tests.solve.plan_edits.plan import Cycle, Duty, duties, units_on
from umlauf.validation.week import WEEK

CYCLE_EDITS = []


def cycle_edit(edit):
    CYCLE_EDITS.append(edit)
    return edit


def _reconnect(network, random, cycle, duty):
    """Lead the duty to what now follows it. With no way there, the checker will object."""
    next_trip = cycle.after(duty).trip
    ways = [(stop_of(duty), duty.visit)] if random.random() < 0.8 else []
    ways += [
        (None, ()),
        *((stop, ()) for stop in random.sample(list(network.places), len(network.places))),
    ]
    if not any(route(network, duty, next_trip, *way) for way in ways):
        duty.steps = ()
    duty.wait_s = shortest_wait(network, duty, next_trip, coupling=random.random() < 0.2)
    settle(duty)


def _some_name(network, random, fleet):
    booked = [name for name, owner in network.rotations if owner == fleet]
    return random.choice([*booked, f"new {fleet}"])


def _renumber(units):
    for position, (_, duty) in enumerate(units, 1):
        duty.position = position


def _remove(plan, network, random, cycle, duty):
    previous = cycle.after(duty, -1)
    cycle.duties.remove(duty)
    if not cycle.duties:
        plan.remove(cycle)
        return
    if not previous.visit:
        previous.steps = duty.steps
    _reconnect(network, random, cycle, previous)


def _insert(plan, network, random, trip, fleet):
    """Mostly into a connection during which the trip leaves, or else as a cycle of its own."""
    duty = Duty(trip)
    hosts = [(cycle, host) for cycle, host in duties(plan) if cycle.fleet == fleet]
    idle = [(cycle, host) for cycle, host in hosts if host.trip.wait_for(trip) < host.wait_s % WEEK]
    if hosts := random.choice([idle or hosts, idle or hosts, hosts, []]):
        cycle, host = random.choice(hosts)
        cycle.duties.insert(cycle.duties.index(host) + 1, duty)
        if random.random() < 0.5:
            duty.steps, host.steps = host.steps, ()
        _reconnect(network, random, cycle, host)
    else:
        cycle = Cycle(_some_name(network, random, fleet), fleet, [duty])
        plan.append(cycle)
    _reconnect(network, random, cycle, duty)
    return cycle, duty


def _fleets(composition):
    return [unit.split(":")[0] for unit in composition.split("+")]


@cycle_edit
def exchange_onward_work(plan, network, random):
    """It splits a cycle, or merges two."""
    if not plan:
        return False
    cycle, one = random.choice(duties(plan))
    others = [(c, duty) for c, duty in duties(plan) if c.fleet == cycle.fleet and duty is not one]
    near = [(c, duty) for c, duty in others if duty.trip.destination == one.trip.destination]
    if not others:
        return False
    other_cycle, other = random.choice(random.choice([near or others, others]))
    order = cycle.ending_with(one)
    if other_cycle is cycle:
        cut = order.index(other) + 1
        cycle.duties, other_cycle = order[cut:], Cycle(cycle.rotation, cycle.fleet, order[:cut])
        plan.append(other_cycle)
    else:
        cycle.duties = order + other_cycle.ending_with(other)
        plan.remove(other_cycle)
        other_cycle = cycle
    if random.random() < 0.5:
        one.steps, other.steps = other.steps, one.steps
    _reconnect(network, random, cycle, one)
    _reconnect(network, random, other_cycle, other)
    return True


@cycle_edit
def change_fleet(plan, network, random):
    if not plan or len(network.fleets) < 2:
        return False
    cycle = random.choice(plan)
    cycle.fleet = random.choice([fleet for fleet in network.fleets if fleet != cycle.fleet])
    cycle.rotation = _some_name(network, random, cycle.fleet)
    lasts = {
        (each.service, place): each.duration_s
        for each in network.services_of(cycle.fleet)
        for place in each.locations
    }
    for duty in cycle.duties:
        duty.steps = tuple(
            step._replace(duration_s=lasts.get((step.service, step.origin), step.duration_s))
            for step in duty.steps
            if not step.service or (step.service, step.origin) in lasts
        )
        duty.wait_s = max(duty.wait_s, shortest_wait(network, duty, cycle.after(duty).trip))
        settle(duty)
    return True


@cycle_edit
def rename_cycle(plan, network, random):
    if plan:
        cycle = random.choice(plan)
        cycle.rotation = _some_name(network, random, cycle.fleet)
    return bool(plan)


@cycle_edit
def turn_cycle_round(plan, network, random):
    oriented = [cycle for cycle in plan if cycle.fleet in network.oriented]
    for duty in random.choice(oriented).duties if oriented else ():
        duty.orientation = OPPOSITE.get(duty.orientation)
    return bool(oriented)


@cycle_edit
def swap_positions(plan, network, random):
    trains = [units for trip in network.compositions if len(units := units_on(plan, trip)) > 1]
    if trains:
        (_, one), (_, other) = random.sample(random.choice(trains), 2)
        one.position, other.position = other.position, one.position
    return bool(trains)


@cycle_edit
def add_unit(plan, network, random):
    longer = [
        (trip, units, _fleets(composition))
        for trip, allowed in network.compositions.items()
        for composition in allowed
        if 0 < len(units := units_on(plan, trip)) < len(_fleets(composition))
    ]
    if longer:
        trip, units, fleets = random.choice(longer)
        at = random.randint(0, len(units))
        units.insert(at, _insert(plan, network, random, trip, fleets[at]))
        _renumber(units)
    return bool(longer)


@cycle_edit
def remove_unit(plan, network, random):
    trains = [units for trip in network.compositions if len(units := units_on(plan, trip)) > 1]
    if trains:
        units = random.choice(trains)
        _remove(plan, network, random, *units.pop(random.randrange(len(units))))
        _renumber(units)
    return bool(trains)


@cycle_edit
def drop_cycle(plan, network, random):
    if not plan:
        return False
    for duty in plan.pop(random.randrange(len(plan))).duties:
        _renumber(units_on(plan, duty.trip))
    return True


@cycle_edit
def leave_trip_out(plan, network, random):
    if not plan:
        return False
    for unit in units_on(plan, random.choice(duties(plan))[1].trip):
        _remove(plan, network, random, *unit)
    return True


@cycle_edit
def put_trip_back(plan, network, random):
    missing = [trip for trip in network.compositions if not units_on(plan, trip)]
    if missing:
        trip = random.choice(missing)
        fleets = _fleets(random.choice(network.compositions[trip]))
        _renumber([_insert(plan, network, random, trip, fleet) for fleet in fleets])
    return bool(missing)


@cycle_edit
def hand_trip_over(plan, network, random):
    """To any units, in any of its compositions."""
    return leave_trip_out(plan, network, random) and put_trip_back(plan, network, random)
