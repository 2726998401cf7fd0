"""Plans for the dated shuttle, and their published files."""

from dataclasses import dataclass
from pathlib import Path
from tempfile import mkdtemp

from tests.dated.cases import EARLY, HORIZON, LATE, Case, case, rows, trips
from tests.publish.week import read
from umlauf.tasks.match import booked_plan
from umlauf.tasks.publish import write_outputs
from umlauf.tasks.solve.result import SolveResult
from umlauf.validation.checker import check_plan

SWAPPED = rows("L1", "1 Wed", "4 Wed", *LATE[2:], to="L2") + rows(
    "L2", "3 Wed", "2 Wed", *EARLY[2:], to="L1"
)
"""The two vehicles change places at B on Wednesday, and stay that way."""

AUTUMN = {
    "settings": '[horizon]\nstart = 2027-10-30\ndays = 2\ntimezone = "Europe/Berlin"\n',
    "trips": trips("8 A 01:30 B 02:10+02:00 2027-10-31", "9 B 02:05+01:00 A 03:00 2027-10-31"),
}
"""On Sunday the clocks go back, and two new trains run in the hour that comes twice."""
AUTUMN_PLAN = rows(
    "L1",
    *("1 Sat+34", "2 Sat+34"),
    *("8 Sun+34 A 01:30 B 02:10+02:00", "9 Sun+34 B 02:05+01:00 A 03:00"),
    *("1 Sun+34", "2 Sun+34"),
    to="L2",
) + rows("L2", "3 Sat+34", "4 Sat+34", "3 Sun+34", "4 Sun+34", to="L1")

PRICED = f"{HORIZON}[costs]\nopen_line = 7000\nuncovered_trip = 5000\n"


@dataclass
class Published:
    case: Case
    folder: Path
    summary: dict

    def table(self, name):
        return read(self.folder / f"{name}.csv")

    def changes(self, *kinds):
        return [row["change"] for row in self.table("changes") if row["kind"] in kinds or not kinds]

    @property
    def as_booked_from(self):
        return self.summary["horizon"]["as_booked_from"]


def published(folder, plan=None, **tables):
    """The output folder of a plan's rows, or of the booked plan."""
    made = case(folder, **tables)
    frame = booked_plan(made.scenario) if plan is None else made.read(plan)
    verdict = check_plan(made.scenario, made.matches, frame)
    solution = SolveResult(frame, "optimal", verdict.cost, verdict.cost, ())
    out = Path(mkdtemp(dir=folder))
    summary = write_outputs(out, made.scenario, made.matches, solution, verdict, {})
    return Published(made, out, summary)
