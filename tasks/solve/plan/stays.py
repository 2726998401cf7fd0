"""When each activity of a run's stay starts, as `kernel/rules/services.py` has it.

Times count from the run's arrival.
"""

from collections import defaultdict
from math import factorial
from typing import Any

from umlauf.tasks.hypergraph.graph import Subproblem
from umlauf.tasks.solve.search.kernel.records import TURNAROUND

Row = dict[str, Any]


class Stays:
    def __init__(self, subproblem: Subproblem) -> None:
        railway = subproblem.railway
        self._services: dict[int, dict[int, Row]] = defaultdict(dict)
        for service in railway.services.iter_rows(named=True):
            self._services[service["fleet"]][service["bit"]] = service
        key = ["fleet", "place", "bit"]
        self._workshops = railway.workshops.rows_by_key(key, named=True, unique=True)
        self._hours = railway.hours.rows_by_key("hours")
        self._turnarounds_s = railway.places["turnaround_s"].to_list()
        self._arrivals_s = subproblem.trips["arrival_s"].to_list()
        absences = subproblem.absences.join(subproblem.rotations, on="owner")
        self._absences = absences.select("rotation", "from_s", "until_s").rows_by_key("rotation")
        self._period_s = railway.period.length_s

    def work(self, run: Row, place: int) -> list[tuple[str | None, int, int]]:
        """The service (None for the turnaround), the start and the duration of each, in order."""
        if not (run["services"] or run["turnaround"]):
            return []
        own = self._services[run["fleet"]]
        left = {
            bit: self._workshops[run["fleet"], place, bit]
            for bit in sorted(own)
            if run["services"] >> bit & 1
        }
        found: list[tuple[str | None, int, int]] = []
        if run["turnaround"] and run["repeats"]:
            found = [(None, run["stay_to_s"] - (turn_s := self._turnarounds_s[place]), turn_s)]
        elif run["turnaround"]:
            left[TURNAROUND] = {"duration_s": self._turnarounds_s[place], "hours": None}
        first = self._first_round(run, left)
        shifts_s = self._shifts_s(run, first)
        for bit, here in first.items():
            found += [
                (own.get(bit, {}).get("name"), here["start_s"] + shifts_s[turn], here["duration_s"])
                for turn in self._rounds(run, bit, here)
            ]
        return sorted(found, key=lambda each: each[1])

    def _first_round(self, run: Row, left: dict[int, Row]) -> dict[int, Row]:
        """The activities with their `start_s`."""
        done, time_s = {}, run["stay_from_s"]
        while count := len(left):
            bits = [bit for bit in left if bit != TURNAROUND or count == 1]
            if run["sequence"]:
                bits = [list(left)[(run["sequence"] - 1) // factorial(count - 1) % count]]
            if count == 1 and not run["repeats"]:
                time_s = max(time_s, run["stay_to_s"] - left[bits[0]]["duration_s"])
            time_s, bit = min((self._free_s(run, left[bit], time_s, 1), bit) for bit in bits)
            done[bit] = left.pop(bit) | {"start_s": time_s}
            time_s += done[bit]["duration_s"]
        return done

    def _shifts_s(self, run: Row, first: dict[int, Row]) -> list[int]:
        """How long after the first round each one starts."""
        if not run["last_round_s"]:
            return [turn * run["round_s"] for turn in range(run["repeats"] + 1)]
        end_s = max(here["start_s"] + here["duration_s"] for here in first.values())
        shifts_s = [0]
        for turn in range(1, run["repeats"] + 1):
            rest_s = (run["repeats"] - turn) * (end_s - run["stay_from_s"])
            at_s, tried_s = min(shifts_s[-1] + run["round_s"], run["last_round_s"] - rest_s), None
            while at_s != tried_s and at_s > 0:
                tried_s = at_s
                for bit, here in first.items():
                    if turn in self._rounds(run, bit, here):
                        at_s = self._free_s(run, here, here["start_s"] + at_s, -1) - here["start_s"]
            shifts_s.append(at_s)
        return shifts_s

    def _rounds(self, run: Row, bit: int, here: Row) -> range:
        """Those in which an activity is done."""
        services, step = self._services[run["fleet"]], run["repeats"] + 1
        if run["repeats"]:
            relying = services[bit]["covers"] & ~run["services"] | 1 << bit
            limits = [each["max_s"] for other, each in services.items() if relying >> other & 1]
            if limit_s := min(filter(None, limits), default=None):
                step = max(1, min(step, (limit_s + here["duration_s"]) // run["round_s"]))
        return range(run["main_round"] % step, run["repeats"] + 1, step)

    def _free_s(self, run: Row, here: Row, time_s: int, sign: int) -> int:
        """The nearest moment at which an activity can start: later, or with `sign` -1 earlier."""
        zero_s, period_s = self._arrivals_s[run["trip"]], self._period_s
        at_s, tried_s = zero_s + time_s, None
        while at_s != tried_s:
            tried_s = at_s
            waits_s = (
                0
                if from_s <= at_s % period_s < until_s
                else (from_s - at_s if sign > 0 else at_s + 1 - until_s) % period_s
                for from_s, until_s in self._hours.get(here["hours"], ())
            )
            at_s += sign * min(waits_s, default=0)
            for from_s, until_s in self._absences.get(run["rotation"], ()):
                if from_s - here["duration_s"] < at_s < until_s:
                    at_s = until_s if sign > 0 else from_s - here["duration_s"]
        return int(at_s - zero_s)
