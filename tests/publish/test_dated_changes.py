"""The change list of a dated plan, and from when on it runs as booked."""

from tests.dated.cases import EARLY, HEADER, HORIZON, LATE, daily, rows, trips, week
from tests.publish.dates import PRICED, SWAPPED, published

L1, L2 = rows("L1", *EARLY, to="L1"), rows("L2", *LATE, to="L2")


def test_the_booked_plan_has_no_change_even_from_the_middle_of_a_day(tmp_path):
    out = published(tmp_path, settings="[horizon]\nstart = 2027-03-03T08:30:00\ndays = 9\n")
    assert out.changes() == []
    assert out.as_booked_from == "2027-03-03 08:30"
    assert out.summary["horizon"]["outlook"] == "Everything runs as booked throughout."


def test_a_swap_changes_two_connections_and_who_takes_over(tmp_path):
    assert published(tmp_path, SWAPPED).changes() == [
        "Train 1 turns into 4 (Wed 2027-03-03 18:00 from B) instead of "
        "2 (Wed 2027-03-03 16:00 from B).",
        "Train 3 turns into 2 (Wed 2027-03-03 16:00 from B) instead of "
        "4 (Wed 2027-03-03 18:00 from B).",
        "Vehicle L2 takes over line L1 instead of L2, "
        "from train 1 (Fri 2027-03-05 08:00 from A) on.",
        "Vehicle L1 takes over line L2 instead of L1, "
        "from train 3 (Fri 2027-03-05 10:00 from A) on.",
    ]


def test_an_extra_vehicle_stands_in_for_an_absent_one(tmp_path):
    absences = "vehicle,location,from,until\nL2,A,2027-03-03 20:00,2027-03-09 00:00"
    plan = L1 + rows("L2", *LATE[:2]) + rows("E", *LATE[2:], to="L2", rotation="S")
    out = published(tmp_path, plan, absences=absences)
    assert out.changes("vehicles", "turn", "takeover") == [
        "Extra vehicle E of fleet X is needed at A from Thu 2027-03-04 10:00.",
        "After train 4, vehicle L2 runs no further trip, instead of "
        "3 (Thu 2027-03-04 10:00 from A).",
        "Vehicle L2 does not take over line L2, and stays at A.",
        "Vehicle E takes over line L2, from train 3 (Fri 2027-03-05 10:00 from A) on.",
    ]
    assert out.changes("rotation")[-1] == "Vehicle E goes over from rotation S to R."
    assert sum(int(row["cost"]) for row in out.table("changes")) == 103_000
    assert [out.summary["costs"][key] for key in ("vehicles", "rotation_deviations")] == [
        100_000,
        3000,
    ]
    assert out.as_booked_from == "2027-03-05 10:00"


def test_a_line_left_open_never_returns_to_what_is_booked(tmp_path):
    out = published(tmp_path, L1 + rows("L2", "idle A"), settings=PRICED)
    (row,) = [row for row in out.table("changes") if row["kind"] == "open_line"]
    assert (row["line"], row["date"], row["time"], row["cost"]) == (
        *("L2", "2027-03-05", "10:00", "7000"),
    )
    assert [row["date"] for row in out.table("uncovered")] == 2 * ["2027-03-03"] + 2 * [
        "2027-03-04"
    ]
    assert (out.as_booked_from, out.summary["horizon"]["open_lines"]) == (None, ["L2"])
    assert "no vehicle takes over line L2" in out.summary["horizon"]["outlook"]


def test_a_line_that_has_lost_its_first_trip_is_named_as_an_exception(tmp_path):
    out = published(tmp_path, trips=trips(without={"3": "2027-03-05"}))
    assert [(row["kind"], row["cost"]) for row in out.table("changes")] == [("open_line", "0")]
    assert out.summary["horizon"]["lapsed_lines"] == ["L2"]
    assert "throughout, except line L2" in out.summary["horizon"]["outlook"]


def test_only_the_horizons_trips_are_cancelled_and_a_free_end_promises_nothing(tmp_path):
    lost = trips(without=dict.fromkeys("34", "2027-03-04..2027-03-06"))
    plan = rows("L1", *EARLY) + rows("L2", *LATE[:2])
    out = published(tmp_path, plan, trips=lost, settings=f'{HORIZON}end = "free"')
    assert [(row["kind"], row["train"], row["date"]) for row in out.table("changes")] == [
        ("turn", "4", "2027-03-03"),
        ("cancelled_trip", "3", "2027-03-04"),
        ("cancelled_trip", "4", "2027-03-04"),
    ]
    assert out.as_booked_from is None
    assert "has changes until Thu 2027-03-04 19:00" in out.summary["horizon"]["outlook"]


def test_a_vehicle_that_stands_elsewhere_needs_a_run_and_starts_with_another_train(tmp_path):
    vehicles = "vehicle,fleet,line,location\nL1,X,L1,C\nL2,X,L2,A"
    plan = rows("L1", "deadhead Wed C 09:00 A 09:30", *LATE, to="L2") + rows("L2", *EARLY, to="L1")
    out = published(tmp_path, plan, vehicles=vehicles)
    assert out.changes("turn", "deadhead")[1:] == [
        "Vehicle L1 starts with train 3 (Wed 2027-03-03 10:00 from A), instead of "
        "1 (Wed 2027-03-03 08:00 from A).",
        "New empty run from C to A of vehicle L1.",
    ]
    assert out.as_booked_from == "2027-03-03 10:00"


def test_a_path_or_a_service_that_moves_in_time_is_a_change(tmp_path):
    visit = "deadhead A 20:00 C 20:30", "service C 21:00 C 22:00 wash", "deadhead C 23:00 A 23:30"
    reference = week("L1", *daily("1", "2", *visit), to="L1") + week(
        "L2", *daily("3", "4"), to="L2"
    )
    later = "service C 21:30 C 22:30 wash", "deadhead C 23:20 A 23:50"
    wednesday = daily("1", "2", visit[0], *later, days=["Wed"])
    plan = rows("L1", *wednesday, *daily("1", "2", *visit, days=["Thu"]), to="L1") + L2
    services = "service,fleet,minutes,locations\nwash,X,60,C"
    out = published(tmp_path, plan, reference=HEADER + reference, services=services)
    assert out.changes() == [
        "The service wash at C after train 2 is now Wed 2027-03-03 21:30 to 22:30, "
        "instead of Wed 2027-03-03 21:00 to 22:00.",
        "The empty run from C to A after train 2 is now Wed 2027-03-03 23:20 to 23:50, "
        "instead of Wed 2027-03-03 23:00 to 23:30.",
    ]
    assert out.as_booked_from == "2027-03-03 23:50"


def test_without_a_reference_there_is_nothing_to_return_to(tmp_path):
    out = published(tmp_path, rows("V", *EARLY) + rows("W", *LATE), reference=None)
    assert (out.changes(), out.as_booked_from, out.summary["reference"]) == ([], None, None)
    assert out.summary["counts"]["vehicles"] == 2
