"""Seeded dated scenarios: a few daily rounds, and one day on which things go wrong."""

from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from random import Random

from tests.solve.paper_cases import SERVICES, table
from tests.solve.random_cases import DAY, DAYS, PLACES, PRICES, WEEK, clock, line

FOCUS = (
    *("absence", "closure", "pairs", "wear", "capped", "parking", "free", "through", "locks"),
    *("open", "orientation", "tracks", "clock", "spares", "no reference", "overdue", "pairs"),
)
"""The seeds take turns to favour these, each with two more."""
WEDNESDAY, SUNDAY = date(2027, 3, 3), date(2027, 3, 7)
CLOCK_CHANGES = date(2027, 3, 28), date(2027, 10, 31)
REFERENCE = (
    "rotation,line,next_line,fleet,kind,train,day,origin,departure,destination,arrival,km,"
    "position,orientation,service"
)


@dataclass(frozen=True)
class Leg:
    """A trip, or without a train an empty run. It starts so many minutes after midnight."""

    train: str | None
    origin: str
    start: int
    destination: str
    minutes: int
    km: int
    reversals: int = 0

    @property
    def end(self):
        return self.start + self.minutes

    @property
    def times(self):
        leaves = self.start % DAY
        return line(self.origin, clock(leaves), self.destination, clock(leaves + self.minutes))


@dataclass(frozen=True)
class Unit:
    name: str
    fleet: str
    rotation: str
    legs: tuple[Leg, ...]


