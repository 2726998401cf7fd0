"""Random horizons in which work must fit round something: several absences of one vehicle, a unit
of a pair that is ready late, or two services with different hours."""

from tests.solve.paper_cases import table
from tests.solve.random_cases import DAY, PLACES, clock, line
from tests.solve.random_horizons import Leg, RandomHorizon

WAITS = ("absences", "ready", "stay")
"""The seeds take turns."""
FIRST_SEED = 2_000_000


class WaitingHorizon(RandomHorizon):
    def __init__(self, seed, **options):
        self.wait = WAITS[seed % len(WAITS)]
        super().__init__(FIRST_SEED + seed, **options)

    def _units(self):
        self.booked = True
        self.focus -= {"clock", "no reference", "locks", "tracks", "capped"}
        self.focus |= {"pairs"} if self.wait == "ready" else set()
        self.maintained = self.wait == "stay" or (self.maintained and self.chance(0.5))
        return super()._units()

    def _round(self, number, count):
        """The first unit goes out, has a long rest, and comes back."""
        if number or self.wait == "ready":
            return super()._round(number, count)
        home, far = self.random.sample(PLACES, 2)
        out = Leg("10", home, self.pick(60, 150, 480), far, 60, 100)
        minutes = self.pick(130, 200, 400) if self.wait == "stay" else self.pick(600, 800)
        return out, Leg("11", far, out.end + minutes, home, 60, 100)

    def _choose_horizon(self):
        """For a late unit, it starts while the pair is under way."""
        super()._choose_horizon()
        self.start, self.days = 0, 1
        if self.wait == "ready":
            first = self.units[0].legs[0]
            self.start = (first.start + self.pick(1, first.minutes)) % DAY
            self.days = 1 + (self.start > 1200)

    def _rest(self):
        """Where the first unit is after its first trip, from when, and for how many minutes."""
        leg, onward, *_ = self.units[0].legs
        return leg.destination, self.start + (leg.end - self.start) % DAY, onward.start - leg.end

    def _vehicles(self):
        if self.wait != "ready":
            return super()._vehicles()
        rows = [
            line(unit.name, unit.fleet, unit.name, self.moment(self._rest()[1] + late))
            for unit in self.random.sample(self.units[:2], self.pick(1, 1, 2))
            for late in [self.pick(1, 5, 10, 20, 50, 100, 300)]
        ]
        return table("vehicle,fleet,line,ready", *rows)

    def _absences(self):
        if self.wait != "absences" and self.chance(0.5):
            return None
        (place, free, minutes), rows = self._rest(), []
        other = self.pick(*PLACES.replace(place, ""))
        order = self.pick((place, other, place), (place, other, other), (other, place, other))
        for where in order[: self.pick(2, 2, 3)] if self.wait == "absences" else [place]:
            start = free + self.pick(0, 20, 50, minutes // 6, minutes // 4)
            free = start + self.pick(5, 30, 1 + minutes // 6)
            rows.append(line("L1", where, self.moment(start), self.moment(free)))
        return table("vehicle,location,from,until", *rows)

    def _services(self):
        if self.wait != "stay":
            return super()._services()
        (place, start, minutes), rows = self._rest(), []
        for name in ("check", "wash"):
            length, opens = self.pick(20, 45), start + self.pick(0, 0, 10, minutes // 2)
            closes = opens + length + self.pick(0, 10, 400, 400)
            hours = self.maybe(0.8, f"daily {clock(opens % DAY)}-{clock(closes % DAY)}")
            rows += [line(name, fleet, length, place, 350, hours) for fleet in self.fleets]
        return table("service,fleet,minutes,locations,max_km,hours", *rows)

    def _wear(self):
        if self.wait != "stay":
            return super()._wear()
        rows = (
            line(name, service, self.pick(0, 200, 200, 200))
            for name in self.known
            for service in ("check", "wash")
        )
        return table("vehicle,service,km", *rows)
