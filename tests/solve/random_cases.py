"""Seeded scenarios that are small enough to enumerate, and tight enough for the rules to bite."""

from dataclasses import dataclass, replace
from random import Random

from tests.solve.paper_cases import REFERENCE, SERVICES, TRIPS, table

PLACES = "ABC"
PAIRS = ("AB", "BC", "CA")
DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
DAY, WEEK = 24 * 60, 7 * 24 * 60
PRICES = {
    "deadhead_km": (0, 1, 20),
    "unit_km": (0, 3),
    "turnaround": (0, 20),
    "coupling": (0, 700),
    "irregularity": (0, 400, 3000),
    "connection_deviation": (0, 130),
    "composition_deviation": (0, 170),
    "orientation_deviation": (0, 900),
    "position_deviation": (0, 600, 2000),
    "service_deviation": (0, 1900),
    "rotation_deviation": (0, 110),
}
"""What each price may be instead of its default."""
FOCUS = (None, "tracks", None, "available", None, "positions", "parking")
"""Rules that seldom bite by chance. The seeds take turns to favour them."""


@dataclass(frozen=True)
class Trip:
    train: str
    origin: str
    start: int
    destination: str
    minutes: int
    km: int = 0
    compositions: tuple[tuple[str, ...], ...] = ()
    details: str = ""

    @property
    def times(self):
        leaves = self.start % DAY
        return (
            f"{DAYS[self.start % WEEK // DAY]},{self.origin},{clock(leaves)},"
            f"{self.destination},{clock(leaves + self.minutes)}"
        )


def clock(minutes):
    return f"{minutes // 60:02d}:{minutes % 60:02d}"


def line(*cells):
    return ",".join("" if cell is None else str(cell) for cell in cells)


