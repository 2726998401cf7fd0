"""A random network, and a valid plan on it that no planner would draw up."""

from itertools import combinations
from random import Random

from tests.solve.plan_edits.connections import (
    busy_s,
    orient,
    route,
    service_at,
    settle,
    shortest_wait,
    start_at,
    turnaround_at,
)
from tests.solve.plan_edits.network import Network, Place, Run, Service, Trip
from tests.solve.plan_edits.plan import Cycle, Duty, duties, units_on
from umlauf.validation.week import DAY, HOUR, MINUTE, WEEK

TRAITS = ("repeats", "night runs", "mid-stay", "shared track", "anything", "extra weeks")
"""The seeds take turns to favour these."""


class Dice(Random):
    def __init__(self, seed):
        super().__init__(seed)
        self.trait = TRAITS[seed % len(TRAITS)]

    def chance(self, probability, *certain_for):
        return self.random() < probability or self.trait in certain_for

    def pick(self, *choices):
        return self.choice(choices)


def odd_plan(dice):
    """The network allows every deadhead; a scenario may keep just those that the plan uses."""
    network = _network(dice)
    plan = []
    count = 2 if dice.chance(0.3, "shared track") else 1
    most = 9 if dice.trait == "anything" else 4  # The solver proves most where there is least.
    for number in range(count):
        fleet = network.fleets[number % len(network.fleets)]
        trips = _trips(dice, network, plan, dice.randint(2, most // count))
        cycle = Cycle(f"{fleet}{number}", fleet, [Duty(trip) for trip in trips])
        plan.append(cycle)
        for duty in cycle.duties:
            duty.position = len(units_on(plan, duty.trip))
    for cycle in plan:
        serviced = dice.choice([duty for duty in cycle.duties if not network.next_leg(duty.trip)])
        for duty in cycle.duties:
            _connect(dice, network, plan, cycle, duty, duty is serviced)
    for fleet in network.fleets:
        closes = all(orient(network, cycle) for cycle in plan if cycle.fleet == fleet)
        if closes and dice.chance(0.5):
            network.oriented.add(fleet)
    for cycle in plan:
        orient(network, cycle)
    return network, plan


def _network(dice):
    names = "ABCD"[: dice.pick(3, 3, 4)]
    places = {
        name: Place(
            dice.pick(0, 5, 15) * MINUTE,
            dice.pick(0, 10) * MINUTE,
            dice.pick(None, None, 20 * MINUTE),
        )
        for name in names
    }
    runs = {}
    for pair in combinations(names, 2):
        run = Run(
            dice.pick(10, 37, 90, 200) * MINUTE, dice.pick(0, 10, 35, 120), dice.pick(0, 0, 1)
        )
        runs[pair] = runs[pair[::-1]] = run
        if dice.chance(0.2):
            runs[pair] = run._replace(km=run.km + 150)
    fleets = ["X", "Y"] if dice.chance(0.2, "anything") else ["X"]
    services = []
    if dice.trait != "night runs" or dice.chance(0.2):
        lasts = (2000, 3100, 4700) if dice.trait == "shared track" else (20, 47, 240)
        depots = dice.sample(names, 1 if dice.chance(0.6, "shared track") else 2)
        for fleet in fleets:
            services.append(Service("exam", fleet, dice.pick(*lasts) * MINUTE, depots, []))
            if dice.chance(0.35):
                lasts_s, includes = dice.pick(30, 600) * MINUTE, dice.pick([], ["exam"])
                services.append(Service("wash", fleet, lasts_s, depots, includes))
    return Network(places, runs, services, fleets, dice.pick(3 * HOUR, 3 * HOUR, 0, 85_020))


def _trips(dice, network, plan, count):
    """One cycle's trips in running order, some of them shared with an earlier cycle."""
    trips, now_s = [], dice.randrange(0, WEEK, MINUTE)
    place = dice.choice(list(network.places))
    for _ in range(count):
        train = str(len(network.compositions) + 1)
        ends = [name for name in network.places if name != place]
        last = trips[-1] if trips else None
        if last and last.destination == place and int(last.train) < 100 and dice.chance(0.1):
            train, now_s = last.train, last.arrival_s + dice.pick(0, 2, 60) * MINUTE
            ends.remove(last.origin)
        end = dice.choice(ends)
        if not (last and train == last.train) and dice.chance(0.3):
            train = f"1{ord(place)}{ord(end)}"  # One number for the route, so regularity counts.
        sides = dice.pick(None, None, "A", "B"), dice.pick(None, None, "A", "B")
        lasts_s, km = dice.pick(30, 60, 300) * MINUTE, dice.pick(40, 100, 250.5)
        trip = Trip(train, place, end, now_s % WEEK, lasts_s, km, dice.pick(0, 0, 1), *sides)
        if not _fits(network, trips, trip):
            continue
        trips.append(trip)
        network.compositions[trip] = []
        now_s = trip.arrival_s + _pause(dice, network, trip)
        moves = dice.chance(0.8 if dice.trait == "night runs" else 0.25)
        place = dice.choice(list(network.places)) if moves else end
    alone = [
        duty.trip
        for _, duty in duties(plan)
        if sum(duty.trip.train == other.train for other in network.compositions) == 1
    ]
    if alone and dice.chance(0.5):
        trips.append(dice.choice(alone))
    return trips


def _fits(network, trips, trip):
    """It is new, and it is the next leg of no trip but the one before it."""
    return not any(
        (other.train, other.origin, other.departure_s)
        == (trip.train, trip.origin, trip.departure_s)
        or (other.train == trip.train and int(trip.train) < 100 and other is not trips[-1])
        for other in network.compositions
    )


def _pause(dice, network, trip):
    if dice.chance(0.2, "night runs"):
        to_check_s = (network.parking_check_s - trip.arrival_s) % DAY
        return to_check_s + dice.randint(4, 9) * HOUR
    return dice.pick(1, 5, 14, 30, 55) * HOUR + dice.randrange(0, HOUR, dice.pick(1, MINUTE))


def _connect(dice, network, plan, cycle, duty, serviced):
    next_trip = cycle.after(duty).trip
    if network.next_leg(duty.trip) == next_trip:
        duty.wait_s = duty.trip.wait_for(next_trip)
        return
    services = network.services_of(cycle.fleet)
    stop, visit = None, []
    long_stay = duty.trip.wait_for(next_trip) > DAY and dice.trait != "shared track"
    if services and (serviced or (long_stay and dice.chance(0.4, "repeats", "mid-stay"))):
        stop = dice.choice(services[0].locations)
        visit = [service_at(stop, each) for each in services if serviced or dice.chance(0.8)]
        if long_stay and dice.chance(0.15, "repeats"):
            visit += [service_at(stop, services[0])] * dice.randint(1, 3)
    elif dice.chance(0.2):
        stop = dice.choice(list(network.places))
    if stop and network.places[stop].turnaround_s and dice.chance(0.5):
        visit.append(turnaround_at(stop, network))
    dice.shuffle(visit)
    route(network, duty, next_trip, stop, visit)
    coupled = any(len(units_on(plan, trip)) > 1 for trip in (duty.trip, next_trip))
    duty.wait_s = shortest_wait(network, duty, next_trip, coupling=coupled)
    if dice.chance(0.05) or (serviced and dice.trait == "extra weeks"):
        duty.wait_s += WEEK
    _spread(dice, duty)
    if dice.trait == "shared track":
        _queue(plan, duty)
    elif dice.chance(0.3, "night runs"):
        _run_at_checks(dice, network, duty)


def _spread(dice, duty):
    """Evenly over the connection, or at any seconds."""
    count, spare_s = len(duty.steps), duty.wait_s - busy_s(duty.steps)
    idle = sorted(dice.randint(0, spare_s) for _ in range(count))
    if dice.chance(0.3, "repeats", "mid-stay"):
        shares, done, idle = len(duty.visit) + 1, 0, []
        for step in duty.steps:
            done += step.kind != "deadhead"
            idle.append(spare_s * done // shares)
    duty.steps = tuple(
        step._replace(offset_s=idle[index] + busy_s(duty.steps[:index]))
        for index, step in enumerate(duty.steps)
    )
    settle(duty)


def _queue(plan, duty):
    """Start the visit on the second at which another unit's ends."""
    others = [other for _, other in duties(plan) if other is not duty and other.visit]
    if others and duty.visit:
        last = others[-1].visit[-1]
        free_s = others[-1].trip.arrival_s + last.offset_s + last.duration_s
        offset_s = (free_s - duty.trip.arrival_s) % WEEK
        first = duty.steps.index(duty.visit[0])
        if offset_s + busy_s(duty.steps[first:]) > duty.wait_s:
            duty.wait_s += WEEK
        duty.steps = tuple(step._replace(offset_s=0) for step in duty.steps)
        start_at(duty, first, offset_s)


def _run_at_checks(dice, network, duty):
    """Have the first deadhead under way at the first parking check, and the last at the last."""
    checks = range((network.parking_check_s - duty.trip.arrival_s) % DAY, duty.wait_s, DAY)
    for index, step in enumerate(duty.steps):
        if checks and step.kind == "deadhead":
            start_at(duty, index, checks[-1 if index else 0] - dice.randrange(step.duration_s))
