"""Day diagrams as a reference."""

import pytest

from tests.helpers import write_scenario
from umlauf.tasks.ingest import load_scenario
from umlauf.validation.checker import check_reference
from umlauf.validation.errors import InputError

TRIPS = """\
train,days,origin,departure,destination,arrival,km
1,daily,A,06:00,B,07:00,50
2,daily,B,18:00,A,19:00,50
"""
HEAD = "rotation,diagram,next_diagram,fleet,train,days,origin,departure,destination,arrival\n"
DIAGRAMS = f"""{HEAD}\
R,11,12,X,1,Mon-Fri,A,06:00,B,07:00
R,12,11,X,2,Mon-Fri,B,18:00,A,19:00
R,61,62,X,1,Sat-Sun,A,06:00,B,07:00
R,62,61,X,2,Sat-Sun,B,18:00,A,19:00
"""


@pytest.fixture
def load(tmp_path):
    def load(diagrams=DIAGRAMS, **tables):
        return load_scenario(write_scenario(tmp_path, trips=TRIPS, diagrams=diagrams, **tables))

    return load


def trains(plan):
    return dict(plan.group_by("line", maintain_order=True).agg("train").rows())


def test_an_end_is_open_where_the_follower_does_not_run(load):
    scenario = load()
    assert scenario.warnings == ()
    assert trains(scenario.reference) == {
        "11": list("12121"),
        "12": list("21212"),
        "61 Sat": list("12"),
        "62 Sat": list("21"),
    }
    assert scenario.reference["next_line"].is_null().all()


def test_each_diagram_of_a_day_takes_a_vehicle_though_they_never_overlap(load):
    loose = DIAGRAMS.replace("R,6", "weekend,6").replace("next_diagram", "#next")
    assert check_reference(load(loose)).counts["vehicles"] == 2


def test_with_a_horizon_open_ends_are_joined_to_later_days(load):
    reserve = ",idle\n".join(["R,19,19,X,,Mon-Fri,A,,,", "R,69,69,X,,Sat-Sun,A,,,", ""])
    diagrams = DIAGRAMS.replace("\n", ",\n").replace("arrival,", "arrival,kind") + reserve
    scenario = load(diagrams, settings="[horizon]\nstart = 2027-03-05\ndays = 4")
    assert sorted(scenario.horizon.vehicles["vehicle"]) == ["11", "12", "19"]
    assert check_reference(scenario).valid


@pytest.mark.parametrize(
    ("old", "new", "row", "words"),
    [
        ("11,12", "11,13", 2, "no diagram '13'"),
        ("12,11", "12,12", 3, "already follows 11"),
        ("R,61,62,X,1,Sat-Sun", "R,12,12,X,1,Fri", 4, "row 3 has 11"),
        ("R,61,62,X,1,Sat-Sun,A,06:00", "R,12,11,X,1,Fri,A,00:20", 4, "write 24:20"),
    ],
)
def test_a_doubtful_row_warns_once(load, old, new, row, words):
    warnings = load(DIAGRAMS.replace(old, new)).warnings
    assert [(w.file, w.row) for w in warnings if words in str(w)] == [("diagrams.csv", row)]


def test_a_fault_is_told_once_and_not_for_each_day(load):
    with pytest.raises(InputError) as raised:
        load(DIAGRAMS.replace("X,1,Mon-Fri", "X,,Mon-Fri"))
    assert [(fault.row, fault.column) for fault in raised.value.faults] == [(2, "train")]


def test_beside_a_reference_they_are_not_the_reference(load):
    reference = HEAD.replace("diagram", "line").replace("days", "day")
    scenario = load("notes", reference=reference + "R,L,L,X,1,Mon,A,06:00,B,07:00")
    assert trains(scenario.reference) == {"L": ["1"]}
    assert [warning.file for warning in scenario.warnings] == ["diagrams.csv"]


def test_days_that_are_linked_as_if_they_were_weeks_are_doubted(load):
    days = ["Mon", "Tue", "Wed", "Thu", "Fri"]
    rows = [f"R,{n},{(n + 1) % 5},X,1,{day},A,06:00,B,07:00" for n, day in enumerate(days)]
    reference = HEAD.replace("diagram", "line").replace("days", "day") + "\n".join(rows)
    (warning,) = load(None, reference=reference).warnings
    assert "next_diagram" in warning.remedy
