"""Each rule and count of a dated plan."""

import json

import pytest

from tests.dated.cases import (
    BOOKED,
    EARLY,
    HEADER,
    HORIZON,
    LATE,
    REFERENCE,
    case,
    counts,
    daily,
    rows,
    trips,
    week,
)
from tests.helpers import SHARED, needs_shared
from umlauf.flows import api
from umlauf.validation.errors import InputError

L1, L2 = rows("L1", *EARLY, to="L1"), rows("L2", *LATE, to="L2")
SWAPPED = rows("L1", *EARLY, to="L2") + rows("L2", *LATE, to="L1")
EXTRA = rows("L1", "idle A") + L2 + rows("new", *EARLY, to="L1")
SERVICES = "service,fleet,minutes,locations,max_km,max_hours\ncheck,X,60,A|C,3000,400"
SERVICED = REFERENCE + week("L1", "service Mon A 20:00 A 21:00 check", to="L2")
ABSENCES = "vehicle,location,from,until\n"
WEAR = "vehicle,service,km,last_done\n"
PAIRED = (
    HEADER + week("L1", *daily("1 1", "2 2"), to="L1") + week("L2", *daily("1 2", "2 1"), to="L2")
)
PAIRED_TRIPS = "\n".join(trips().splitlines()[:3])


@pytest.fixture(scope="module")
def shuttle(tmp_path_factory):
    return case(tmp_path_factory.mktemp("shuttle"))


def test_the_booked_plan_costs_only_its_km(shuttle):
    verdict = shuttle.check(BOOKED)
    assert verdict.valid and verdict.cost == 800 and verdict.counts["open_lines"] == 0
    assert shuttle.publish().read_text() == HEADER + BOOKED


def test_swapping_lines_deviates_at_the_end(shuttle):
    verdict = shuttle.check(SWAPPED)
    names = "connection_deviations", "irregularities", "rotation_deviations"
    assert verdict.valid and counts(verdict, *names) == (2, 2, 0)


def test_a_connection_from_the_past_deviates_but_is_not_irregular(shuttle):
    verdict = shuttle.check(rows("L1", *LATE, to="L2") + rows("L2", *EARLY, to="L1"))
    assert verdict.valid and counts(verdict, "connection_deviations", "irregularities") == (2, 0)


def test_taking_over_a_line_of_another_rotation_is_one_deviation(tmp_path):
    reference = week("L1", *daily("1", "2"), to="L1") + week(
        "L2", *daily("3", "4"), to="L2", rotation="S"
    )
    verdict = case(tmp_path, reference=HEADER + reference).check(SWAPPED.replace("R,L2", "S,L2"))
    assert verdict.valid and verdict.counts["rotation_deviations"] == 2


@pytest.mark.parametrize(
    ("plan", "rules"),
    [
        (rows("L1", *EARLY[:2], to="L1") + L2, ["1", "1"]),
        (
            rows("L1", *EARLY, "1 Fri", "2 Fri", to="L2") + rows("L2", *LATE, to="L1"),
            ["1", "1", "3"],
        ),
        (L2 + rows("new", *EARLY, to="L1"), ["2"]),
        (rows("L1", *EARLY, to="L1", rotation="S") + L2, ["2"]),
        (rows("L1", *EARLY) + L2, ["2"]),
        (rows("L1", *EARLY, to="L2") + L2, ["2", "2"]),
        (rows("L1", *EARLY, to="L9") + L2, ["2", "2"]),
        (EXTRA.replace("idle,,,,A,,A", "idle,,,,B,,B"), ["3"]),
        (
            rows(
                "L1",
                "deadhead Tue A 22:00 B 22:30",
                "deadhead Wed B 01:00 A 01:30",
                *EARLY,
                to="L1",
            )
            + L2,
            ["3"],
        ),
        (rows("L1", "deadhead Wed B 01:00 A 01:30", *EARLY, to="L1") + L2, ["3"]),
        (rows("L1", *EARLY, "deadhead Thu A 22:00 B 22:30", to="L1") + L2, ["3"]),
    ],
)
def test_broken_plans(shuttle, plan, rules):
    assert shuttle.broken(plan) == rules


def test_violations_have_dates(shuttle):
    violation = shuttle.check(rows("L1", *EARLY) + L2).violations[0]
    assert "train 1, Fri 2027-03-05: No vehicle takes over line L1" in str(violation)
    assert violation.to_dict()["date"] == "2027-03-05"


def test_a_plan_and_its_scenario_agree_on_having_dates(shuttle, tmp_path):
    with pytest.raises(InputError, match="the plan has no dates"):
        shuttle.read(week("L1", "1 Wed"))
    with pytest.raises(InputError, match="The plan has dates"):
        case(tmp_path, settings=None).read(BOOKED)
    with pytest.raises(InputError, match="The date is another day"):
        shuttle.read(BOOKED.replace("Thu", "Fri"))


def test_an_open_line_has_its_price(tmp_path):
    priced = case(tmp_path, settings=HORIZON + "[costs]\nopen_line = 7000")
    verdict = priced.check(rows("L1", *EARLY) + L2)
    assert verdict.valid and (verdict.counts["open_lines"], verdict.cost) == (1, 7800)


