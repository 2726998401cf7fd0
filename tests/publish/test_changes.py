"""`changes.csv`: one change a row, with the timetable change behind it."""

import pytest

from tests.checker.cases import as_csv, checked, line, timetable
from tests.publish.week import publish, read, week
from umlauf.tasks.publish.changes import list_changes
from umlauf.tasks.publish.comparison import Comparison
from umlauf.tasks.publish.groups import tell_groups

OUT, BACK = "1 Mon A 08:00 B 09:00", "2 Mon B 12:00 A 13:00"
SHUTTLE = line("L", OUT, BACK)


def changes(case):
    assert case.verdict.violations == ()
    comparison = Comparison(case.scenario, case.matches, case.plan, case.verdict)
    tell_groups(comparison, found := list_changes(comparison))
    return found


def test_each_change_has_its_place_words_cause_and_cost(tmp_path):
    rows = read(publish(week(tmp_path)) / "changes.csv")
    assert [(row["kind"], row["train"]) for row in rows] == [
        ("uncovered", "13"),
        *(("connection", train) for train in "134"),
        *(("turn", train) for train in ("2", "11")),
        ("service", "11"),
        *(("deadhead", train) for train in ("9", "11")),
        ("new_trip", "11"),
        ("cancelled_trip", "9"),
        ("altered_trip", "3"),
    ]
    assert rows[2] == {
        "kind": "connection",
        "rotation": "north",
        "line": "north-2",
        "train": "3",
        "day": "Mon",
        "time": "13:20",
        "location": "B",
        "change": "Train 3 turns into 2 (Mon 14:00 from B) instead of 4 (Mon 15:00 from B).",
        "timetable_change": "",  # It arrives later, but that forces nothing.
        "cost": "1000",
        "group": "2",
        "reason": "not needed: undoing it would save 2,000: 2 connection deviations (2,000).",
    }
    assert rows[7]["change"] == "The empty run from B to A after train 9 is no longer needed."
    assert rows[7]["timetable_change"] == "Train 9 no longer runs on Wed 08:00 from A to B."


def test_the_reference_itself_and_a_plan_without_one_have_no_changes(tmp_path):
    rows = line("L", OUT, "deadhead Mon B 12:00 A 12:30")
    assert changes(checked(tmp_path, rows, reference=rows)) == []
    assert read(publish(checked(tmp_path, rows)) / "changes.csv") == []


@pytest.mark.parametrize("without", [(), ("next_line",)])
def test_what_a_loose_reference_implies_or_leaves_open_is_no_change(tmp_path, without):
    rows = line("L", OUT, "deadhead Mon B 12:00 A 12:30")
    assert changes(checked(tmp_path, rows, reference=as_csv(rows[:1], without))) == []


def test_a_doubled_train(tmp_path):
    rows = line("L", OUT, f"{BACK} 2") + line("M", f"{OUT} 2", BACK, rotation="S")
    found = changes(checked(tmp_path, rows, trips=timetable(rows, "X+X"), reference=SHUTTLE))
    told = {change.kind: change for change in reversed(found)}
    assert [told[kind].text for kind in ("vehicles", "composition", "rotation", "line")] == [
        "Rotation S is new, with 1 vehicle.",
        "Train 1 runs as X+X instead of X.",
        "Train 1 (unit 2) gets a unit of rotation S instead of R.",
        "Line M is new, starts with train 1 (Mon 08:00 from A, unit 2) and is followed by M.",
    ]
    assert told["composition"].cause == "Train 1 may not run as X."


def test_a_renumbered_and_shortened_train(tmp_path):
    rows = line("L", "5 Mon A 07:50 C 08:40", "deadhead Mon C 10:00 B 10:30", BACK)
    found = changes(checked(tmp_path, rows, reference=SHUTTLE, similar_trains="train,similar\n1,5"))
    cause = "Train 5 (Mon) replaces train 1, leaves 10 min earlier (07:50), ends at C instead of B."
    assert [change.kind for change in found] == ["deadhead", "altered_trip"]
    assert found[1].cause == cause


def test_a_turn_short_of_the_terminus_is_listed_though_it_costs_nothing(tmp_path):
    rows = line("L", "1 Mon A 08:00 C 08:30", "2 Mon C 09:10 A 13:00")
    (turn,) = [c for c in changes(checked(tmp_path, rows, reference=SHUTTLE)) if c.kind == "turn"]
    assert turn.text == (
        "Train 1 turns at C in 40 min into 2 (Mon 09:10 from C), instead of 2 (Mon 12:00 from B)."
    )
    assert (turn.location, turn.cost) == ("C", 0)
    assert "Train 1 (Mon) ends at C instead of B." in turn.cause
