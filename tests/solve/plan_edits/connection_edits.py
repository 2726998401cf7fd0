"""Edits within one connection. Each returns whether it could be made."""

from functools import wraps

from tests.solve.plan_edits.connections import (
    busy_s,
    route,
    service_at,
    settle,
    shortest_wait,
    start_at,
    stop_of,
    turnaround_at,
)
from tests.solve.plan_edits.plan import duties
from umlauf.validation.week import DAY, WEEK

CONNECTION_EDITS = []
TRIES = 4


def connection_edit(edit):
    """Apply it to a random connection, and often to the units that made it side by side."""

    @wraps(edit)
    def anywhere(plan, network, random):
        def way(cycle, duty):
            return duty.trip, cycle.after(duty).trip, duty.steps, duty.wait_s

        every = duties(plan)
        for cycle, duty in random.sample(every, min(len(every), TRIES)):
            before = way(cycle, duty)
            if edit(plan, network, random, cycle, duty):
                settle(duty)
                for other_cycle, other in every if random.random() < 0.6 else ():
                    if way(other_cycle, other) == before:
                        other.steps, other.wait_s = duty.steps, duty.wait_s
                return True
        return False

    CONNECTION_EDITS.append(anywhere)
    return anywhere


def _edges(plan, network):
    """Moments of the week at which a rule starts or stops biting, by kind."""
    ends, dues = [], []
    for cycle in plan:
        limits = [each.max_s for each in network.services_of(cycle.fleet) if each.max_s]
        for start_s, duty, step in cycle.activities():
            if step is not duty.trip and step.kind == "service":
                end_s = start_s + step.duration_s
                ends += [start_s, end_s]
                dues += [due_s for limit in limits for due_s in (end_s + limit, start_s - limit)]
    return range(network.parking_check_s, WEEK, DAY), ends, dues, network.edges


def _some_offset(plan, network, random, duty, duration_s):
    """Any second, but mostly one at which the activity starts or ends on an edge."""
    kinds = [
        [
            offset_s
            for moment_s in moments
            for offset_s in range((moment_s - duty.trip.arrival_s) % WEEK, duty.wait_s + 1, WEEK)
        ]
        for moments in _edges(plan, network)
    ]
    kinds += [[0, duty.wait_s], [random.randint(0, duty.wait_s)]]
    edge_s = random.choice(random.choice([kind for kind in kinds if kind]))
    return edge_s - random.choice((0, duration_s)) + random.choice((0, 0, 0, 0, -1, 1))


def _visit(network, random, cycle, duty, stop, visit):
    """Make this the visit. The connection grows by weeks where it must, and may shrink."""
    next_trip = cycle.after(duty).trip
    if not route(network, duty, next_trip, stop, visit):
        return False
    least_s = shortest_wait(network, duty, next_trip)
    duty.wait_s = least_s if random.random() < 0.3 else max(duty.wait_s, least_s)
    return True


def _add(plan, network, random, cycle, duty, step):
    visit = [each for each in duty.visit if each.origin == step.origin]
    step = step._replace(offset_s=_some_offset(plan, network, random, duty, step.duration_s))
    visit = sorted([*visit, step], key=lambda each: each.offset_s)
    if not _visit(network, random, cycle, duty, step.origin, visit):
        return False
    start_at(duty, duty.steps.index(step), step.offset_s)
    return True


def _drop(network, random, cycle, duty, kind):
    visit = duty.visit
    if not (found := [step for step in visit if step.kind == kind]):
        return False
    visit.remove(random.choice(found))
    if not visit and random.random() < 0.6 and _visit(network, random, cycle, duty, None, ()):
        return True
    return _visit(network, random, cycle, duty, stop_of(duty), visit)


@connection_edit
def move_activity(plan, network, random, cycle, duty):
    if not duty.steps:
        return False
    index = random.randrange(len(duty.steps))
    start_at(duty, index, _some_offset(plan, network, random, duty, duty.steps[index].duration_s))
    return True


@connection_edit
def move_visit(plan, network, random, cycle, duty):
    """With its deadheads, either as it is spaced or closed up."""
    if len(duty.steps) < 2:
        return False
    steps = duty.steps
    offsets = [step.offset_s - steps[0].offset_s for step in steps]
    if random.random() < 0.5:
        offsets = [busy_s(steps[:index]) for index in range(len(steps))]
    start_s = _some_offset(plan, network, random, duty, offsets[-1] + steps[-1].duration_s)
    duty.steps = tuple(
        step._replace(offset_s=start_s + offset_s)
        for step, offset_s in zip(steps, offsets, strict=True)
    )
    return True


@connection_edit
def add_service(plan, network, random, cycle, duty):
    if not (services := network.services_of(cycle.fleet)):
        return False
    service = random.choice(services)
    step = service_at(random.choice(service.locations), service)
    return _add(plan, network, random, cycle, duty, step)


@connection_edit
def repeat_service(plan, network, random, cycle, duty):
    done = [step for step in duty.steps if step.kind == "service"]
    return bool(done) and _add(plan, network, random, cycle, duty, random.choice(done))


@connection_edit
def drop_service(plan, network, random, cycle, duty):
    return _drop(network, random, cycle, duty, "service")


@connection_edit
def reorder_visit(plan, network, random, cycle, duty):
    visit = duty.visit
    if len(visit) < 2:
        return False
    one, other = random.sample(range(len(visit)), 2)
    visit[one], visit[other] = (
        visit[other]._replace(offset_s=visit[one].offset_s),
        visit[one]._replace(offset_s=visit[other].offset_s),
    )
    return _visit(network, random, cycle, duty, stop_of(duty), visit)


@connection_edit
def add_turnaround(plan, network, random, cycle, duty):
    places = [name for name, place in network.places.items() if place.turnaround_s]
    if not places or any(step.kind == "turnaround" for step in duty.steps):
        return False
    return _add(plan, network, random, cycle, duty, turnaround_at(random.choice(places), network))


@connection_edit
def drop_turnaround(plan, network, random, cycle, duty):
    return _drop(network, random, cycle, duty, "turnaround")


@connection_edit
def reroute(plan, network, random, cycle, duty):
    """By way of any place, with as much of the visit as can be done there."""
    stop = random.choice(list(network.places))
    offered = {
        each.service: each.duration_s
        for each in network.services_of(cycle.fleet)
        if stop in each.locations
    }
    visit = [
        turnaround_at(stop, network)._replace(offset_s=step.offset_s)
        if step.kind == "turnaround"
        else step._replace(origin=stop, destination=stop, duration_s=offered[step.service])
        for step in duty.visit
        if step.service in offered or (not step.service and network.places[stop].turnaround_s)
    ]
    return _visit(network, random, cycle, duty, stop, visit)


@connection_edit
def go_direct(plan, network, random, cycle, duty):
    return bool(stop_of(duty)) and _visit(network, random, cycle, duty, None, ())


@connection_edit
def wait_a_week_more(plan, network, random, cycle, duty):
    duty.wait_s += WEEK
    return True


@connection_edit
def wait_a_week_less(plan, network, random, cycle, duty):
    if duty.wait_s - WEEK < busy_s(duty.steps):
        return False
    duty.wait_s -= WEEK
    return True
