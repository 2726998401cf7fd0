"""A scenario built round an odd plan, with limits of exactly what that plan uses."""

import polars as pl

from tests.solve.paper_cases import table
from tests.solve.plan_edits import usage
from tests.solve.plan_edits.frames import times, to_csv, to_frame
from tests.solve.plan_edits.odd_plans import Dice, odd_plan
from tests.solve.plan_edits.plan import duties, units_on
from umlauf.validation.week import HOUR, MINUTE, clock

PRICES = {
    "unit_km": (0, 3),
    "deadhead_km": (0, 1, 40),
    "turnaround": (0, 20),
    "coupling": (0, 700),
    "irregularity": (0, 900),
    "connection_deviation": (0, 130),
    "service_deviation": (0, 1900),
}


def _table(header, rows):
    return table(header, *(",".join("" if c is None else str(c) for c in row) for row in rows))


def _minutes(seconds):
    return None if seconds is None else seconds // MINUTE


class PlantedCase:
    """`tables` are the scenario's files, and `witness` is a valid plan for it."""

    def __init__(self, seed):
        self.dice = Dice(seed)
        self.network, self.plan = odd_plan(self.dice)
        self.witness = to_frame(self.plan)
        self.tables = {
            "trips": self._trips(),
            "fleets": self._fleets(),
            "locations": self._locations(),
            "deadheads": self._deadheads(),
            "services": self._services() if self.network.services else None,
            "reference": self._reference() if self.dice.chance(0.3) else None,
            "settings": self._settings(),
        }

    def _limit(self, used, probability, *certain_for):
        return used if self.dice.chance(probability, *certain_for) else None

    def _trips(self):
        rows = []
        for trip in self.network.compositions:
            allowed = ["+".join(cycle.fleet for cycle, _ in units_on(self.plan, trip))]
            allowed += [other for other in (*self.network.fleets, "X+X") if self.dice.chance(0.2)]
            if self.dice.trait == "anything":
                allowed += self.network.fleets
            when = times(trip.departure_s, trip.duration_s)
            rows.append((*trip[:3], *when, *trip[5:], "|".join(dict.fromkeys(allowed))))
        header = "train,origin,destination,days,departure,arrival,km,reversals"
        return _table(f"{header},departure_side,arrival_side,compositions", rows)

    def _fleets(self):
        rows = (
            (
                fleet,
                self.dice.pick(0, 0, 150, 2000, 100_000, 100_000),
                self._limit(usage.vehicles(self.plan, fleet) or None, 0.7),
                "yes" if fleet in self.network.oriented else "no",
            )
            for fleet in self.network.fleets
        )
        return _table("fleet,vehicle_cost,available,oriented", rows)

    def _locations(self):
        parks = self.dice.chance(0.4, "night runs")
        rows = (
            (
                name,
                *map(_minutes, place),
                self._limit(usage.tracks(self.plan, name) or None, 0.6, "shared track"),
                usage.parking(self.plan, self.network, name) if parks else None,
            )
            for name, place in self.network.places.items()
        )
        header = "location,turn_minutes,coupling_minutes,turnaround_minutes"
        return _table(f"{header},service_tracks,parking_units", rows)

    def _deadheads(self):
        used = {step[1:3] for _, duty in duties(self.plan) for step in duty.steps}
        spare = self.dice.pick(0, 0.5, 1)
        rows = (
            (*pair, _minutes(run.duration_s), run.km, run.reversals)
            for pair, run in self.network.runs.items()
            if pair in used or self.dice.chance(spare)
        )
        return _table("origin,destination,minutes,km,reversals", rows)

    def _services(self):
        rows = []
        for service in self.network.services:
            km, seconds = usage.wear(self.plan, self.network, service) or (0, 0)
            rows.append(
                (
                    service.service,
                    service.fleet,
                    _minutes(service.duration_s),
                    "|".join(service.locations),
                    self._limit(km or None, 0.5),
                    self._limit(seconds / HOUR or None, 0.7, "repeats", "mid-stay"),
                    self.dice.pick(0, 40, 300, 2500),
                    "|".join(service.includes),
                )
            )
        return _table("service,fleet,minutes,locations,max_km,max_hours,cost,includes", rows)

    def _reference(self):
        """The witness with one train a minute quicker, so that it is no valid plan as it stands."""
        train = self.dice.choice(list(self.network.compositions)).train
        quicker = (pl.col("train") == train).fill_null(False) * MINUTE
        return to_csv(self.witness.with_columns(pl.col("duration_s") - quicker))

    def _settings(self):
        dice = self.dice
        prices = [f"{name} = {dice.choice(PRICES[name])}" for name in PRICES if dice.chance(0.25)]
        if dice.chance(0.1, "anything"):
            prices.append(f"uncovered_trip = {dice.pick(900, 60_000, 1_000_000)}")
        check = f'parking_check = "{clock(self.network.parking_check_s)}"'
        return "\n".join(["[rules]", check, "[costs]", *prices])
