"""Share out every trip and line in every way, skipping only what cannot beat the best plan."""

from collections import Counter
from functools import cache, partial
from itertools import product
from math import inf

from tests.solve.brute_force import Optimum, TooManyPlansError, objective
from tests.solve.dated_brute_force import prices, rules
from tests.solve.dated_brute_force.problem import Problem, Seat, Vehicle
from tests.solve.dated_brute_force.rows import write_plan
from tests.solve.dated_brute_force.ways import Ways
from umlauf.validation.checker import check_plan

MOST_STEPS = 40_000
STEPS_PER_CHECK = 100
CENT = 0.01


def dated_brute_force(scenario, matches, *, rotation_templates=True):
    """The cheapest valid plan, or None if there is none."""
    search = Search(scenario, matches, rotation_templates)
    search.share_out(search.tasks, dict.fromkeys(search.problem.vehicles, ()), 0)
    return search.best


class Search:
    def __init__(self, scenario, matches, rotation_templates):
        self.matched, self.rotation_templates = (scenario, matches), rotation_templates
        self.problem = problem = Problem(scenario, matches, rotation_templates)
        self.ways = Ways(problem)
        self.connection_price = cache(partial(prices.connection_price, problem))
        self.tasks = [*map(self._trains, problem.own_trips), *map(self._taken, problem.lines)]
        """For each trip and line its options: a price, and the seats to fill with their fleets."""
        self.best, self.ceiling, self.steps = None, inf, 0

    def _trains(self, trip):
        options = []
        for composition in trip.compositions:
            units = [unit.partition(":")[::2] for unit in composition.split("+")]
            seats = [
                (fleet, Seat(trip.trip_id, position, demanded or None))
                for position, (fleet, demanded) in enumerate(units, 1)
            ]
            fleets = [fleet for fleet, _ in units]
            options.append((prices.composition_price(self.problem, trip, fleets), seats))
        if (price := self.problem.prices.uncovered_trip) is not None:
            options.append((price * trip.priority, []))
        return sorted(options, key=lambda option: option[0])

    def _taken(self, name):
        line = self.problem.lines[name]
        facing = line.orientation if self.problem.fleets[line.fleet].oriented else None
        price = self.problem.prices.open_line if line.needed else 0
        seat = Seat(line.trip_id, line.position, facing, name)
        return [(0, [(line.fleet, seat)]), *[(price, [])] * (price is not None)]

    def step(self, count=1):
        self.steps += count
        if self.steps > MOST_STEPS:
            raise TooManyPlansError

    def share_out(self, tasks, duties, price):
        self.step()
        floor = price + sum(options[0][0] for options in tasks)
        for vehicle, seats in duties.items():
            floor += min((way.price for way in self.ways.up_to(vehicle, seats, ())), default=inf)
        if floor >= self.ceiling:
            return
        if not tasks:
            self.name(duties, price)
            return
        for more, seats in tasks[0]:
            for filled, most in self.fill(seats, len(seats), duties):
                self.share_out(tasks[1:], filled, price + more + most)

    def fill(self, seats, size, duties):
        """Each choice of vehicles for the seats, with what it costs whatever they do between."""
        if not seats:
            yield duties, 0
            return
        (fleet, seat), problem = seats[0], self.problem
        for price, vehicle in sorted(self.takers(fleet, seat, duties)):
            own = duties.get(vehicle, ())
            if vehicle.rotation:
                price += prices.seat_price(problem, seat, size, vehicle.rotation)
            for filled, more in self.fill(seats[1:], size, duties | {vehicle: (*own, seat)}):
                yield filled, price + more

    def takers(self, fleet, seat, duties):
        problem = self.problem
        available = inf if (most := problem.fleets[fleet].available) is None else most
        own = {vehicle: seats for vehicle, seats in duties.items() if vehicle.fleet == fleet}
        running = [vehicle for vehicle, seats in own.items() if seats and not seats[0].line]
        for vehicle, seats in own.items():
            is_busy = seats and (seats[-1].line or seats[-1].trip_id == seat.trip_id)
            if not is_busy and (seat.line or vehicle in running or len(running) < available):
                last = rules.trips_of(vehicle, seats)[-1]
                yield 0 if last is None else self.connection_price(last, seat.trip_id), vehicle
        if len(own) < available:
            extra = Vehicle(f"extra {len(duties)}", fleet, problem.start_s)
            yield problem.fleets[fleet].vehicle_cost, extra

    def name(self, duties, price):
        """Give each spare and extra vehicle a rotation."""
        problem = self.problem
        made = [pair for each in duties.items() for pair in rules.connections(*each)]
        price += prices.irregularity_price(problem, made)
        sizes = Counter(seat.trip_id for seats in duties.values() for seat in seats)
        named = []
        for names in product(*map(self.rotations, duties)):
            rotations = dict(zip(duties, names, strict=True))
            if rules.keeps_locks(problem, duties, rotations):
                more = sum(
                    prices.seat_price(problem, seat, sizes[seat.trip_id], rotations[vehicle])
                    for vehicle, seats in duties.items()
                    for seat in (() if vehicle.rotation else seats)
                )
                named.append((more, rotations))
        through = list(rules.through_trains(problem, duties))
        if named and rules.keeps_through_trains(through):
            more, rotations = min(named, key=lambda entry: entry[0])
            self.connect(duties, rotations, through, price + more)

    def rotations(self, vehicle):
        if vehicle.rotation:
            return [vehicle.rotation]
        units = [unit for units in self.problem.booked.values() for unit in units]
        return [*sorted({u.rotation for u in units if u.fleet == vehicle.fleet}), vehicle.fleet]

    def connect(self, duties, rotations, through, price):
        problem, coupling = self.problem, self.problem.prices.coupling
        shared = {trip for trip, riders in rules.trains(duties).items() if len(riders) > 1}
        choices = {
            vehicle: self.ways.finished(
                vehicle, seats, tuple(t for t in rules.trips_of(vehicle, seats) if t in shared)
            )
            for vehicle, seats in duties.items()
        }
        if not all(choices.values()):
            return
        price += sum(ways[0].price for ways in choices.values())
        fewest = coupling * rules.shuntings(problem, duties)
        for ways, floor in self.combined(list(choices.items()), {}, price + fewest):
            kept = rules.keeps_through_trains(through, ways) and rules.keeps_pins(
                problem, duties, ways
            )
            count = rules.shuntings(problem, duties, ways) if kept else None
            if count is not None and (total := floor - fewest + coupling * count) < self.ceiling:
                self.keep(write_plan(problem, duties, rotations, ways), total)

    def combined(self, choices, ways, floor):
        if not choices:
            yield ways, floor
            return
        vehicle, own = choices[0]
        for way in own:
            if (raised := floor + way.price - own[0].price) >= self.ceiling:
                return
            self.step()
            if rules.keeps_capacities(self.problem, more := ways | {vehicle: way}):
                yield from self.combined(choices[1:], more, raised)

    def keep(self, plan, price):
        self.step(STEPS_PER_CHECK)
        verdict = check_plan(*self.matched, plan)
        checked = objective(verdict, self.rotation_templates)
        unforeseen = {violation.rule for violation in verdict.violations} - {"4", "9"}
        assert not unforeseen, f"the checker rejects {plan.rows()}: {verdict.violations}"
        assert checked > price - CENT, f"{price} is more than {verdict.costs}: {plan.rows()}"
        if verdict.valid and checked < self.ceiling:
            self.best, self.ceiling = Optimum(checked, plan, verdict), checked
