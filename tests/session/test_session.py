"""A planner's work in a session, on a shuttle that can be followed on paper."""

import logging
import threading
from io import StringIO

import polars as pl
import pytest

from tests.helpers import write_scenario
from umlauf.flows import api
from umlauf.flows.api import Assign, Session, Swap, Visit


def frame(text):
    return pl.read_csv(StringIO("\n".join(text.split())), schema_overrides={"train": pl.String})


TRIPS = frame("""
    train,days,origin,departure,destination,arrival,km,compositions
    1,Mon,A,06:00,B,07:00,100,X|X+X
    2,Mon,B,09:00,A,10:00,100,X|X+X
    3,Mon,A,06:30,B,07:30,100,X|X+X
    4,Mon,B,12:00,A,13:00,100,X|X+X
""")
PLAN = frame("""
    rotation,line,next_line,fleet,kind,train,day,origin,departure,destination,arrival,km,position
    R,L1,L1,X,trip,1,Mon,A,06:00,B,07:00,100,1
    R,L1,L1,X,trip,2,Mon,B,09:00,A,10:00,100,1
    R,L2,L2,X,trip,3,Mon,A,06:30,B,07:30,100,1
    R,L2,L2,X,trip,4,Mon,B,12:00,A,13:00,100,1
""")
TABLES = {
    "trips": TRIPS,
    "deadheads": frame("origin,destination,minutes,km A,B,40,80 B,C,10,5"),
    "services": frame("service,fleet,minutes,locations wash,X,30,C"),
    "reference": PLAN,
}
DATED = {"settings": {"horizon": {"start": "2027-03-01", "days": 2}}}
QUICKLY = {"work_limit": 0.1}


@pytest.fixture
def session():
    return Session(TABLES, PLAN)


def work(session, line):
    rows = session.rotations.filter(line=line).iter_rows(named=True)
    return [
        row["train"] or f"{row['kind']} {row['departure']} {row['destination']}" for row in rows
    ]


def kinds(effect):
    return [each.kind for each in effect.verdict.violations]


def test_frames_and_files_give_the_same_verdict(session, tmp_path):
    write_scenario(tmp_path, **{name: table.write_csv() for name, table in TABLES.items()})
    assert session.verdict == api.check(tmp_path, tmp_path / "reference.csv")
    assert session.verdict == Session(tmp_path, tmp_path / "reference.csv").verdict
    assert (session.verdict.valid, session.verdict.cost) == (True, 200_400)


def test_a_swap_is_priced_and_undone(session):
    rows = session.rotations
    effect = session.apply(Swap("L1", "L2", "Mon 08:00"))
    assert (work(session, "L1"), work(session, "L2")) == (["1", "4"], ["3", "2"])
    assert session.rotations["next_line"].to_list() == ["L2", "L2", "L1", "L1"]
    assert (effect.cost, effect.counts) == (2000, {"connection_deviations": 2})
    assert session.undo().cost == -2000
    assert session.rotations.equals(rows)
    with pytest.raises(api.InputError, match="nothing to undo"):
        session.undo()


def test_empty_runs_come_and_go(session):
    effect = session.apply(Assign("2", "Mon 09:00", []))
    assert work(session, "L1") == ["1", "deadhead 07:15 A"]
    assert (kinds(effect), effect.counts["deadhead_km"]) == (["uncovered"], 80)
    assert session.apply(Assign("2", "Mon 09:00", ["L1"])).verdict.cost == 200_400
    assert work(session, "L1") == ["1", "2"]


def test_coupled_units_run_empty_together(session):
    session.apply(Assign("2", "Mon 09:00", []), Assign("4", "Mon 12:00", []))
    session.load(session.rotations.with_columns(pl.col("departure", "arrival").replace(
        {"07:15": "15:00", "07:55": "15:40"}
    )))  # fmt: skip
    effect = session.apply(Assign("3", "Mon 06:30", []), Assign("1", "Mon 06:00", ["L1", "L2"]))
    assert work(session, "L1") == work(session, "L2") == ["1", "deadhead 15:00 A"]
    assert effect.verdict.counts["couplings"] == 0


def test_a_line_with_no_trip_left_frees_its_vehicle(session):
    effect = session.apply(Assign("3", "Mon 06:30", []), Assign("4", "Mon 12:00", []))
    assert effect.counts["vehicles"] == -1
    assert set(session.rotations["line"]) == {"L1"}


