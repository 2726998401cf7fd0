"""The search's records -> the rows of a plan."""

from collections.abc import Iterator, Sequence
from typing import Any

import polars as pl

from umlauf.tasks.hypergraph.compositions import ORIENTATIONS
from umlauf.tasks.hypergraph.graph import TIMETABLED, Subproblem
from umlauf.tasks.solve.plan.stays import Stays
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
        self._stays = Stays(subproblem)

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
        for name, from_s, duration_s in self._stays.work(run, middle):
            kind = "service" if name else "turnaround"
            yield self._row(kind, middle, middle, arrival_s + from_s, duration_s, service=name)
        yield from deadhead("back", middle, end)
