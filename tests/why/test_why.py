"""Questions about plans whose answers can be worked out on paper."""

import json
import threading

import pytest

from tests.dated import cases
from tests.helpers import write_scenario
from tests.solve import two_lines
from tests.solve.two_lines import KINDS, QUICK, WEDNESDAY, plan, scenario, timetable, trains
from umlauf.flows import api
from umlauf.flows.cli import main
from umlauf.tasks.solve.steps import Steps
from umlauf.tasks.why.asking import STOPPED

BY_C = {**two_lines.BY_C, "costs": "connection_deviation = 100"}
SWAPPED = {"L1": [two_lines.ONE, two_lines.FOUR], "L2": ["3", "2"]}
BOOKED = {"L1": ["1", "2"], "L2": ["3", "4"]}


def swapped(folder, kind, **more):
    """The lines swap back at the end of the week."""
    return plan(folder, kind, {"L1": "L2", "L2": "L1"}, **SWAPPED | more)


@pytest.mark.parametrize("kind", KINDS)
def test_the_booked_way_is_priced_and_proven(tmp_path, kind):
    folder, file = scenario(tmp_path, kind, **BY_C), swapped(tmp_path, kind)
    answer = api.why(folder, file, train="1", **WEDNESDAY[kind], **QUICK)
    assert (answer.outcome, answer.proven, answer.cost) == ("possible", True, 300)
    assert answer.costs == {"deadhead_km": 500, "connection_deviations": -200}
    assert answer.counts == {"deadhead_km": 100, "connection_deviations": -2}
    assert sorted(trains(answer.rotations).values()) == ["1 2", "3 4"]
    assert [(c.trip[:7], c.before[0], c.after[0]) for c in answer.changes if c.kind == "next"][
        :2
    ] == [
        ("train 1", "4", "2"),
        ("train 3", "2", "4"),
    ]


def test_a_gain_elsewhere_is_not_put_down_to_the_hold(tmp_path):
    kind = "weekly"
    services = "service,fleet,minutes,locations\nwash,X,60,A"
    folder = scenario(tmp_path, kind, services=services, **BY_C)
    wasteful = swapped(tmp_path, kind, L2=["3", "2", "service A 20:00 A 21:00 wash"])
    answer = api.why(folder, wasteful, train="1", **QUICK)
    assert (answer.cost, answer.unrelated, answer.proven) == (300, 0, False)
    assert answer.rotations.filter(kind="service").height == 1


def test_a_plan_that_gains_by_the_booked_way_could_have_had_that_anyway(tmp_path):
    file = plan(tmp_path, "weekly", L1=["1", "4"], L2=["3", "2"])
    answer = api.why(scenario(tmp_path, "weekly"), file, train="1", **QUICK)
    assert (answer.cost, answer.unrelated) == (0, -4000)


def test_a_turn_that_is_too_short_is_named_with_its_figures(tmp_path):
    kind = "weekly"
    times = {"t3": "A 10:00 B 17:00", "t4": "B 17:03 A 18:00", "t2": "B 17:20 A 18:20"}
    windows = "earlier_minutes,later_minutes,train\n600,600,2\n600,600,3"
    folder = scenario(tmp_path, kind, trips=timetable(**times), windows=windows)
    lines = {"L1": ["1", f"4 {times['t4']}"], "L2": [f"3 {times['t3']}", f"2 {times['t2']}"]}
    answer = api.why(folder, plan(tmp_path, kind, **lines), train="4", **QUICK)
    assert (answer.outcome, answer.proven, answer.cost) == ("impossible", True, None)
    (cause,) = answer.causes
    assert "17:00, 3 min before 4 leaves, and it takes 15 min to turn" in cause


def test_a_lock_against_the_booked_way_is_named(tmp_path):
    folder = scenario(tmp_path, "weekly", locks="lock,train,next_train\nforbid,1,2", **BY_C)
    answer = api.why(folder, swapped(tmp_path, "weekly"), train="1", **QUICK)
    assert (answer.outcome, answer.proven) == ("impossible", True)
    assert answer.causes[0].startswith("The booked way and locks.csv row 2 conflict")


def test_a_booked_pair_is_held_with_its_composition(tmp_path):
    both = (cases.week(f"L{n}", f"1 Wed {n}", f"2 Wed {3 - n}", to=f"L{n}") for n in (1, 2))
    trips = "\n".join(timetable().replace(",X", ",X|X+X").splitlines()[:3])
    folder = scenario(tmp_path, "weekly", trips=trips, reference=cases.HEADER + "".join(both))
    answer = api.why(folder, plan(tmp_path, "weekly", L1=["1", "2"]), train="2", **QUICK)
    assert (answer.counts["vehicles"], answer.counts["composition_deviations"]) == (1, -2)
    assert (answer.cost, answer.proven) == (100_000 + 200 - 2000, True)


