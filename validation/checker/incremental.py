"""The verdict on a plan, and on each edit of it from only what the edit has touched."""

from collections import Counter
from itertools import chain
from typing import Any

from umlauf.validation.checker.booked import Booked
from umlauf.validation.checker.cost import charges, price
from umlauf.validation.checker.verdict import Verdict
from umlauf.validation.plan.chain import Chain
from umlauf.validation.plan.region import Region, touched, whole
from umlauf.validation.plan.tables import Trip
from umlauf.validation.plan.trace import Trace
from umlauf.validation.rules import RULES
from umlauf.validation.rules.violation import Violation


class Checker:
    """Its first verdict is the full check. A later one looks again at the chains that are new
    since then, and at whatever broke a rule before. With nothing `booked`, nothing deviates."""

    def __init__(self, trace: Trace, booked: Booked | None = None) -> None:
        self._trace, self._booked = trace, booked
        self._trips: dict[Chain, list[Trip]] = {}
        self._at_fault: list[set[Any]] = [set() for _ in RULES]
        self._charges: dict[Trip, list[str]] = {}

    def verdict(self) -> Verdict:
        trace, every = self._trace, whole(self._trace)
        region = self._since_last() or every
        violations: list[Violation] = []
        for number, rule in enumerate(RULES):
            subjects = rule.subjects(every)
            if region is not every:
                due = self._at_fault[number].union(rule.subjects(region))
                subjects = [each for each in subjects if each in due]
            at_fault = self._at_fault[number] = set()
            for subject in subjects:
                for found in rule.violations(trace, subject):
                    violations.append(found)
                    at_fault.add(subject)
        ends = (trip for each in region.connection for trip in (each.trip, each.next_trip))
        for trip in {*region.composition, *region.trip, *ends}:
            self._charges[trip] = charges(trace, self._booked, trip)
        charged = Counter(chain.from_iterable(self._charges.values()))
        uncovered = tuple(trip.trip_id for trip in trace.uncovered if trip.trip_id is not None)
        return Verdict(tuple(violations), *price(trace, every, self._booked, charged), uncovered)

    def _since_last(self) -> Region | None:
        """None the first time."""
        trace, before = self._trace, self._trips
        self._trips = {
            each: before.get(each) or list(filter(None, map(trace.trip_of.get, each.activities)))
            for each in trace.chains
        }
        if not before:
            return None
        old = [each for each in before if each not in self._trips]
        new = [each for each in self._trips if each not in before]
        trips = chain(*map(before.__getitem__, old), *map(self._trips.__getitem__, new))
        return touched(trace, dict.fromkeys(trips), old, new)