class RandomCase:
    """`tables` are the scenario's files; the two flags say which templates are on."""

    def __init__(self, seed):
        self.random = Random(seed)
        self.focus = FOCUS[seed % len(FOCUS)]
        self.fleets = "XY" if self.chance(0.4, "available") else "X"
        self.oriented = {fleet for fleet in self.fleets if self.chance(0.4)}
        self.maintained = self.chance(0.35, "tracks")
        self.parks = self.chance(0.2, "parking")
        self.trips = self._timetable()
        self.frozen = self.chance(0.12)
        with_reference = self.frozen or self.chance(0.6, "positions")
        self.tables = {
            "trips": self._trips(),
            "fleets": self._fleets(),
            "locations": self._locations(),
            "deadheads": self._deadheads(),
            "services": self._services() if self.maintained else None,
            "reference": self._reference() if with_reference else None,
            "settings": self._settings(),
        }
        self.tables["locks"] = self._locks()
        self.connection_templates = self.chance(0.85)
        self.rotation_templates = self.chance(0.85)

    def chance(self, probability, *certain_for):
        return self.random.random() < probability or self.focus in certain_for

    def pick(self, *choices):
        return self.random.choice(choices)

    def maybe(self, probability, *choices):
        return self.pick(*choices) if self.chance(probability) else None

    def _timetable(self):
        """Mostly a round that one unit could nearly run, at times near the rules' edges."""
        pairs = self.focus in ("tracks", "positions")
        repeated = not pairs and self.chance(0.3)
        count = 2 if repeated or self.focus == "tracks" else self.pick(2, 3, 3, 4 - pairs)
        spare_units = (4 if self.maintained else 5 if self.parks else 6) - count * (1 + repeated)
        now = self.pick(0, 2, 6) * DAY + self.pick(60, 120, 480, 1260, 1380)
        home = place = self.pick(*PLACES)
        trips = []
        for number in range(1, count + 1):
            others = [other for other in PLACES if other != place or self.chance(0.1)]
            closes = number == count and place != home and self.chance(0.8)
            through = trips and self.chance(0.3)
            train = trips[-1].train if through else str(number)
            trip = Trip(
                train, place, now, home if closes else self.pick(*others), self.pick(30, 60)
            )
            longest = min(
                2 if pairs else self.pick(1, 1, 2, 2, 3), 1 + spare_units // (1 + repeated)
            )
            spare_units -= (longest - 1) * (1 + repeated)
            trips.append(self._detailed(trip, longest))
            waits = (0, 5, 30, 60, 65) if self.chance(0.3) else (15, 25, 35, 60, 120, 600, 3000)
            now += self.pick(trip.minutes, trip.minutes, trip.minutes, 10) + self.pick(*waits)
            place = trip.destination if self.chance(0.85) else self.pick(*PLACES)
        if repeated:
            shift = self.pick(1, 3) * DAY
            trips += [replace(trip, start=trip.start + shift) for trip in trips]
            if self.chance(0.4):
                trips[-1] = replace(trips[-1], train="9")
        return trips

    def _detailed(self, trip, longest):
        lengths = [longest, *(self.random.randint(1, longest) for _ in range(self.pick(0, 1, 2)))]
        compositions = {tuple(self._unit() for _ in range(length)) for length in lengths}
        sides = self.maybe(0.3, "A", "B"), self.maybe(0.3, "A", "B")
        details = line(self.pick(0, 0, 1, 2), *sides, self.maybe(0.4, 2, 3))
        km = self.pick(50, 100, 150)
        return replace(trip, km=km, compositions=tuple(sorted(compositions)), details=details)

    def _unit(self):
        fleet = self.pick("X", *self.fleets)
        demands = fleet in self.oriented and self.chance(0.15)
        return f"{fleet}:{self.pick('tick', 'tack')}" if demands else fleet

    def _trips(self):
        rows = (
            line(t.train, t.times, t.km, "|".join(map("+".join, t.compositions)), t.details)
            for t in self.trips
        )
        return table(TRIPS + ",reversals,departure_side,arrival_side,priority", *rows)

    def _fleets(self):
        scarce = self.focus == "available" and self.pick(*self.fleets)
        rows = (
            line(
                fleet,
                self.pick(0, 400, 1500, 100_000, 100_000),
                self.pick(0, 1, 1) if scarce == fleet else self.maybe(0.2, 1, 2, 3),
                "yes" if fleet in self.oriented else "no",
            )
            for fleet in self.fleets
        )
        return table("fleet,vehicle_cost,available,oriented", *rows)

    def _locations(self):
        tracks = 0.9 * (self.maintained and self.chance(0.3, "tracks"))
        parking = 0.7 * self.parks
        rows = (
            line(
                place,
                self.maybe(0.3, 0, 5, 25),
                self.maybe(0.3, 0, 20),
                self.maybe(0.5 if self.oriented else 0.15, 10, 45),
                self.maybe(tracks, 1, 1, 1, 2),
                self.maybe(parking, 0, 1, 1, 2),
                self.maybe(0.15, *PLACES.replace(place, "")),
            )
            for place in PLACES
        )
        columns = "turn_minutes,coupling_minutes,turnaround_minutes,service_tracks,parking_units"
        return table(f"location,{columns},neighbours", *rows)

    def _deadheads(self):
        share = self.pick(0, 0.7, 1, 1, 1, 1)
        rows = (
            line(*pair, self.pick(10, 20, 45, 90), self.pick(10, 30, 100), self.pick(0, 0, 0, 1))
            for pair in ("AB", "BC", "CA", self.pick("BA", "CB", "AC"))
            if self.chance(share)
        )
        return table("origin,destination,minutes,km,reversals", *rows)

    def _services(self):
        """The first fleet always has the check. It lasts as long for the second, or not."""
        rows = []
        for fleet in self.fleets:
            if fleet == "X" or self.chance(0.6):
                minutes = self.pick(45, 3000, 5500) if self.focus == "tracks" else self.pick(20, 45)
                rows.append(self._service("check", fleet, minutes, None))
                if self.chance(0.35):
                    minutes = self.pick(45, 600, 4000)
                    rows.append(self._service("overhaul", fleet, minutes, self.maybe(0.6, "check")))
        return table(SERVICES, *rows)

    def _service(self, name, fleet, minutes, includes):
        places = "|".join(self.random.sample(PLACES, self.pick(1, 1, 2)))
        limits = self.maybe(0.7, 150, 250, 400, 1000), self.maybe(0.4, 100, 165, 168, 340)
        return line(name, fleet, minutes, places, *limits, self.maybe(0.5, 0, 40, 800), includes)

    def _reference(self):
        """Units dealt out at random, so it need not be valid. Some columns may be left empty."""
        closed = self.frozen or self.chance(0.8)
        known = self.chance(0.8), self.chance(0.8), self.maintained and self.chance(0.7)
        lines = self._deal(*known)
        rows = []
        for fleet in self.fleets:
            names = [name for name in lines if name[0] == fleet]
            while names:
                cycle = [names.pop() for _ in range(min(len(names), self.pick(1, 1, 2)))]
                rotation = fleet + self.pick("r", "s")
                for name, following in zip(cycle, cycle[1:] + cycle[:1], strict=True):
                    head = line(rotation, name, following if closed else None, fleet)
                    rows += [f"{head},{row}" for _, row in sorted(lines[name])]
        return table(REFERENCE, *rows)

    def _deal(self, positions, orientations, services):
        lines = {}
        for trip in self._old_timetable():
            units = [unit[0] for unit in self.pick(*trip.compositions)]
            if not self.frozen and self.chance(0.2):
                units = [self.pick(*self.fleets) for _ in range(self.pick(1, 2))]
            numbers = self.random.sample(range(max(2, len(units))), len(units))
            for position, (fleet, number) in enumerate(zip(units, numbers, strict=True), 1):
                facing = self.maybe(orientations and fleet in self.oriented, "tick", "tack")
                row = line("trip", trip.train, trip.times, position if positions else None, facing)
                own = lines.setdefault(f"{fleet}{number}", [])
                own.append((trip.start % WEEK, row))
                if services and self.chance(0.4):
                    place = self.pick(trip.destination, *PLACES)
                    stay = Trip("", place, trip.start + trip.minutes, place, 20)
                    own.append((stay.start % WEEK, f"service,,{stay.times},,,check"))
        return lines

    def _old_timetable(self):
        """The timetable before it was retimed, renumbered, rerouted, moved a day or added to."""
        old = []
        for trip in self.trips:
            changes = [
                [replace(trip, start=trip.start + self.pick(-61, -20, 7, 60))],
                [replace(trip, train="1" + trip.train)],
                [replace(trip, destination=self.pick(*PLACES))],
                [replace(trip, start=trip.start + 2 * DAY)],
                [trip, replace(trip, train="2" + trip.train, start=trip.start + 200)],
                [] if old else [trip],
            ]
            old += self.pick(*changes) if not self.frozen and self.chance(0.4) else [trip]
        return list({(trip.train, trip.origin, trip.start % WEEK): trip for trip in old}.values())

    def _settings(self):
        rows = [f"{name} = {self.pick(*PRICES[name])}" for name in PRICES if self.chance(0.3)]
        if self.chance(0.2, "available"):
            rows.append(f"uncovered_trip = {self.pick(300, 2000, 40_000, 1_000_000)}")
        return "\n".join(["[costs]", *rows])

    def _locks(self):
        rows = []
        if self.frozen:
            rotation = self.pick(*self.tables["reference"].splitlines()[1:]).split(",")[0]
            rows.append("freeze" + "," * 9 + rotation)
        for lock in ("require", "forbid"):
            if self.chance(0.13):
                ends = self.pick(*self.trips), self.pick(*self.trips)
                named = (line(end.train, *end.times.split(",")[:3]) for end in ends)
                rows.append(line(lock, *named))
        columns = "train,days,origin,departure,next_train,next_day,next_origin,next_departure"
        return table(f"lock,{columns},rotation", *rows) if rows else None


class ClosedCase(RandomCase):
    """The same with closures near its trips, mostly on a track of sections."""

    def __init__(self, seed):
        super().__init__(seed)
        runs = [line(*pair, self.pick(10, 45, 90), self.pick(10, 30, 100)) for pair in PAIRS]
        track = table("origin,destination,minutes,km", *runs[: self.pick(2, 3, 3)])
        self.tables["deadheads"] = track if self.chance(0.3) else None
        self.tables["sections"] = (
            track if self.chance(0.7) or not self.tables["deadheads"] else None
        )
        rows = (self._closure() for _ in range(self.pick(1, 2, 3)))
        self.tables["closures"] = table("origin,destination,from,until", *rows)

    def _closure(self):
        trip, (origin, destination) = self.pick(*self.trips), self.pick(*PAIRS)
        start = trip.start + self.pick(-600, -100, 0, trip.minutes, trip.minutes + 20)
        moments = (start, start + self.pick(60, 300, 2000, 6000, 10_000))
        times = (f"{DAYS[at % WEEK // DAY]} {clock(at % DAY)}" for at in moments)
        return line(origin, self.maybe(0.8, destination), *times)
