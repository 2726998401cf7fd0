"""Stated next legs, workshop hours and pinned services on real dates."""

from tests.dated.cases import BOOKED, EARLY, HEADER, LATE, case, daily, rows, week
from umlauf.tasks.explain.pairing import traced_reference
from umlauf.validation.checker import check_reference

TRUNK, LEFT, RIGHT = "A 23:00 B 24:00", "B 00:05 A 01:00", "B 00:10 A 01:10"
WING = {
    "settings": '[horizon]\nstart = 2027-03-03\ndays = 1\nend = "free"',
    "trips": "train,origin,departure,destination,arrival,km,compositions,days\n"
    + "\n".join(
        f"{train},{times.replace(' ', ',')},100,X|X+X,daily"
        for train, times in ((1, TRUNK), (2, LEFT), (3, RIGHT))
    ),
    "through": "train,next_train\n1,2\n1,3",
    "reference": HEADER
    + week("L1", *daily(f"2 {LEFT}", f"1 {TRUNK} 1"), to="L1")
    + week("L2", *daily(f"3 {RIGHT}", f"1 {TRUNK} 2"), to="L2"),
}
TO_LEFT, TO_RIGHT, EVENING = f"2 Wed {LEFT}", f"3 Wed {RIGHT}", f"1 Wed {TRUNK}"


def test_next_legs_cross_both_ends(tmp_path):
    both = case(tmp_path, **WING | {"settings": "[horizon]\nstart = 2027-03-03\ndays = 1"})
    assert both.scenario.through.height == 4
    assert both.broken() == []
    assert check_reference(both.scenario).valid
    stranger = rows("L1", TO_LEFT, EVENING, to="L1") + rows("L2", "idle B")
    assert both.broken(stranger + rows("E", TO_RIGHT, f"{EVENING} 2", to="L2")) == ["5"]


def test_the_booked_plan_stays_on_where_another_trip_has_changed(tmp_path):
    retimed = case(tmp_path, **WING | {"trips": WING["trips"].replace("00:05", "00:06")})
    made = traced_reference(retimed.scenario).connections
    assert [(each.trip.train, each.next_trip.train) for each in made if each.stays_on] == [
        ("1", "3")
    ]


def test_an_absence_waives_only_as_many_legs_as_it_must(tmp_path):
    absences = "vehicle,location,from,until\nL2,B,2027-03-03 00:00,2027-03-05"
    short, away = case(tmp_path, **WING, absences=absences), rows("L2", "idle B")
    assert short.broken(rows("L1", TO_LEFT, EVENING) + away + rows("E", TO_RIGHT)) == []
    assert short.broken(rows("L1", TO_RIGHT, EVENING) + away + rows("E", TO_LEFT)) == []
    extras = rows("E", TO_LEFT, EVENING) + rows("F", TO_RIGHT)
    assert short.broken(rows("L1", "idle B") + away + extras) == ["5"]


def test_a_pinned_service_within_the_hours_may_end_a_way(tmp_path):
    pinned = case(
        tmp_path,
        settings='[horizon]\nstart = 2027-03-03\ndays = 2\nend = "free"',
        services="service,fleet,minutes,locations,hours\nexam,X,60,A,Fri 06:00-08:00",
        locks="lock,train,days,service\nservice,2,Thu,exam",
    )

    def broken(*service):
        return pinned.broken(rows("L1", *EARLY, *service) + rows("L2", *LATE))

    assert broken() == ["lock"]
    assert broken("service Fri A 07:00 A 08:00 exam") == []
    assert broken("service Thu A 20:00 A 21:00 exam") == ["1"]


def test_a_booked_service_outside_the_hours_only_warns(tmp_path):
    reference = week("L1", *daily("1", "2"), "service Tue A 20:00 A 21:00 exam", to="L2")
    booked = case(
        tmp_path,
        reference=HEADER + reference + week("L2", *daily("3", "4"), to="L1"),
        services="service,fleet,minutes,locations,hours\nexam,X,60,A,06:00-20:30",
    )
    assert booked.broken(BOOKED) == []
    assert "ends 30 min too late" in str(check_reference(booked.scenario).violations[0])
