"""A two-line shuttle on real dates, and plans for it written in a few lines.

Each day train 1 runs A to B and 2 back, and so do 3 and 4 two hours later. Line L1 runs 1 and 2,
L2 runs 3 and 4, and they swap each week. The horizon is Wednesday and Thursday, 3 and 4 March 2027.
"""

import shlex
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path
from tempfile import mkdtemp

import pytest

from tests.helpers import write_scenario
from umlauf.tasks.ingest import load_scenario, read_plan
from umlauf.tasks.match import booked_plan, match_trips
from umlauf.tasks.publish.tables import as_csv, rotations_table
from umlauf.validation.checker import check_plan
from umlauf.validation.errors import InputError
from umlauf.validation.scenario import Matches, Scenario
from umlauf.validation.week import DAY_NAMES

MONDAY = date(2027, 3, 1)
HORIZON = "[horizon]\nstart = 2027-03-03\ndays = 2\n"
TIMES = {
    "1": "A 08:00 B 09:00",
    "2": "B 16:00 A 17:00",
    "3": "A 10:00 B 11:00",
    "4": "B 18:00 A 19:00",
}
HEADER = (
    "rotation,line,next_line,fleet,kind,train,date,day,origin,departure,destination,arrival,"
    "km,position,orientation,service\n"
)
TRIP_HEADER = "train,origin,departure,destination,arrival,km,compositions,days,date,except_dates\n"


def trips(*more, without=None):
    """The shuttle, less some dates by train, and rows `TRAIN FROM HH:MM TO HH:MM DATES`."""
    rows = [
        f"{train},{times.replace(' ', ',')},100,X|X+X,daily,,{(without or {}).get(train, '')}"
        for train, times in TIMES.items()
    ]
    rows += [f"{','.join(row.split()[:5])},100,X|X+X,,{row.split()[5]}," for row in more]
    return TRIP_HEADER + "\n".join(rows)


def rows(name, *activities, to="", rotation="R", fleet="X", dated=True):
    """A vehicle's rows. DAY is `Wed`, or `Wed+1` a week later. An activity is one of:

    TRAIN DAY [FROM HH:MM TO HH:MM] [POSITION [ORIENTATION]]     (100 km)
    deadhead DAY FROM HH:MM TO HH:MM                             (50 km)
    service DAY AT HH:MM AT HH:MM NAME
    turnaround DAY AT HH:MM AT HH:MM
    idle AT
    """
    text = ""
    for what, *words in map(shlex.split, activities):
        text += f"{rotation},{name},{to},{fleet},"
        if what == "idle":
            text += f"idle,,,,{words[0]},,{words[0]},,,,,\n"
            continue
        day, _, weeks = words.pop(0).partition("+")
        on = MONDAY + timedelta(DAY_NAMES.index(day) + 7 * int(weeks or 0)) if dated else ""
        words = words if len(words) > 2 else [*TIMES[what].split(), *words]
        run, rest = f"{on},{day},{','.join(words[:4])}", words[4:]
        if what in ("deadhead", "service", "turnaround"):
            text += f"{what},,{run},{'50' * (what == 'deadhead')},,,{''.join(rest)}\n"
        else:
            position, orientation = [*(rest or ["1"]), ""][:2]
            text += f"trip,{what},{run},100,{position},{orientation},\n"
    return text


def daily(*activities, days=DAY_NAMES):
    """Each activity on each day: `daily("1", "2")`, or with what follows the day, `"1 2 tick"`."""
    return [f"{a.split()[0]} {day} {a.partition(' ')[2]}" for day in days for a in activities]


def week(name, *activities, **columns):
    return rows(name, *activities, dated=False, **columns)


REFERENCE = HEADER + week("L1", *daily("1", "2"), to="L2") + week("L2", *daily("3", "4"), to="L1")
EARLY = daily("1", "2", days=("Wed", "Thu"))
LATE = daily("3", "4", days=("Wed", "Thu"))
BOOKED = rows("L1", *EARLY, to="L1") + rows("L2", *LATE, to="L2")
TABLES = {
    "settings": HORIZON,
    "trips": trips(),
    "reference": REFERENCE,
    "deadheads": "origin,destination,minutes,km\nA,B,30,50\nA,C,30,50\nB,C,30,50",
}


@dataclass
class Case:
    folder: Path
    scenario: Scenario
    matches: Matches

    @property
    def horizon(self):
        return self.scenario.horizon

    @property
    def warnings(self):
        return "\n".join(map(str, self.scenario.warnings))

    def at(self, text):
        """The moment of `03-04 14:00`."""
        return self.horizon.calendar.moment_of(datetime.fromisoformat(f"2027-{text}"))

    def vehicle(self, name):
        return self.horizon.vehicles.filter(vehicle=name).row(0, named=True)

    def read(self, plan):
        path = Path(mkdtemp(dir=self.folder)) / "rotations.csv"
        path.write_text(HEADER + plan, encoding="utf-8")
        return read_plan(path, self.scenario)

    def check(self, plan=None):
        """The verdict on a plan's rows, or on the booked plan."""
        frame = booked_plan(self.scenario) if plan is None else self.read(plan)
        return check_plan(self.scenario, self.matches, frame)

    def broken(self, plan=None):
        return [violation.rule for violation in self.check(plan).violations]

    def publish(self, plan=None):
        """Save a plan as an output folder has it, and return the path of its rows."""
        frame = booked_plan(self.scenario) if plan is None else self.read(plan)
        path = Path(mkdtemp(dir=self.folder)) / "rotations.csv"
        path.write_bytes(as_csv(rotations_table(frame, self.horizon)))
        path.with_name("horizon.json").write_text(self.horizon.starting_state, "utf-8")
        return path

    def again(self, reference, **options):
        """The same folder, with another reference and horizon."""
        return _loaded(self.folder, reference=reference, **options)


def case(folder, options=None, **tables):
    """The shuttle, with any of its tables replaced or, by None, left out."""
    return _loaded(write_scenario(Path(mkdtemp(dir=folder)), **TABLES | tables), **options or {})


def _loaded(folder, **options):
    scenario = load_scenario(folder, **options)
    return Case(folder, scenario, match_trips(scenario))


def faults(folder, options=None, **tables):
    """The file, row and column of each fault."""
    with pytest.raises(InputError) as error:
        case(folder, options, **tables)
    return [(fault.file, fault.row, fault.column) for fault in error.value.faults]


def counts(verdict, *names):
    return tuple(verdict.counts[name] for name in names)
