"""Where a horizon has no plan, the solver says what is lacking, and each of its cures works."""

import re
from shutil import copytree

import pytest

from tests.dated.cases import HORIZON, trips
from tests.helpers import SHARED, needs_shared, sampled
from tests.solve.paper_cases import deadheads, services, table
from tests.solve.stages import read, solved
from tests.solve.test_horizons import ABSENCES, TWO_VEHICLES, VEHICLES, WEAR, matched, moments
from umlauf.validation.errors import NoPlanError
from umlauf.validation.settings import Solver

ANY_PLAN = Solver(gap_percent=100, work_limit=0.1)
THREE_VEHICLES = {"fleets": "fleet,available\nX,3"}
IMPOSSIBLE = {
    "a line that nobody can take over": (
        {"absences": table(ABSENCES, "L2,A," + moments("04 20:00", "05 23:00"))},
        r"take over line L\d \(train \d, Fri 2027-03-05 \d\d:00, from A\)",
        {
            "horizon longer": {"settings": HORIZON.replace("days = 2", "days = 3")},
            "available": THREE_VEHICLES,
            "open_line": {"settings": HORIZON + "[costs]\nopen_line = 9000"},
        },
    ),
    "a trip that nobody can reach": (
        {"trips": trips("9 C 00:10 A 01:00 2027-03-03")},
        r"reach train 9 \(Wed 2027-03-03 00:10, C to A\)",
        {
            "horizon earlier": {"settings": "[horizon]\nstart = 2027-03-02\ndays = 3"},
            "available": THREE_VEHICLES,
            "uncovered_trip": {"settings": HORIZON + "[costs]\nuncovered_trip = 9000"},
        },
    ),
    "a trip that a capped fleet has no vehicle for": (
        {"fleets": "fleet,available\nX,1", "deadheads": deadheads()},
        r"train \d \(Wed.*\n.*X: 2 vehicles are known and available is 1"
        r".*\n.*It takes giving up (about \d of )?train \d \(",
        {
            "available": {"fleets": TWO_VEHICLES},
            "uncovered_trip": {"settings": HORIZON + "[costs]\nuncovered_trip = 9000"},
        },
    ),
    "an absence that the vehicle cannot get to": (
        {"absences": table(ABSENCES, "L2,C," + moments("03 00:10", "03 05:00"))},
        "Vehicle L2 cannot be at C",
        {"absences.csv": {"absences": table(ABSENCES, "L2,C," + moments("03 00:40", "03 05:00"))}},
    ),
    "the same in a fleet with no trip and no line": (
        {
            "fleets": TWO_VEHICLES + "\nY,1",
            "vehicles": table(VEHICLES, "S,Y,,A"),
            "absences": table(ABSENCES, "S,C," + moments("03 00:10", "03 05:00")),
        },
        "Vehicle S cannot be at C",
        {"absences.csv": {"absences": table(ABSENCES, "S,A," + moments("03 00:10", "03 05:00"))}},
    ),
    "an overdue vehicle with no way to its service": (
        {
            "services": services("check,X,60,C,5000"),
            "wear": table(WEAR, "L1,check,0", "L2,check,6000"),
            "locations": "location\nC",
            "deadheads": deadheads(),
        },
        "Vehicle L2 is overdue for check",
        {"deadheads": {"deadheads": deadheads("A,C,30,50,0")}},
    ),
    "a spare that stands where there is no room": (
        {
            "vehicles": table(VEHICLES, "S,X,,D"),
            "locations": "location,parking_units\nD,0",
            **THREE_VEHICLES,
        },
        "D: room for 1 needed on (Wed|Thu)",
        {"locations.csv": {"locations": "location,parking_units\nD,1"}},
    ),
}


@pytest.mark.parametrize(("tables", "cause", "cures"), sampled(IMPOSSIBLE.values()), ids=IMPOSSIBLE)
def test_cause_is_named_and_each_cure_works(tmp_path, tables, cause, cures):
    tables = {"fleets": TWO_VEHICLES} | tables
    with pytest.raises(NoPlanError) as raised:
        solved(matched(tmp_path, **tables))
    message = str(raised.value)
    assert raised.value.proven
    assert re.search(cause, message), message
    for words, changes in cures.items():
        assert words in message
        solved(matched(tmp_path, **tables | changes), ANY_PLAN)


@needs_shared
def test_a_large_horizon_names_the_trips_and_the_fleet(tmp_path):
    folder = copytree(SHARED / "dated" / "ice-breakdown", tmp_path / "unpriced")
    settings = folder / "settings.toml"
    settings.write_text(settings.read_text("utf-8").partition("[costs]")[0], "utf-8")
    with pytest.raises(NoPlanError, match=r"reach train \d+ .* spare of ICE3 .*\n.* about") as no:
        solved(read(folder))
    assert no.value.proven
