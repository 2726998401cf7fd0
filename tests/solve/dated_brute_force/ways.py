"""Every way in which one vehicle can run a list of trips within its limits."""

from functools import cache
from math import inf
from typing import NamedTuple

from tests.solve.brute_force.problem import is_pinned, turn_time
from tests.solve.dated_brute_force import prices
from tests.solve.dated_brute_force.routes import routes

OPPOSITE = {"tick": "tack", "tack": "tick", None: None}
DUST = 1e-6


class Link(NamedTuple):
    """What a vehicle does before a trip, or after its last."""

    steps: tuple
    facing: str | None
    """On that trip."""
    flipped: bool
    spare_s: float
    """The time that is left for uncoupling and coupling."""
    stays_on: bool


class Way(NamedTuple):
    price: float
    links: tuple[Link, ...]
    stands: tuple
    wear: tuple
    """For each limit: km, the end of the last service, and whether it is overdue."""


class Ways:
    """Of those that look the same to the other vehicles, only the cheapest."""

    def __init__(self, problem):
        self.problem = problem
        self.up_to, self.finished = cache(self._up_to), cache(self._finished)
        self._links = cache(self._priced_links)

    def _limits(self, vehicle):
        rows = self.problem.services[vehicle.fleet]
        return [row for row in rows if row.max_km is not None or row.max_s is not None]

    def _first(self, vehicle):
        wear = []
        for limit in self._limits(vehicle):
            known = self.problem.wear.get((vehicle.vehicle, limit.service))
            km, done_s = (known.km, known.done_s) if known else (0, self.problem.start_s)
            wear.append((km, done_s, _passes(limit, km, vehicle.ready_s - done_s)))
        return Way(0, (), (), tuple(wear))

    def _up_to(self, vehicle, seats, shared):
        """Until the end of the last of `seats`. `shared` are the trips with several units."""
        if not seats:
            return [self._first(vehicle)]
        earlier = tuple(each for each in shared if each != seats[-1].trip_id)
        return self._extended(vehicle, seats[:-1], seats[-1], earlier, shared)

    def _finished(self, vehicle, seats, shared):
        """The cheapest first."""
        if seats and seats[-1].line:
            ways = self.up_to(vehicle, seats, shared)
        else:
            ways = self._extended(vehicle, seats, None, shared, shared)
        return sorted(ways, key=lambda way: way.price)

    def _extended(self, vehicle, seats, seat, earlier, shared):
        last = seats[-1].trip_id if seats else None
        ends = [vehicle.trip_id, *(each.trip_id for each in seats), seat and seat.trip_id]
        beside = [None not in ends[at : at + 2] for at in range(len(ends) - 1)]
        beside = [linked and {*ends[at : at + 2]} & {*shared} for at, linked in enumerate(beside)]
        best = {}
        for way in self.up_to(vehicle, seats, earlier):
            facing = way.links[-1].facing if seats else vehicle.orientation
            for price, link, stands in self._links(vehicle, last, facing, seat):
                wear = self._worn(vehicle, way.wear, link.steps, seat)
                if wear is None:
                    continue
                links = (*way.links, link)
                seen = tuple(
                    each if near else self._from_afar(vehicle, trip_id, each)
                    for trip_id, each, near in zip(ends[:-1], links, beside, strict=True)
                )
                goes_on = seat and not seat.line
                key = seen, way.stands + stands, goes_on and (wear, link.facing)
                if key not in best or way.price + price < best[key].price:
                    best[key] = Way(way.price + price, links, way.stands + stands, wear)
        return list(best.values())

    def _from_afar(self, vehicle, trip_id, link):
        """What the link after a trip shows to the rules that tie vehicles together."""
        places, steps = self.problem.places, link.steps
        pins = (pin for pin in self.problem.pins if pin.trip_id == trip_id)
        return (
            link.stays_on,
            tuple(s for s in steps if s.service and places[s.origin].service_tracks is not None),
            tuple(is_pinned(pin, vehicle.fleet, steps) for pin in pins),
        )

    def _priced_links(self, vehicle, last, facing, seat):
        """After the trip `last`, or else from the start; to a seat, or else to the end."""
        problem, fixed = self.problem, ()
        if last is None:
            last, fixed = vehicle.trip_id, problem.since_last_trip(vehicle)
            place, from_s = vehicle.location, vehicle.ready_s
            flips, side = vehicle.flips, vehicle.side
        else:
            trip = problem.trips[last]
            place, from_s = trip.destination, problem.arrival(last)
            flips, side = trip.reversals, trip.arrival_side or "A"
        if seat is None:
            return [
                (
                    prices.steps_price(problem, vehicle.fleet, s),
                    Link(s, None, False, inf, False),
                    at,
                )
                for s, at in routes(problem, vehicle, place, from_s, None, inf)
            ]
        onward, found = problem.trips[seat.trip_id], []
        until_s = inf if seat.line else problem.arrival(seat.trip_id)
        if from_s > onward.departure_s or problem.is_absent(vehicle, onward.departure_s, until_s):
            return []
        booked = [] if last is None else prices.booked_services(problem, last, seat.trip_id)
        for steps, at in routes(problem, vehicle, place, from_s, onward.origin, onward.departure_s):
            link = self._link(vehicle, last, fixed, steps, onward, flips, side)
            price = prices.steps_price(problem, vehicle.fleet, steps)
            done = {(step.service, step.origin) for step in fixed + steps if step.service}
            price += problem.prices.service_deviation * bool(booked and done not in booked)
            ways = [OPPOSITE[facing] if link.flipped else facing]
            if facing is None and problem.fleets[vehicle.fleet].oriented:
                ways = ["tick", "tack"]
            for way in ways if link.spare_s >= 0 else ():
                if seat.demanded in (None, way):
                    turned = prices.orientation_price(problem, seat, vehicle.fleet, way)
                    found.append((price + turned, link._replace(facing=way), at))
        return found

    def _link(self, vehicle, last, fixed, steps, onward, flips, side):
        problem, spare_s = self.problem, inf
        if last is not None:
            trip = problem.trips[last]
            if onward.trip_id in problem.next_legs[last] and not fixed + steps:
                flips += (
                    trip.arrival_side is not None and trip.arrival_side == onward.departure_side
                )
                return Link((), None, flips % 2 == 1, inf, True)
            spare_s = onward.departure_s - problem.arrival(last)
            spare_s -= turn_time(problem.fleets[vehicle.fleet], problem.places[trip.destination])
            spare_s -= sum(step.duration_s for step in fixed + steps)
        for step in steps:
            flips += step.kind == "turnaround"
            if step.kind == "deadhead":
                flips += (side == "A") + problem.deadheads[step.origin, step.destination].reversals
                side = "A"
        flips += side == (onward.departure_side or "A")
        return Link(steps, None, flips % 2 == 1, spare_s, False)

    def _worn(self, vehicle, wear, steps, seat):
        """The counters after these steps and the seat's trip. None if they break rule 8."""
        worn = tuple(
            self._counter(vehicle, limit, counter, steps, seat)
            for limit, counter in zip(self._limits(vehicle), wear, strict=True)
        )
        return None if None in worn else worn

    def _counter(self, vehicle, limit, counter, steps, seat):
        problem, (km, done_s, overdue) = self.problem, counter
        rows = problem.services[vehicle.fleet]
        resetting = {row.service for row in rows if limit.service in (row.service, *row.includes)}
        ran_overdue = False
        for step in steps:
            returns = [a.until_s for a in problem.absences[vehicle.vehicle]]
            returns = [at_s for at_s in returns if at_s <= step.departure_s]
            overdue = overdue or any(_passes(limit, 0, at_s - done_s) for at_s in returns)
            km, resets = km + (step.km or 0), step.service in resetting
            until_s = step.departure_s if resets else step.end_s
            if not overdue and _passes(limit, km, until_s - done_s):
                return None
            ran_overdue = ran_overdue or (overdue and step.kind == "deadhead")
            if resets:
                km, done_s, overdue, ran_overdue = 0, step.end_s, False, False
        if seat and not seat.line:
            km += problem.trips[seat.trip_id].km
            overdue = overdue or _passes(limit, km, problem.arrival(seat.trip_id) - done_s)
            return None if overdue else (km, done_s if limit.max_s else 0, False)
        due = seat and problem.next_service[seat.line, limit.service]
        if due and (due.km, due.due_s) != (None, None):
            hours_s = 0 if due.due_s is None else due.due_s - done_s
            ran_overdue = overdue or _passes(limit, 0 if due.km is None else km + due.km, hours_s)
        return None if ran_overdue else ()


def _passes(limit, km, seconds):
    too_far = limit.max_km is not None and km > limit.max_km + DUST
    return too_far or (limit.max_s is not None and seconds > limit.max_s)
