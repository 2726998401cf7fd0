"""How fast each mode runs."""

from collections import defaultdict
from math import ceil
from statistics import median

from umlauf.tasks.ingest.gtfs.geometry import Points, great_circle_km
from umlauf.tasks.ingest.gtfs.runs import Run
from umlauf.validation.settings import Rules
from umlauf.validation.week import HOUR, MINUTE

EMPTY_SPEED_FACTOR = 1.25
"""An empty train makes no stops, so it is this much quicker than one in service."""
LEAST_EMPTY_KMH = 20
LEAST_TOP_KMH = 40


def empty_kmh(in_service_kmh: float) -> float:
    """The speed to expect of an empty train, in steps of 5 km/h."""
    kmh = min(in_service_kmh * EMPTY_SPEED_FACTOR, Rules().deadhead_kmh)
    return max(5 * ceil(kmh / 5), LEAST_EMPTY_KMH)


class Speeds:
    def __init__(self, runs: list[Run], points: Points, rules: Rules) -> None:
        self._points, self._rules = points, rules
        found: dict[str, list[float]] = defaultdict(list)
        for run in runs:
            if run.km:
                found[run.route_mode].append(run.km / run.duration_s * HOUR)
        self._usual = {mode: median(kmh) for mode, kmh in found.items()}
        self._top = {
            mode: max(2 * median(kmh), EMPTY_SPEED_FACTOR * sorted(kmh)[len(kmh) * 95 // 100])
            for mode, kmh in found.items()
        }

    def usual_kmh(self, mode: str) -> float:
        """The median speed in service."""
        return self._usual.get(mode, self._rules.deadhead_kmh)

    def km(self, one: Run, other: Run) -> float | None:
        """The estimated way from the end of one run to the start of another."""
        km = great_circle_km(self._points[one.destination], self._points[other.origin])
        return km and km * self._rules.detour_factor

    def least_s(self, one: Run, other: Run) -> float:
        """Nothing gets there quicker: twice the usual speed, or more than the fastest trips'."""
        if one.destination == other.origin:
            return 0
        kmh = max(self._top.get(one.route_mode, 0), self._rules.deadhead_kmh, LEAST_TOP_KMH)
        return max((self.km(one, other) or 0) / kmh * HOUR, MINUTE)