def test_only_extra_vehicles_count_and_must_be_available(shuttle, tmp_path):
    verdict = shuttle.check(EXTRA)
    assert verdict.valid and (verdict.counts["vehicles"], verdict.cost) == (1, 100_800)
    assert case(tmp_path, fleets="fleet,available\nX,2").broken(EXTRA) == ["2"]


def test_no_more_vehicles_run_trips_than_are_available(tmp_path):
    days = "2027-03-03..2027-03-04"
    short = case(
        tmp_path, fleets="fleet,available\nX,1", trips=trips(without={"3": days, "4": days})
    )
    assert short.check(L1 + rows("L2", "idle A", to="L2")).valid
    shared = rows("L1", *EARLY[:2], to="L2") + rows("L2", *EARLY[2:], to="L1")
    assert short.broken(shared) == ["2"]


def test_the_turn_time_runs_from_the_last_trip_before_the_start(tmp_path):
    more = trips("8 B 09:10 A 10:10 2027-03-03", without={"2": "2027-03-03"})
    plan = rows("L1", "8 Wed B 09:10 A 10:10", *EARLY[2:], to="L1") + L2
    assert case(tmp_path, {"start": "2027-03-03 08:30"}, trips=more).broken(plan) == ["4"]
    standing = "vehicle,fleet,line,location,ready\nL1,X,L1,B,2027-03-03 09:1"
    for minute, rules in (("0", []), ("1", ["3"])):
        loaded = case(
            tmp_path, {"start": "2027-03-03 08:30"}, trips=more, vehicles=standing + minute
        )
        assert loaded.broken(plan) == rules


def test_fixed_deadheads_do_not_use_up_the_visit(tmp_path):
    parked = week("L1", "deadhead Tue A 22:00 C 22:30", "deadhead Wed C 05:00 A 05:30", to="L2")
    loaded = case(tmp_path, reference=REFERENCE + parked)
    detour = "deadhead Wed C 01:00 B 01:30", "deadhead Wed B 05:00 A 05:30"
    verdict = loaded.check(rows("L1", *detour, *EARLY, to="L1") + L2)
    assert verdict.valid and verdict.counts["deadhead_km"] == 100


def test_a_unit_stays_on_across_the_start_unless_it_is_absent(tmp_path):
    tables = {
        "trips": trips("1 B 09:20 A 10:20 2027-03-03", without={"2": "2027-03-03"}).replace(
            "1,B,09:20,A", "1,B,09:20,C"
        ),
        "vehicles": "vehicle,fleet,location\nS,X,B",
    }
    spare = rows("S", "1 Wed B 09:20 C 10:20", "deadhead Wed C 12:00 A 12:30", *EARLY[2:], to="L1")
    plan, options = rows("L1", "idle B") + L2 + spare, {"start": "2027-03-03 08:30"}
    assert case(tmp_path, options, **tables).broken(plan) == ["5"]
    absent = ABSENCES + "L1,B,2027-03-03 09:00,2027-03-09"
    assert case(tmp_path, options, absences=absent, **tables).broken(plan) == []


def test_orientation_runs_from_the_past_into_the_line(tmp_path):
    reference = week("L1", *daily("1 1 tick", "2 1 tack"), to="L1")
    tables = {
        "fleets": "fleet,oriented\nX,yes",
        "trips": PAIRED_TRIPS,
        "reference": HEADER + reference,
    }
    loaded = case(tmp_path, **tables)
    assert loaded.check().valid
    assert loaded.horizon.vehicles["orientation", "flips", "side"].rows() == [("tack", 0, "A")]
    turned = rows("L1", *daily("1 1 tack", "2 1 tick", days=("Wed", "Thu")), to="L1")
    assert loaded.broken(turned) == ["6", "6"]
    standing = "vehicle,fleet,line,location,orientation\nL1,X,L1,A,"
    for orientation, rules in (("tick", []), ("tack", ["6"]), ("", [])):
        assert case(tmp_path, vehicles=standing + orientation, **tables).broken() == rules


def test_couplings_count_where_the_plan_makes_them(tmp_path):
    tables = {"trips": PAIRED_TRIPS, "reference": PAIRED}
    assert case(tmp_path, **tables).check().counts["couplings"] == 0
    apart = "vehicle,fleet,line,location\nL1,X,L1,A"
    assert case(tmp_path, vehicles=apart, **tables).check().counts["couplings"] == 1
    alone = rows("L1", *EARLY, to="L1")
    priced = case(tmp_path, settings=HORIZON + "[costs]\nopen_line = 1", **tables)
    for next_line, couplings in (("L2", 2), ("", 0)):
        verdict = priced.check(alone + rows("L2", "idle A", to=next_line))
        assert verdict.valid and verdict.counts["couplings"] == couplings