class RandomHorizon:
    """`tables` are the scenario's files. Only one that is not `large` can be enumerated."""

    def __init__(self, seed, large=False):
        self.random, self.large = Random(seed), large
        self.focus = {FOCUS[seed % len(FOCUS)], self.pick(*FOCUS[:7]), self.pick(*FOCUS)}
        self.fleets = "XY" if self.chance(0.25) else "X"
        self.oriented = {fleet for fleet in self.fleets if self.chance(0.15, "orientation")}
        self.maintained = self.chance(0.2, "wear", "tracks", "overdue")
        self.booked = not self.chance(0.03, "no reference")
        self.units = self._units()
        self.trips = list(dict.fromkeys(leg for u in self.units for leg in u.legs if leg.train))
        self._choose_horizon()
        self.known = {unit.name: unit.fleet for unit in self.units if self.booked}
        self.tables = {
            "trips": self._trips(),
            "reference": self._reference() if self.booked else None,
            "vehicles": self._vehicles(),
            "fleets": self._fleets(),
            "locations": self._locations(),
            **self._track(),
            "services": self._services() if self.maintained else None,
            "wear": self._wear() if self.maintained else None,
            "absences": self._absences(),
            "locks": self._locks(),
            "settings": self._settings(),
        }
        self.rotation_templates = self.chance(0.9)

    def chance(self, probability, *certain_for):
        return self.random.random() < probability or not self.focus.isdisjoint(certain_for)

    def pick(self, *choices):
        return self.random.choice(choices)

    def maybe(self, probability, *choices):
        return self.pick(*choices) if self.chance(probability) else None

    def moment(self, minutes):
        midnight = datetime.combine(self.day, datetime.min.time())
        return f"{midnight + timedelta(minutes=minutes):%Y-%m-%d %H:%M}"

    def edge(self):
        """A minute of the horizon, mostly near a departure or an arrival."""
        leg = self.pick(*self.trips)
        near = self.pick(leg.start, leg.end) + self.pick(-100, -30, -1, 0, 0, 1, 15, 30, 100)
        return max(self.start, near % DAY + DAY * self.random.randrange(self.days))

    def _units(self):
        """A second unit may share a round, or only its first trip."""
        pairs = self.chance(0.25, "pairs", "tracks")
        count = self.pick(2, 3) if self.large else 1 if pairs else self.pick(1, 2, 2)
        units = []
        for number in range(count):
            legs = self._round(number, self.pick(2, 2, 3) if count == 1 or self.large else 2)
            rounds = [legs]
            if pairs and (not number or self.chance(0.5)):
                first = legs[0]
                home = Leg(None, first.destination, first.end + 60, first.origin, 45, 30)
                rounds.append(self.pick(legs, legs, (first, home)))
            for legs in rounds:
                fleet = self.pick("X", *self.fleets)
                units.append(Unit(f"L{len(units) + 1}", fleet, fleet + self.pick("r", "s"), legs))
        return units

    def _round(self, number, count):
        through = self.chance(0.08, "through")
        places = self.random.sample(PLACES, 3 if through else count)
        now = self.pick(60, 150, 480, 500, 1260, 1370, 1400)
        if through and self.chance(0.6):
            now = self.pick(1380, 1410)
        legs = []
        for index, origin in enumerate(places):
            train = f"{number + 1}{0 if through and index < 2 else index}"
            is_empty = index == len(places) - 1 and self.chance(0.25 + 0.5 * (index == 2))
            leg = Leg(train, origin, now, places[(index + 1) % len(places)], self.pick(30, 60), 0)
            leg = replace(leg, km=self.pick(50, 100, 150), reversals=self.pick(0, 0, 0, 1))
            legs.append(replace(leg, train=None, reversals=0) if is_empty else leg)
            waits = (0, 5, 30) if through and not index else (15, 25, 35, 60, 120, 400)
            now = leg.end + self.pick(*waits)
        return tuple(legs)

    def _choose_horizon(self):
        self.day = self.pick(WEDNESDAY, WEDNESDAY, SUNDAY)
        if "clock" in self.focus:
            self.day = self.pick(*CLOCK_CHANGES)
        self.start, self.days = 0, self.pick(1, 2) if self.large else 1
        if "clock" not in self.focus and self.chance(0.4):
            self.start = self.edge() % DAY
            self.days += self.start > 1300 or all(t.start % DAY < self.start for t in self.trips)

    def _allowed(self, trip):
        booked = "+".join(unit.fleet for unit in self.units if trip in unit.legs)
        others = [each for each in (*self.fleets, "X+X") if self.chance(0.5 / len(each))]
        if "+" in booked:
            others += [booked[::-1], *[booked[0]] * self.chance(0.6)]
        if self.oriented and self.chance(0.1):
            return f"{self.pick(*sorted(self.oriented))}:{self.pick('tick', 'tack')}"
        return "|".join(dict.fromkeys([booked, *others] if self.chance(0.9) else others or "X"))

    def _trips(self):
        """On the horizon's last day and the next, a trip may be lost, retimed or cut short."""
        rows, last = [], self.day + timedelta(self.days - 1)

        def add(trip, allowed, days=None, on=None, without=()):
            sides = self.maybe(0.15, "A", "B"), self.maybe(0.15, "A", "B")
            details = trip.km, allowed, trip.reversals, *sides
            rows.append(line(trip.train, trip.times, *details, days, on, "|".join(without)))

        for trip in self.trips:
            allowed, without = self._allowed(trip), []
            if trip != self.trips[0] and self.chance(0.15):
                without.append(str(last))
            elif self.chance(0.25):
                without.append(str(last))
                moved = replace(trip, start=max(0, trip.start % DAY + self.pick(-61, -20, 7, 60)))
                cut = replace(trip, destination=self.pick(*PLACES.replace(trip.origin, "")))
                add(self.pick(moved, cut), allowed, on=last)
            if self.chance(0.2 if "open" in self.focus else 0.03):
                without.append(str(last + timedelta(1)))
            add(trip, allowed, "daily", without=without)
        if self.chance(0.7 if self.large else 0.3):
            origin, destination = self.random.sample(PLACES, 2)
            special = Leg("99", origin, self.edge() % DAY, destination, self.pick(30, 200), 100)
            add(special, self.pick(*self.fleets, "X|X+X"), on=last)
        self.is_unchanged = not any(row.split(",")[-1] for row in rows)
        header = "train,origin,departure,destination,arrival,km,compositions,reversals"
        return table(f"{header},departure_side,arrival_side,days,date,except_dates", *rows)

    def _reference(self):
        """It need not be valid. Two lines may swap each week."""
        rows, positions, seats = [], self.chance(0.92), {}
        for trip in self.trips:
            names = [unit.name for unit in self.units if trip in unit.legs]
            seats[trip] = names if self.chance(0.6) else names[::-1]
        for unit in self.units:
            faces = unit.fleet in self.oriented and self.chance(0.85)
            tack, daily = self.chance(0.5), []
            for leg in unit.legs:
                seat = seats[leg].index(unit.name) + 1 if leg.train and positions else None
                facing = ("tick", "tack")[tack] if leg.train and faces else None
                daily.append(("trip" if leg.train else "deadhead", leg, seat, facing, None))
                tack ^= leg.reversals % 2 == 0
            timed = [(day * DAY + each[1].start, *each) for day in range(7) for each in daily]
            if self.maintained and self.chance(0.7):
                last = unit.legs[-1]
                stay = Leg(None, last.destination, last.end + 20, last.destination, 45, None)
                days = self.random.sample(range(7), self.pick(1, 3, 7))
                timed += [
                    (d * DAY + stay.start, "service", stay, None, None, "check") for d in days
                ]
            for start, kind, leg, *details in sorted(timed, key=lambda row: row[0] % WEEK):
                head = unit.rotation, unit.name, unit.name, unit.fleet, kind, leg.train
                rows.append(line(*head, DAYS[start % WEEK // DAY], leg.times, leg.km, *details))
        return table(REFERENCE, *rows)

    def _vehicles(self):
        rows = []

        def add(name, fleet, of_line, place):
            ready = self.moment(self.edge()) if self.chance(0.3) else None
            facing = self.maybe(0.7 * (fleet in self.oriented), "tick", "tack")
            rows.append(line(name, fleet, of_line, place, ready, facing))
            self.known[name] = fleet

        for name, fleet in list(self.known.items()):
            if self.chance(0.1):
                add(name, fleet, name, self.maybe(0.8, *PLACES))
        spares = self.chance(0.25, "spares", "capped") + (not self.booked and self.chance(0.5))
        for number in range(spares):
            add(f"S{number + 1}", self.pick(*self.fleets), None, self.maybe(0.75, *PLACES))
        return table("vehicle,fleet,line,location,ready,orientation", *rows) if rows else None

    def _fleets(self):
        rows = []
        for fleet in self.fleets:
            known = list(self.known.values()).count(fleet)
            available = self.maybe(0.6, known, known + 1, known + 1) if self.booked else None
            if known and self.chance(0.05, "capped"):
                available = known - 1
            cost = self.pick(0, 1500, 100_000, 100_000)
            rows.append(line(fleet, cost, available, "yes" if fleet in self.oriented else "no"))
        return table("fleet,vehicle_cost,available,oriented", *rows)

    def _locations(self):
        tracks = 0.9 * (self.maintained and self.chance(0.2, "tracks"))
        parking = 0.7 * self.chance(0.1, "parking")
        rows = (
            line(
                place,
                self.maybe(0.3, 0, 5, 25),
                self.maybe(0.3, 0, 20),
                self.maybe(0.6 if self.oriented else 0.05, 10, 45),
                self.maybe(tracks, 1),
                self.maybe(parking, 0, 1, 1, 2),
            )
            for place in PLACES
        )
        columns = "turn_minutes,coupling_minutes,turnaround_minutes,service_tracks,parking_units"
        return table(f"location,{columns}", *rows)

    def _track(self):
        closed = self.chance(0.2, "closure")
        share, kind = self.pick(0, 0.7, 1, 1, 1, 1), "deadheads"
        if closed and self.chance(0.7):
            share, kind = 0.9, "sections"
        runs = [
            line(*pair, self.pick(10, 20, 45, 90), self.pick(10, 30, 100))
            for pair in ("AB", "BC", "CA")
            if self.chance(share)
        ]
        closures = []
        for _ in range(self.pick(1, 1, 2) * closed):
            origin, destination = self.random.sample(PLACES, 2)
            start = self.pick(self.edge(), self.edge(), -60)
            until = start + self.pick(90, 300, 900, 3000)
            ends = origin, destination if self.chance(0.8) else None
            closures.append(line(*ends, self.moment(start), self.moment(until)))
        return {
            kind if runs else "deadheads": table("origin,destination,minutes,km", *runs),
            "closures": table("origin,destination,from,until", *closures) if closed else None,
        }

    def _services(self):
        rows = []
        for fleet in self.fleets:
            places = "|".join(self.random.sample(PLACES, self.pick(1, 2, 3)))
            limits = self.maybe(0.8, 400, 1000, 2500), self.maybe(0.35, 30, 60, 170)
            minutes = self.pick(45, 300) if "tracks" in self.focus else 45
            rows.append(line("check", fleet, minutes, places, *limits, self.maybe(0.5, 0, 40)))
        return table(SERVICES, *rows)

    def _wear(self):
        rows = []
        for name in self.known:
            if self.chance(0.5, "overdue", "tracks"):
                km = self.pick(0, 300, 900, 2400, *[3000] * 3 * ("overdue" in self.focus))
                done = self.moment(self.start - 60 * self.pick(1, 20, 29, 55, 165))
                rows.append(line(name, "check", km, done))
        return table("vehicle,service,km,last_done", *rows) if rows else None

    def _absences(self):
        rows, free = [], -120
        name = self.pick(*self.known, *[None] * (not self.known))
        for _ in range(self.pick(1, 1, 2) * (name is not None and self.chance(0.2, "absence"))):
            start = max(free, self.pick(self.edge(), self.edge(), self.edge(), -60))
            free = start + self.pick(10, 90, 300, 900, 3000)
            rows.append(line(name, self.pick(*PLACES), self.moment(start), self.moment(free)))
            name = self.pick(*self.known)
        return table("vehicle,location,from,until", *rows) if rows else None

    def _locks(self):
        rows = []
        if self.chance(0.05, "locks"):
            for lock in self.random.sample(("require", "forbid", "freeze"), self.pick(1, 1, 2)):
                if lock != "freeze":
                    rows.append(line(lock, *(self.pick(*self.trips).train for _ in range(2))))
                elif self.booked and self.is_unchanged:
                    rows.append(line(lock, None, None, self.pick(*self.units).rotation))
        return table("lock,train,next_train,rotation", *rows) if rows else None

    def _settings(self):
        rows = ["[horizon]", f"start = {self.moment(self.start)}:00", f"days = {self.days}"]
        rows += ['end = "free"'] * self.chance(0.1, "free")
        rows += ['timezone = "Europe/Berlin"'] * ("clock" in self.focus)
        rows += ["[costs]"]
        rows += [f"{name} = {self.pick(*PRICES[name])}" for name in PRICES if self.chance(0.25)]
        if self.chance(0.45, "capped"):
            rows.append(f"uncovered_trip = {self.pick(2000, 40_000, 1_000_000)}")
        if self.chance(0.45, "open"):
            rows.append(f"open_line = {self.pick(0, 1200, 200_000)}")
        return "\n".join(rows)
