"""A small week with one change of each kind, and its published files."""

import csv
from pathlib import Path

from tests.checker.cases import Case, checked, line, timetable
from umlauf.tasks.publish import write_outputs
from umlauf.tasks.solve.result import SolveResult

AWKWARD = '=1+1, "<b>x</b></script>"'
"""A name with all that spreadsheets, CSV and HTML give a meaning."""

REFERENCE = [
    *line(
        "north-1",
        "1 Mon A 08:00 B 12:00",
        "2 Mon B 14:00 A 18:00",
        "service Tue A 10:00 A 11:00 wash",
        "9 Wed A 08:00 B 12:00",
        "deadhead Wed B 13:00 A 13:30",
        rotation="north",
    ),
    *line(
        "north-2",
        "3 Mon A 09:00 B 13:00",
        "4 Mon B 15:00 A 19:00",
        "service Tue A 10:00 A 11:00 wash",
        rotation="north",
    ),
    *line(
        "south-1",
        "007 Thu C 08:00 A 12:00",
        f"'{AWKWARD}' Sun A 23:00:30 C 27:00",
        rotation="south",
        fleet="Y",
    ),
]
PLAN = [
    *line(
        "north-1",
        "1 Mon A 08:00 B 12:00",
        "4 Mon B 15:00 A 19:00",
        "service Tue A 10:00 A 11:00 wash",
        rotation="north",
    ),
    *line(
        "north-2",
        "3 Mon A 09:00 B 13:20",
        "2 Mon B 14:00 A 18:00",
        "service Tue A 10:00 A 11:00 wash",
        "11 Fri A 08:00 C 12:00",
        "deadhead Fri C 13:00 A 13:30",
        rotation="north",
    ),
    *(row for row in REFERENCE if row["rotation"] == "south"),
]
TABLES = {
    "trips": timetable(PLAN + line("none", "13 Sat B 08:00 C 12:00"), "X|Y", priority={"13": 2}),
    "fleets": "fleet\nX\nY",
    "services": "service,fleet,minutes,locations,max_km\nwash,X,60,A,500",
    "locations": "location,parking_units\nA,3\nB,\nC,",
    "settings": "costs.uncovered_trip = 5000",
    "reference": REFERENCE,
}


def publish(case: Case) -> Path:
    cost = case.verdict.cost
    solution = SolveResult(case.plan, "time_limit", cost, 0.99 * cost, ())
    seconds = {"solve": 2.0, "total": 3.0}
    write_outputs(case.folder / "out", case.scenario, case.matches, solution, case.verdict, seconds)
    return case.folder / "out"


def week(folder: Path, rows: list[dict] = PLAN) -> Case:
    return checked(folder, rows, **TABLES)


def read(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