@pytest.mark.parametrize(
    ("wear", "rules"),
    [
        ("L1,check,400,", []),
        ("L1,check,401,", ["8"]),
        ("L1,check,,2027-02-27 04:00", []),
        ("L1,check,,2027-02-27 03:59", ["8"]),
    ],
)
def test_what_is_left_must_last_until_the_next_service_of_the_line(tmp_path, wear, rules):
    assert case(tmp_path, services=SERVICES, reference=SERVICED, wear=WEAR + wear).broken() == rules


@pytest.mark.parametrize(("km", "rules"), [(2600, []), (2601, ["8"])])
def test_with_no_next_service_the_limit_holds_to_the_last_own_row(tmp_path, km, rules):
    assert case(tmp_path, services=SERVICES, wear=f"{WEAR}L1,check,{km},").broken() == rules


def test_an_overdue_vehicle_may_only_run_empty_to_its_service(tmp_path):
    loaded = case(tmp_path, services=SERVICES, wear=WEAR + "L1,check,3001,")
    visit = "deadhead Wed A 01:00 C 01:30", "service Wed C 02:00 C 03:00 check"
    assert (
        loaded.broken(rows("L1", *visit, "deadhead Wed C 04:00 A 04:30", *EARLY, to="L1") + L2)
        == []
    )
    assert loaded.broken(BOOKED) == ["8"]
    assert loaded.broken(EXTRA) == []


def test_a_vehicle_may_fall_overdue_while_it_is_absent(tmp_path):
    tables = {"services": SERVICES, "wear": WEAR + "L1,check,0,2027-02-14 11:00"}
    plan = rows("L1", "service Wed A 05:00 A 06:00 check", *EARLY, to="L1") + L2
    assert case(tmp_path, **tables).broken(plan) == ["8"]
    absent = ABSENCES + "L1,A,2027-03-03 01:00,2027-03-03 04:00"
    assert case(tmp_path, absences=absent, **tables).broken(plan) == []


@pytest.mark.parametrize(
    ("absence", "rules"),
    [
        ("L1,B,2027-03-03 09:00,2027-03-03 16:00", []),
        ("L1,B,2027-03-03 09:00,2027-03-03 16:01", ["absence"]),
        ("L1,A,2027-03-03 10:00,2027-03-03 12:00", ["absence"]),
        ("L1,A,2027-03-04 20:00,2027-03-05 08:00", []),
        ("L1,A,2027-03-04 20:00,2027-03-05 08:01", ["absence"]),
    ],
)
def test_an_absent_vehicle_stands_there_and_does_nothing(tmp_path, absence, rules):
    assert case(tmp_path, absences=ABSENCES + absence).broken() == rules


def test_fixed_services_take_up_tracks_but_break_no_rule_alone(tmp_path):
    fixed = "".join(
        week(a, "service Tue A 23:30 A 24:30 check", to=b) for a, b in (("L1", "L2"), ("L2", "L1"))
    )
    loaded = case(
        tmp_path,
        services=SERVICES,
        reference=REFERENCE + fixed,
        locations="location,service_tracks\nA,1",
        vehicles="vehicle,fleet,location\nS,X,A",
    )
    assert loaded.broken(BOOKED + rows("S", "service Wed A 00:30 A 01:30 check")) == []
    assert loaded.broken(BOOKED + rows("S", "service Wed A 00:29 A 01:29 check")) == ["9"]


def test_parking_is_checked_until_the_lines_are_taken_over(tmp_path):
    loaded = case(tmp_path, locations="location,parking_units\nA,1")
    dates = [str(violation.date) for violation in loaded.check().violations]
    assert dates == ["2027-03-03", "2027-03-04", "2027-03-05"]
    absent = ABSENCES + "L1,A,2027-03-03,2027-03-03 04:00\nL2,A,2027-03-03,2027-03-03 04:00"
    assert (
        case(tmp_path, locations="location,parking_units\nA,1", absences=absent).broken()
        == ["9"] * 2
    )


@pytest.mark.parametrize(
    ("lock", "booked", "swapped"),
    [
        ("require,2,Thu,1,", 0, 1),
        ("require,2,Tue,3,", 1, 1),
        ("forbid,2,,3,", 0, 1),
        ("freeze,,,,R", 0, 4),
    ],
)
def test_locks_hold_for_the_connections_of_the_plan(tmp_path, lock, booked, swapped):
    loaded = case(tmp_path, locks=f"lock,train,days,next_train,rotation\n{lock}")
    assert loaded.broken(BOOKED) == ["lock"] * booked
    assert loaded.broken(SWAPPED) == ["lock"] * swapped


def test_a_lock_for_other_days_warns(tmp_path):
    loaded = case(tmp_path, locks="lock,train,days,next_train\nrequire,2,Sat,3")
    assert loaded.matches.locks.is_empty() and "nothing in this horizon" in loaded.warnings


@needs_shared
@pytest.mark.parametrize("name", ["booked", "swapped"])
def test_the_counts_of_known_plans(name):
    folder = SHARED / "dated/ice-unchanged"
    verdict = api.check(folder, folder / name / "rotations.csv")
    known = json.loads((folder / name / "summary.json").read_text())
    assert (verdict.valid, verdict.cost, verdict.counts) == (True, known["cost"], known["counts"])