def test_all_violations_are_given_as_data(session):
    session.update(settings={"rules": {"turn_minutes": 100}})
    effect = session.apply(Swap("L1", "L2", "Mon 08:00"), Assign("4", "Mon 12:00", []))
    uncovered, short = effect.verdict.violations
    assert (uncovered.rule, uncovered.train, uncovered.line) == ("1", "4", None)
    assert (short.rule, short.kind, short.line, short.train) == ("4", "short_connection", "L2", "3")
    assert (short.figures["duration_s"], short.figures["needs_s"]) == (5400, {"turning": 6000})
    assert (short.place, short.figures["leaving"].name) == ("B", "2")
    assert session.rotations.row(short.row, named=True)["train"] == "3"


def test_a_service_is_added_moved_and_removed(session):
    effect = session.apply(Visit("L2", "Mon 09:00", "C", ["wash"]))
    assert work(session, "L2") == [
        "3",
        "deadhead 07:45 C",
        "service 09:00 C",
        "deadhead 09:30 B",
        "4",
    ]
    assert effect.verdict.valid
    assert effect.costs == {"deadhead_km": 50, "services": 300}
    assert session.apply(Visit("L2", "Mon 10:00", "C", ["wash"])).cost == 0
    assert "service 10:00 C" in work(session, "L2")
    assert session.apply(Visit("L2", "Mon 08:00")).cost == -350


def test_a_unit_keeps_facing_the_right_way():
    sides = TRIPS.with_columns(reversals=pl.Series([0, 0, 1, 1]))
    facing = PLAN.with_columns(orientation=pl.Series(["tick", "tack", "tack", "tack"]))
    session = Session({"trips": sides, "fleets": frame("fleet,oriented X,yes")}, facing)
    assert session.verdict.valid
    assert (
        session.apply(Swap("L1", "L2", "Mon 00:00", "Mon 08:00")).verdict.violations[0].rule == "6"
    )
    session.undo()
    assert session.apply(Swap("L1", "L2", "Mon 14:00")).verdict.valid
    assert session.rotations["orientation"].to_list() != facing["orientation"].to_list()


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (Assign("9", "Mon 06:00", []), "no such train"),
        (Assign("1", "Mon 06:01", []), "The nearest is Mon 06:00"),
        (Assign("1", "2027-03-01 06:00", []), "no dates"),
        (Assign("1", "", []), "like Tue 06:41"),
        (Assign("1", "Mon 06:00", ["L1"], "B"), "leaves A"),
        (Assign("1", "Mon 06:00", ["L1", "L1"]), "twice"),
        (Assign("1", "Mon 06:00", ["Z"]), "There are: L1, L2"),
        (Swap("L1", "L1", "Mon 06:00"), "same line"),
        (Swap("L1", "L2", "Sun 06:00", "Mon 06:00"), "swap twice"),
        (Visit("L1", "Mon 08:00", "C", ["wosh"]), "wash"),
        (Visit("L1", "Mon 08:00", "Q", ["wash"]), "no such place"),
        (Visit("L1", "Mon 08:00", services=["wash"]), "needs a location"),
        ("swap", "no edit"),
    ],
)
def test_a_wrong_name_is_refused_with_the_whole_step(shared_session, edit, words):
    rows = shared_session.rotations
    with pytest.raises(api.InputError, match=words):
        shared_session.apply(Swap("L1", "L2", "Mon 08:00"), edit)
    assert shared_session.rotations.equals(rows)


@pytest.fixture(scope="module")
def shared_session():
    return Session(TABLES, PLAN)


def test_a_solve_keeps_a_pin_and_undoes_the_rest(session):
    session.apply(Swap("L1", "L2", "Mon 08:00"), Visit("L1", "Mon 09:00", "C", ["wash"]))
    edited, reported = session.verdict.cost, []
    session.pin("1", "Mon 06:00")
    kept = session.solve(**QUICKLY)
    assert kept.summary["cost"] == edited
    broken = session.apply(Swap("L1", "L2", "Mon 11:00"))
    assert "which a pin requires" in broken.verdict.violations[-1].message
    session.undo()
    session.unpin("1", "Mon 06:00")
    free = session.solve(on_plan=lambda rows, now: reported.append((rows, now)), **QUICKLY)
    assert free.summary["cost"] == session.verdict.cost == 200_400
    assert [now.objective for _, now in (reported[0], reported[-1])] == [edited, 200_400]
    assert reported[-1][0].equals(free.rotations)
    assert session.undo().verdict.cost == edited


def test_a_pin_keeps_a_second_unit(session):
    session.update(trips=TRIPS.head(2))
    session.load(PLAN.head(2).vstack(PLAN.head(2).with_columns(
        line=pl.lit("L2"), next_line=pl.lit("L2"), position=pl.lit(2, pl.Int64)
    )))  # fmt: skip
    session.pin("1", "Mon 06:00")
    assert session.solve(**QUICKLY).rotations.filter(train="1").height == 2
    assert kinds(session.apply(Assign("1", "Mon 06:00", "L1")))[0] == "fleet_lock"


