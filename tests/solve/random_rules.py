"""The random weeks and horizons, with stated next legs, workshops, fleets' own rules and pins."""

import csv
from dataclasses import replace

from tests.solve.paper_cases import table
from tests.solve.random_cases import DAY, DAYS, PLACES, WEEK, RandomCase, Trip, clock, line
from tests.solve.random_horizons import Leg, RandomHorizon, Unit

RULES = ("split", "hours", "turns", "join", "pins", "places", "links", "fleet locks")
"""The seeds take turns to favour these."""
FIRST_SEED = 1_000_000
"""So that these are not the other generators' cases over again."""


def _rows(text):
    return list(csv.DictReader(text.splitlines())) if text else []


def _text(rows):
    columns = list(dict.fromkeys(name for row in rows for name in row))
    return (
        table(",".join(columns), *(line(*map(row.get, columns)) for row in rows)) if rows else None
    )


class _StatedRules:
    """Adds to the tables of a case. Its `trips` have a train, two places, a start and minutes."""

    def __init__(self, seed, **options):
        self.rule = RULES[seed % len(RULES)]
        self.links = []
        super().__init__(FIRST_SEED + seed // len(RULES) + 1000 * (seed % len(RULES)), **options)
        services, locks = self._workshops(), _rows(self.tables["locks"])
        origins = {trip.train: trip.origin for trip in self.trips}
        for lock in locks:  # A retimed leg may leave its train with two last legs.
            lock.setdefault("origin", origins.get(lock["train"]))
        locks += self._locks_on_a_trip(services)
        self.tables |= {
            "through": self._through(),
            "fleets": self._own_rules(),
            "services": _text(services),
            "locks": _text(locks),
        }

    def favours(self, probability, *rules):
        return self.chance(probability) or self.rule in rules

    def _through(self):
        near = [
            (one.train, other.train, self.maybe(0.5, one.destination))
            for one in self.trips
            for other in self.trips
            if one.destination == other.origin
            and (other.start - one.start - one.minutes) % WEEK <= 65
        ]
        if near and self.favours(0.2, "links"):
            self.links.append(self.pick(*near))
        rows = (line(*link) for link in self.links)
        return table("train,next_train,location", *rows) if self.links else None

    def _own_rules(self):
        fleets = _rows(self.tables["fleets"])
        for row in fleets:
            row["turn_minutes"] = self.maybe(0.8 * self.favours(0.3, "turns"), 0, 5, 20, 30, 40)
            row["km_cost"] = self.maybe(0.3, 0, 2, 7.5)
        return _text(fleets)

    def _workshops(self):
        services, rows = _rows(self.tables["services"]), []
        if not services and self.rule in ("hours", "pins", "places"):
            for fleet in self.fleets:
                places = "|".join(self.random.sample(PLACES, self.pick(1, 2)))
                limit = None if self.rule == "pins" else self.pick(400, 1000)
                row = {"service": "check", "fleet": fleet, "minutes": 45, "max_km": limit}
                services.append(row | {"locations": places})
        for row in services:
            first, *others = row["locations"].split("|")
            if others and self.favours(0.3, "places"):
                own = {"minutes": self.pick(10, 45, 100), "cost": self.pick(0, 40, 900)}
                rows.append(row | own | {"locations": "|".join(others), "max_km": None})
                row["locations"] = first
            rows.append(row)
        for row in rows:
            if int(row["minutes"]) <= 600 and self.favours(0.3, "hours"):
                row["hours"] = "|".join(self._opening(row) for _ in range(self.pick(1, 1, 2)))
        return rows

    def _opening(self, service):
        trip, minutes = self.pick(*self.trips), int(service["minutes"])
        arrival = trip.start + trip.minutes
        start = self.pick(arrival + self.pick(-10, 0, 1, 20, 300), trip.start - minutes) % WEEK
        until = start + minutes + self.pick(0, 10, 30, 400)
        days = self.pick("daily", "daily", DAYS[start // DAY], "Wed|Sun", "Thu-Sat")
        return f"{days} {clock(start % DAY)}-{clock(until % DAY)}"

    def _locks_on_a_trip(self, services):
        trips, locks = _rows(self.tables["trips"]), []
        trip = self.pick(*trips)
        alike = [
            row for row in trips if (row["train"], row["origin"]) == (trip["train"], trip["origin"])
        ]
        allowed = set.intersection(*({*row["compositions"].split("|")} for row in alike))
        named = {name: trip[name] for name in ("train", "origin", "departure")}
        if allowed and self.favours(0.1, "fleet locks"):
            allowed = {self.pick(*sorted(allowed))}
            locks.append({"lock": "fleet", **named, "fleet": min(allowed)})
        able = [row for row in services if any(row["fleet"] in each for each in allowed)]
        for _ in range(self.pick(1, 1, 2) * (bool(able) and self.favours(0.25, "pins"))):
            row = self.pick(*able)
            place = self.maybe(0.5, *row["locations"].split("|"))
            where = {"location": place, "fleet": self.maybe(0.4, row["fleet"])}
            locks.append({"lock": "service", **named, "service": row["service"], **where})
        return locks


class StatedCase(_StatedRules, RandomCase):
    def _deadheads(self):
        """Without any, too few of these cases have a plan."""
        return max(super()._deadheads(), super()._deadheads(), key=len)

    def _timetable(self):
        """A trunk and two portions, one of which may be its own train's next leg."""
        if self.rule not in ("split", "join"):
            return super()._timetable()
        home, junction, far = self.random.sample(PLACES, 3)
        start = self.pick(0, 2, 6) * DAY + self.pick(120, 480, 1370)
        trunk = Trip("1", home, start, junction, 60)
        portions = [
            Trip(train, junction, start + 60 + self.pick(0, 5, 20, 30, 60), end, self.pick(30, 60))
            for train, end in ((self.pick("1", "2"), far), ("3", self.pick(home, home, far)))
        ]
        self.links = [("1", each.train, None) for each in portions if each.train != "1"]
        trips = [self._detailed(trunk, self.pick(2, 2, 3))]
        trips += [
            self._detailed(each, 1 if self.maintained else self.pick(1, 1, 2)) for each in portions
        ]
        if self.rule == "split":
            return trips
        self.links = [(other, one, None) for one, other, _ in self.links]
        return [
            replace(
                t,
                origin=t.destination,
                destination=t.origin,
                start=2 * start + WEEK - t.start - t.minutes,
            )
            for t in trips
        ]


class StatedHorizon(_StatedRules, RandomHorizon):
    def _units(self):
        """Two units share a trunk, and part after it or meet before it."""
        if self.rule not in ("split", "join"):
            return super()._units()
        home, junction, far = self.random.sample(PLACES, 3)
        start = self.pick(150, 480, 1340, 1380, 1420) + 90 * (self.rule == "join")
        units = []
        for train, end in ((self.pick("10", "11"), far), ("12", home)):
            wait = self.pick(0, 5, 20, 30)
            if self.rule == "split":
                trunk = Leg("10", home, start, junction, 60, 100)
                portion = Leg(train, junction, trunk.end + wait, end, 30, 50)
                legs = trunk, portion, Leg(None, end, portion.end + 60, home, 45, 30)
            else:
                trunk = Leg("10", junction, start, home, 60, 100)
                portion = Leg(train, end, start - wait - 30, junction, 30, 50)
                legs = portion, trunk, Leg(None, home, trunk.end + 60, end, 45, 30)
            self.links += [(legs[0].train, legs[1].train, None)] * (train != "10")
            fleet = self.pick("X", *self.fleets)
            legs = legs[: 2 + (end != home)]
            units.append(Unit(f"L{len(units) + 1}", fleet, fleet + self.pick("r", "s"), legs))
        return units
