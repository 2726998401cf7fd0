"""Draw circuits until the week has exactly the trips wanted."""

import math
from itertools import pairwise
from random import Random

from benchmarks.generate.railway import COUPLING_MINUTES
from benchmarks.planted.circuit import WEEKDAYS, Circuit, Leg, excursions
from benchmarks.planted.network import Network
from benchmarks.planted.shape import Shape

ATTEMPTS = 500
TRAIN_KMH = 130
EARLIEST_START, DUTY_MINUTES = 5 * 60 + 30, 17 * 60
LONGEST_STOP = 55
"""What the longest turn, two couplings and some slack take."""
DAYS_OFF = ({6}, {5, 6}, {5, 6}, {5}, {0, 1, 2, 3}, {2})


def draw_circuits(shape: Shape, network: Network, random: Random) -> list[Circuit]:
    """Tiny circuits have nothing to cancel, so they grow if attempts keep failing."""
    for attempt in range(ATTEMPTS):
        circuits: list[Circuit] = []
        while (missing := shape.trips - sum(circuit.trips for circuit in circuits)) > 0:
            legs = math.ceil(min(missing, shape.trips / len(shape.fleets)) / len(WEEKDAYS))
            circuits.append(_circuit(len(circuits), legs + attempt // 50, shape, network, random))
        if _cancel(circuits, -missing, random):
            return circuits
    raise ValueError(f"No circuits were found with exactly {shape.trips} trips.")


def _circuit(number: int, legs: int, shape: Shape, network: Network, random: Random) -> Circuit:
    """A circuit of not many more legs than this."""
    fleets = _fleets(number, shape, random)
    route = _route(min(random.randint(1 + shape.through_trains, 3), legs // 2), network, random)
    runs = max(2, legs // (len(route) - 1))
    days = min(random.choice([1, 1, 2, 2, 3, 4]), runs // 2)
    most = min(runs // days, DUTY_MINUTES // _run_minutes(route, network))
    through = shape.through_trains and random.random() < 0.8
    duties = []
    for day, ways in enumerate(_ways(route, days, most, network, random)):
        trains = (f"{number + 1}.{day + 1}.{run + 1}" for run in range(len(ways)))
        duties.append(
            [
                _leg(train if through else train + "abc"[index], ends, len(fleets), network, random)
                for train, way in zip(trains, ways, strict=True)
                for index, ends in enumerate(pairwise(way))
            ]
        )
    kept = random.choice(random.choice(duties))  # Run daily by all, so that no line is idle.
    optional = [each for duty in duties for each in excursions(duty) if kept not in each]
    _thin_out(optional, len(fleets), random)
    start = EARLIEST_START + random.choice([0, 0, 45, 150])
    for duty in duties:
        _set_times(duty, start, network, random)
    return Circuit(number + 1, fleets, duties, optional)


def _fleets(number: int, shape: Shape, random: Random) -> list[str]:
    length = random.randint(1, shape.longest_train) if number else shape.longest_train
    own = shape.fleets[number % len(shape.fleets)]
    other = random.choice(shape.fleets) if shape.mixed_trains else own
    front = random.randint(1, max(1, length - 1))
    return [own] * front + [other] * (length - front)


def _route(legs: int, network: Network, random: Random) -> list[str]:
    """Short enough to be run out and back in a day."""
    route = [random.choice(list(network.places))]
    for _ in range(max(1, legs)):
        route.append(random.choice([p for p in network.nearest(route[-1]) if p not in route][:3]))
    while 2 * _run_minutes(route, network) > DUTY_MINUTES:
        route.pop()
    return route


def _ways(
    route: list[str], days: int, most: int, network: Network, random: Random
) -> list[list[list[str]]]:
    """Per day, the stops of each run. Some nights are spent running empty to the other end."""
    duties = []
    way = route
    for day in range(days):
        if day and network.in_reach(way[0], way[-1]) and random.random() < 0.3:
            way = way[::-1]
        count = random.randint(max(2, most // 2), most)
        if day == days - 1 and (count % 2 == 0) != (way == route):
            count -= 1
        duties.append([way[::-1] if run % 2 else way for run in range(count)])
        way = duties[-1][-1][::-1]
    return duties


def _leg(train: str, ends: tuple[str, str], units: int, network: Network, random: Random) -> Leg:
    km = network.km(*ends)
    return Leg(train, *ends, _minutes(km), km, int(random.random() < 0.1), set(range(units)))


def _minutes(km: int) -> int:
    """Sitting out two legs always leaves the time to uncouple, turn and couple."""
    return max(15, math.ceil(60 * km / TRAIN_KMH))


def _run_minutes(route: list[str], network: Network) -> int:
    return sum(_minutes(network.km(*ends)) + LONGEST_STOP for ends in pairwise(route))


def _thin_out(optional: list[list[Leg]], units: int, random: Random) -> None:
    """On some excursions the rear units stay behind, and some do not run every day."""
    shortened_share = random.choice([0, 0.3, 0.6])
    for excursion in optional:
        length = random.randint(1, units) if random.random() < shortened_share else units
        days_off = random.choice(DAYS_OFF) if random.random() < 0.2 else set()
        for leg in excursion:
            leg.units &= set(range(length))
            leg.weekdays -= days_off


def _set_times(duty: list[Leg], start: int, network: Network, random: Random) -> None:
    stops = [_stop_minutes(leg, following, network, random) for leg, following in pairwise(duty)]
    spare = DUTY_MINUTES - sum(stops) - sum(leg.minutes for leg in duty)
    duty[0].departure = start + random.randint(0, min(spare, 180))
    spare -= duty[0].departure - start
    for (leg, following), stop in zip(pairwise(duty), stops, strict=True):
        rests = leg.train != following.train and random.random() < 0.25
        rest = random.randint(0, min(spare, 240)) if rests else 0
        spare -= rest
        following.departure = leg.departure + leg.minutes + stop + rest


def _stop_minutes(leg: Leg, following: Leg, network: Network, random: Random) -> int:
    if leg.train == following.train:
        return random.randint(2, 8)
    coupling = 0 if leg.units == following.units else 2 * COUPLING_MINUTES
    return network.places[leg.destination].turn_minutes + coupling + random.choice([0, 0, 5, 15])


def _cancel(circuits: list[Circuit], excess: int, random: Random) -> bool:
    """Cancel exactly this many trips if that can be done, from Sunday backwards."""
    optional = [each for circuit in circuits for each in circuit.excursions]
    random.shuffle(optional)
    for day in reversed(WEEKDAYS):
        for excursion in optional:
            running = [leg for leg in excursion if day in leg.weekdays]
            if len(running) <= excess:
                excess -= len(running)
                for leg in running:
                    leg.weekdays.remove(day)
    return excess == 0
