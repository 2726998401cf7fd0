"""The search's records -> the rows of a plan."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import polars as pl

from umlauf.tasks.hypergraph.compositions import ORIENTATIONS
from umlauf.tasks.hypergraph.graph import TIMETABLED, Subproblem
from umlauf.tasks.solve.search.solution import Solution

Row = dict[str, Any]


class Writer:
    """Follows the units of one subproblem."""

    def __init__(self, subproblem: Subproblem, solution: Solution) -> None:
        railway = subproblem.railway
        self.runs = pl.DataFrame(solution.runs).to_dicts()
        self.trips = subproblem.trips.drop("compositions").to_dicts()
        self.places = railway.places.to_dicts()
        self.fleets = railway.fleets.to_dicts()
        self.rotations = subproblem.rotations.to_dicts()
        self.services: dict[int, dict[int, Row]] = defaultdict(dict)
        for service in railway.services.iter_rows(named=True):
            self.services[service["fleet"]][service["bit"]] = service
        key = ["fleet", "place", "bit"]
        self.workshops = railway.workshops.rows_by_key(key, named=True, unique=True)
        self.hours = railway.hours.rows_by_key("hours")
        self.period_s = railway.period.length_s

    def follow(self, numbers: Sequence[int], start_s: int) -> tuple[list[Row], int]:
        """The rows of some runs on a clock that starts at the first, and the time they take."""
        rows, time_s = [], start_s
        for number in numbers:
            run = self.runs[number]
            trip = self.trips[run["trip"]]
            rows += [self._trip(number, time_s)] if trip["role"] == TIMETABLED else []
            time_s += trip["duration_s"]
            rows += self._connection(run, time_s)
            time_s += run["span_s"]
        return rows, time_s - start_s

    def _row(
        self, kind: str, start: int, end: int, from_s: int, duration_s: int, **more: Any
    ) -> Row:
        places = {
            "origin": self.places[start]["location"],
            "destination": self.places[end]["location"],
        }
        return {"kind": kind, "departure_s": from_s, "duration_s": duration_s, **places, **more}

    def _trip(self, number: int, time_s: int) -> Row:
        run = self.runs[number]
        trip, position = self.trips[run["trip"]], 1
        while number >= position and self.runs[number - position]["trip"] == run["trip"]:
            position += 1
        return self._row(
            "trip",
            trip["origin"],
            trip["destination"],
            time_s,
            trip["duration_s"],
            train=trip["name"],
            km=trip["km"],
            position=position,
            orientation=ORIENTATIONS[run["tack"]]
            if self.fleets[run["fleet"]]["oriented"]
            else None,
            reference_id=trip["reference_id"],
        )

    def _connection(self, run: Row, arrival_s: int) -> Iterator[Row]:
        start, end = run["start"], run["end"]
        middle = end if run["via"] < 0 else run["via"]

        def deadhead(leg: str, origin: int, destination: int) -> Iterator[Row]:
            named = self.places[origin]["location"] and self.places[destination]["location"]
            if origin != destination and named:
                from_s, to_s = run[f"{leg}_from_s"], run[f"{leg}_to_s"]
                yield self._row(
                    "deadhead",
                    origin,
                    destination,
                    arrival_s + from_s,
                    to_s - from_s,
                    km=run[f"{leg}_km"],
                )

        yield from deadhead("out", start, middle)
        for name, from_s, duration_s in self._services(run, middle):
            yield self._row("service", middle, middle, arrival_s + from_s, duration_s, service=name)
        if run["turnaround"]:
            duration_s = self.places[middle]["turnaround_s"]
            from_s = arrival_s + run["stay_to_s"] - duration_s
            yield self._row("turnaround", middle, middle, from_s, duration_s)
        yield from deadhead("back", middle, end)

    def _services(self, run: Row, place: int) -> Iterator[tuple[str, int, int]]:
        """The name, the start and the duration of each, as `kernel/rules/services.py` has them."""
        own = self.services[run["fleet"]] if run["services"] else {}
        left = {
            bit: self.workshops[run["fleet"], place, bit]
            for bit in own
            if run["services"] >> bit & 1
        }
        time_s, arrival_s = run["stay_from_s"], self.trips[run["trip"]]["arrival_s"]
        while left:
            wait_s, bit = min(
                (self._wait_s(here, arrival_s + time_s), bit) for bit, here in left.items()
            )
            time_s, duration_s = time_s + wait_s, left.pop(bit)["duration_s"]
            for turn in _rounds(own, run, bit, duration_s):
                yield own[bit]["name"], time_s + turn * run["round_s"], duration_s
            time_s += duration_s

    def _wait_s(self, workshop: Row, time_s: int) -> int:
        waits_s = (
            0 if from_s <= time_s % self.period_s < until_s else (from_s - time_s) % self.period_s
            for from_s, until_s in self.hours.get(workshop["hours"], ())
        )
        return int(min(waits_s, default=0))


def _rounds(services: dict[int, Row], run: Row, bit: int, duration_s: int) -> range:
    """The rounds of a stay in which a service is done."""
    relying = services[bit]["covers"] & ~run["services"] | 1 << bit
    limits = [each["max_s"] for other, each in services.items() if relying >> other & 1]
    step = run["repeats"] + 1
    if run["repeats"] and (limit_s := min(filter(None, limits), default=None)):
        step = max(1, min(step, (limit_s + duration_s) // run["round_s"]))
    return range(run["main_round"] % step, run["repeats"] + 1, step)