@pytest.mark.parametrize("kind", KINDS)
def test_one_vehicle_fewer_is_priced_or_proven_impossible(tmp_path, kind):
    folder = scenario(tmp_path, kind, "vehicle = 0", deadheads=cases.TABLES["deadheads"])
    answer = api.why(folder, plan(tmp_path, kind, **BOOKED), fleet="X", **QUICK)
    assert (answer.outcome, answer.proven) == ("possible", True)
    assert list(trains(answer.rotations).values()) == ["1 3 2 4"]
    assert (answer.counts["deadhead_km"], answer.vehicles) == (100, {"X": -1})

    tight = scenario(tmp_path, kind)
    answer = api.why(tight, tmp_path / "plan.csv", fleet="X", **QUICK)
    assert (answer.outcome, answer.proven) == ("impossible", True)
    causes = " ".join(answer.causes)
    assert {"weekly": "X needs 2 vehicles.", "dated": "too few can reach train"}[kind] in causes
    assert "price uncovered_trip" in causes and "available" not in causes


def test_the_command_prints_words_or_json(tmp_path, capsys):
    files = scenario(tmp_path, "weekly", **BY_C), swapped(tmp_path, "weekly")
    command = ["why", *map(str, files), "--train", "1", "--day", "wed", "--work-limit", "0.02"]
    assert main(command) == 0
    assert capsys.readouterr().out.startswith(
        "Train 1 on Wed as booked costs 300 more.\nThis is proven"
    )
    assert main([*command, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["changes"][0]["kind"] == "next"


def test_a_train_that_the_timetable_has_changed_is_not_said_to_run_as_booked(tmp_path):
    cut = {"t1": "A 08:00 C 08:30", "t2": "C 16:30 A 17:00"}
    folder = scenario(tmp_path, "weekly", trips=timetable(**cut))
    file = plan(tmp_path, "weekly", **BOOKED | {"L1": [f"{k[1]} {v}" for k, v in cut.items()]})
    answer = api.why(folder, file, train="1", **QUICK)
    assert (answer.outcome, answer.proven) == ("impossible", True)
    assert answer.causes[0] == "Train 1 (Wed) ends at C instead of B."
    assert answer.causes[1].startswith("Train 1 turns at C in 8 h into 2")


@pytest.mark.parametrize(
    ("question", "tables", "message"),
    [
        ({"train": "9"}, {}, "no such train"),
        ({"train": "1", "day": "Thu"}, {}, "does not run then. It runs on Wed"),
        ({"train": "1", "day": "soon"}, {}, "This is no day"),
        ({"train": "1", "date": "2027-03-03"}, {}, "has no dates"),
        ({"train": "1"}, {}, "already runs as booked"),
        ({"train": "1"}, {"reference": None}, "has no reference"),
        ({"train": "1"}, {"trips": timetable(t2="B 15:00 A 17:00")}, "plan.csv: The plan is not"),
        ({"fleet": "Y"}, {}, "no such fleet.* The fleets are X"),
        ({"fleet": "X", "train": "1"}, {}, "One question"),
    ],
)
def test_a_question_that_has_no_answer_is_refused(tmp_path, question, tables, message):
    folder, file = scenario(tmp_path, "weekly", **tables), plan(tmp_path, "weekly", **BOOKED)
    with pytest.raises(api.InputError, match=message):
        api.why(folder, file, **question)


def test_a_gain_that_needs_no_rule_is_told_beside_the_price(tmp_path, capsys):
    trips = "train,days,origin,departure,destination,arrival,km\n"
    trips += "1,Mon,A,08:00,B,09:00,50\n2,Mon,B,10:00,A,11:00,50\n"
    trips += "3,Tue,A,08:00,B,09:00,50\n4,Tue,B,10:00,A,11:00,50\n"
    head, *rows = trips.replace("days", "day").splitlines()
    wasteful = tmp_path / "plan.csv"
    lines = [f"R,{line},{line},unit,1,{row}" for line, row in zip("LLMM", rows, strict=True)]
    wasteful.write_text("\n".join([f"rotation,line,next_line,fleet,position,{head}", *lines]))
    folder = write_scenario(tmp_path / "week", trips=trips)
    assert main(["why", str(folder), str(wasteful), "--fleet", "unit"]) == 0
    assert "for 100,000 less even without this rule" in capsys.readouterr().out


@pytest.mark.parametrize("question", [{"train": "1"}, {"fleet": "X"}])
def test_a_stop_ends_the_search_without_an_answer(tmp_path, monkeypatch, question):
    folder, file = scenario(tmp_path, "weekly", **BY_C), swapped(tmp_path, "weekly")
    stop = threading.Event()
    monkeypatch.setattr(Steps, "repair", lambda *_: stop.set())
    answer = api.why(folder, file, stop=stop, **question, **QUICK)
    assert (answer.outcome, answer.proven, answer.causes) == ("not_found", False, (STOPPED,))
