"""Through trains whose fleets are chosen by seats, on lines that are partly without wires.

There are no empty runs. In the witness, a train shuttles on one route all day, and a further unit
may join it between one stop and the far end.
"""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from random import Random

from benchmarks.generate.files import PLAN_HEADER, Cell, clock, day_spans, write_table
from benchmarks.planted.shape import Shape
from umlauf.validation.week import DAY_NAMES

SEATS = {"D": 150, "M": 200, "E": 230, "L": 430, "K": 550}
KM_COSTS = {"D": 3, "M": 5, "E": 2, "L": 1.5, "K": 1.7}
ELECTRIC = set("ELK")
TRAINS = ("D", "DD", "DDD", "DDDD", "M", "MM", "E", "EE", "EEE", "DE", "DDE", "DEE", "L", "K")
TURN_MINUTES, STOP_MINUTES, LAST_MINUTE = 10, 3, 23 * 60

Leg = tuple[int, int, int, int, int, str]
"""Its train's number, origin, departure, destination, arrival and fleets."""


def write_seats(folder: Path, witness: Path, shape: Shape, random: Random) -> Path:
    """Of the shape, only the number of trips counts. There are up to a day's work more."""
    places = 4 + shape.trips // 60
    parents = [0] + [random.randrange(max(0, place - 3), place) for place in range(1, places)]
    minutes = [random.randint(20, 60) for _ in parents]
    wired = int(places * random.uniform(0.5, 0.8))
    days = random.choice([[1], [1], [0, 1, 2, 3, 4]])
    coupling = random.choice([0, 10])
    trips: list[list[Cell]] = []
    plan: list[list[Cell]] = []
    while len(trips) * len(days) < shape.trips:
        route = [random.randrange(1, places)]
        while route[-1] and len(route) < 6 and (len(route) < 2 or random.random() < 0.7):
            route.append(parents[route[-1]])
        route = route[:: random.choice([1, -1])]
        legs = list(_day(route, minutes, wired, len(trips), TURN_MINUTES + 2 * coupling, random))
        fleets = max((leg[-1] for leg in legs), key=len)
        for train, origin, departure, destination, arrival, units in legs:
            km = 1.5 * (arrival - departure)
            way = (f"P{origin}", clock(departure), f"P{destination}", clock(arrival), km)
            seats = int(sum(map(SEATS.__getitem__, units)) * random.uniform(0.3, 1))
            allowed = "|".join(map("+".join, _allowed(max(origin, destination) < wired)))
            trips.append([train, day_spans(days), *way, allowed, seats])
            front_to_rear = sorted(range(len(units)), key=units.__getitem__)
            for position, unit in enumerate(front_to_rear, 1):
                line = f"{legs[0][0]}.{unit}"
                names = (fleets[unit], line, line, fleets[unit], "trip", train)
                plan += ([*names, DAY_NAMES[day], *way, position, None, None] for day in days)
    witness.parent.mkdir(parents=True, exist_ok=True)
    write_table(witness, PLAN_HEADER, plan)
    header = "train,days,origin,departure,destination,arrival,km,compositions,seats"
    write_table(folder / "trips.csv", header, trips)
    rows = [(fleet, seats, KM_COSTS[fleet]) for fleet, seats in SEATS.items()]
    write_table(folder / "fleets.csv", "fleet,seats,km_cost", rows)
    write_table(folder / "deadheads.csv", "origin,destination,minutes,km", [])
    settings = f"[rules]\nturn_minutes = {TURN_MINUTES}\ncoupling_minutes = {coupling}\n"
    settings += f"[costs]\ncoupling = {5 * coupling}\nirregularity = 0\n"
    (folder / "settings.toml").write_text(settings, encoding="utf-8")
    return folder


def _allowed(is_wired: bool) -> list[str]:
    return [train for train in TRAINS if is_wired or ELECTRIC.isdisjoint(train)]


def _day(
    route: list[int], minutes: list[int], wired: int, number: int, turn: int, random: Random
) -> Iterator[Leg]:
    """Out and back, at least once. A section has the number of its place further from the first."""
    core = random.choice(_allowed(max(route) < wired))
    joins_at = random.randrange(len(route))
    allowed = _allowed(max(route[joins_at:]) < wired)
    extra = random.choice(
        [""] + [each for each in SEATS if "".join(sorted(core + each)) in allowed]
    )
    time, is_first = random.randint(4 * 60, 8 * 60), True
    while is_first or time + 2 * (sum(minutes[place] for place in route) + turn) < LAST_MINUTE:
        is_first = False
        for stops in (route, route[::-1]):
            number += 1
            for origin, destination in pairwise(stops):
                arrival = time + minutes[max(origin, destination)]
                is_joined = min(route.index(origin), route.index(destination)) >= joins_at
                yield number, origin, time, destination, arrival, core + extra * is_joined
                time = arrival + STOP_MINUTES
            time += turn + random.randint(0, 40)