def test_a_pin_holds_each_unit_of_a_pair(session):
    both = [
        Assign(train, f"Mon {time}", ["L1", "L2"])
        for train, time in (("1", "06:00"), ("2", "09:00"))
    ]
    session.update(trips=TRIPS.filter(pl.col("train") != "3"))
    session.load(PLAN.filter(pl.col("train") != "3"))
    session.apply(*both)
    session.pin("1", "Mon 06:00")
    assert session.pins == [("1", "Mon 06:00", "A")]
    result = session.solve(**QUICKLY)
    assert result.rotations.filter(train="2").height == 2
    assert "keep 1 pin" in result.summary["warnings"][-1]
    one = session.rotations.filter(train="2")["line"][0]
    assert "required" in kinds(session.apply(Assign("2", "Mon 09:00", one)))


def test_a_pin_lapses_once_for_a_service_that_has_gone(session, caplog):
    session.apply(Visit("L2", "Mon 09:00", "C", ["wash"]))
    session.pin("3", "Mon 06:30")
    session.update(services=None)
    session.update()
    assert caplog.text.count("lapses in part") == 1
    assert session.solve(**QUICKLY).summary["cost"] == 200_400


def test_sunday_ends_the_week(session):
    assert session.apply(Swap("L1", "L2", "Sun 24:00")).verdict.valid
    assert (work(session, "L1"), session.rotations["next_line"][0]) == (["1", "2"], "L2")
    session.apply(Swap("L1", "L2", "Mon 08:00", "Sun 24:00"))
    assert work(session, "L1") == ["1", "4"]


def test_a_later_start_says_that_its_past_is_not_the_plans(caplog):
    session = Session(TABLES, start="2027-03-01", days=9)
    session.solve(**QUICKLY)
    session.apply(Swap("L1", "L2", "2027-03-01 08:00"))
    session.update(settings={"horizon": {"start": "2027-03-09", "days": 7}})
    assert "Before the start it differs from the reference" in caplog.text
    assert set(session.solve(**QUICKLY).rotations["date"]) == {"2027-03-15"}


def test_pins_that_clash_are_named(session):
    session.pin("1", "Mon 06:00")
    session.update(locks=frame("lock,train,next_train forbid,1,2"))
    with pytest.raises(api.NoPlanError, match=r"The pins and locks\.csv row 2 conflict"):
        session.solve(**QUICKLY)


def test_new_inputs_leave_the_plan_to_be_mended(session, caplog):
    session.pin("3", "Mon 06:30")
    with caplog.at_level(logging.WARNING, "umlauf"):
        effect = session.update(trips=TRIPS.head(3))
    assert kinds(effect) == ["unknown_trip"]
    assert "The pin of train 3 (Mon 06:30) lapses in part" in caplog.text
    assert session.solve(**QUICKLY).summary["counts"]["deadhead_km"] == 80
    assert session.verdict.valid


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"trips": TRIPS.with_columns(arrival=pl.lit("soon"))}, "trips, row 2, column arrival"),
        ({"trip": TRIPS}, "Did you mean 'trips'"),
        ({"trips": TRIPS.to_dicts()}, "not a Polars frame"),
        ({"trips": None}, "trips"),
        ({"settings": {"costs": {"vehicel": 1}}}, "Did you mean 'vehicle'"),
    ],
)
def test_inputs_that_are_refused_change_nothing(shared_session, tables, words):
    with pytest.raises(api.InputError, match=words):
        shared_session.update(**tables)
    assert shared_session.update().verdict.cost == 200_400


def test_a_horizon_is_planned_edited_and_written(tmp_path):
    session = Session(TABLES | DATED)
    assert not session.verdict.valid
    booked = session.solve(**QUICKLY).summary["cost"]
    effect = session.apply(Swap("L1", "L2", "2027-03-01 08:00"))
    assert (effect.verdict.valid, effect.verdict.cost) == (True, booked + 2000)
    assert session.rotations.filter(line="L1")["next_line"].to_list() == ["L2", "L2"]
    assert session.why(train="1", **QUICKLY).costs == {"connection_deviations": -2000}
    session.pin("4", "2027-03-01 12:00")
    result = session.solve(tmp_path, **QUICKLY)
    assert result.summary["cost"] == booked + 2000
    assert {"rotations.csv", "horizon.json", "report.html"} <= {p.name for p in tmp_path.iterdir()}


def test_a_stop_returns_the_plan_in_hand(session):
    stop = threading.Event()
    session.apply(Swap("L1", "L2", "Mon 08:00"))
    result = session.solve(on_plan=lambda *_: stop.set(), stop=stop, time_limit_seconds=600)
    assert (result.summary["stop_reason"], result.summary["cost"]) == ("interrupted", 202_400)
