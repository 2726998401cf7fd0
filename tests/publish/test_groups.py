"""Each group is told once, with the reason that undoing it gives."""

from tests.checker.cases import checked, line, timetable
from tests.dated.cases import EARLY, HEADER, HORIZON, LATE, case, daily, rows, trips, week
from tests.publish.dates import published
from umlauf.tasks.publish.changes import list_changes
from umlauf.tasks.publish.comparison import Comparison
from umlauf.tasks.publish.groups import balance, tell_groups


def told(folder, plan, reference, **tables):
    made = checked(folder, plan, reference=reference, **tables)
    assert made.verdict.violations == ()
    comparison = Comparison(made.scenario, made.matches, made.plan, made.verdict)
    stories = tell_groups(comparison, list_changes(comparison))
    return stories, balance(stories, comparison)


def shuttles(first, second, days=("Mon", "Tue")):
    """Two lines of two rotations. Each is a trip to B and one back on each day."""
    return [
        row
        for name, (out, back) in (("L", first), ("M", second))
        for row in line(name, *(t.format(day) for day in days for t in (out, back)), rotation=name)
    ]


def test_units_that_exchange_their_work_and_back_each_day_are_told_once(tmp_path):
    early, late = "2 {} B 09:30 A 10:30", "4 {} B 12:00 A 13:00"
    booked = shuttles(("1 {} A 08:00 B 09:00", early), ("3 {} A 07:00 B 08:00", late))
    plan = shuttles(("1 {} A 08:00 B 09:27", late), ("3 {} A 07:00 B 08:00", early))
    (swap, altered), sums = told(tmp_path, plan, booked)
    assert (swap.days, swap.cost, len(swap.occurrences)) == ("Mon, Tue", 12_000, 2)
    assert swap.text == (
        "The units of 3 and 1 at B exchange their work; those of 2 and 4 at A exchange it back; "
        "4 trips get a unit of another rotation."
    )
    assert swap.reason == (
        "forced: 1 now arrives Mon 09:27 (27 min later), 3 min before 2 leaves; 15 min are needed. "
        "Likewise for train 1 (Tue)."
    )
    assert {change.cause for change in swap.occurrences[1].changes} == {
        "Train 1 (Tue) arrives 27 min later (09:27)."
    }
    assert altered.cost == 0
    assert sums.endswith("The groups make +12,000 of the difference, which is all of it.")


def test_a_change_that_saves_says_how_much_and_in_what(tmp_path):
    trips = "1 Mon A 08:00 B 09:00", "2 Mon C 12:00 A 13:00"
    others = "3 Mon A 08:00 C 09:00", "4 Mon B 12:00 A 13:00"
    booked = line("L", trips[0], "deadhead Mon B 10:00 C 10:30", trips[1])
    booked += line("M", others[0], "deadhead Mon C 10:00 B 10:30", others[1])
    plan = line("L", trips[0], others[1], next_line="M") + line(
        "M", others[0], trips[1], next_line="L"
    )
    (story,), _ = told(tmp_path, plan, booked, settings="costs.deadhead_km = 30")
    assert story.reason == (
        "saves: undoing it would cost 1,000 more: 100 empty km (3,000), "
        "against 2 connection deviations (2,000)."
    )
    assert story.cost == -1000
    assert {change.cause for change in story.changes} == {""}


def test_a_service_follows_from_the_new_trains_that_use_up_the_km(tmp_path):
    def there_and_back(number, day):
        return f"{number} {day} A 08:00 B 09:00", f"{number + 1} {day} B 12:00 A 13:00"

    mon, tue, wed, thu, fri = map(
        there_and_back, (1, 3, 5, 7, 9), ("Mon", "Tue", "Wed", "Thu", "Fri")
    )
    wash = "service {0} A 20:00 A 21:00 wash".format
    booked = line("L", *mon, *wed, *fri, wash("Fri"))
    plan = line(
        "L", *mon, *tue, wed[0], "service Wed B 10:00 B 11:00 wash", wed[1], *thu, *fri, wash("Fri")
    )
    services = "service,fleet,minutes,locations,max_km\nwash,X,60,A|B,600"
    (service, new), _ = told(tmp_path, plan, booked, services=services)
    assert service.reason.startswith("follows from group 2: without it, the unit runs 1,000 km")
    assert new.reason == (
        "forced: new trains 3 (Tue) and 4 (Tue) would have no unit. "
        "Likewise for trains 7 (Thu) and 8 (Thu)."
    )


ONE_TRACK = {
    "services": "service,fleet,minutes,locations\nwash,X,60,A|B",
    "locations": "location,service_tracks\nA,\nB,1\nC,",
}


def test_a_service_at_a_time_that_nobody_booked_is_not_said_to_be_booked(tmp_path):
    def plan(first, second):
        one = line(
            "L", "1 Mon A 06:00 B 07:00", "2 Mon B 20:00 A 21:00", f"service Mon {first} wash"
        )
        return one + line(
            "M", "3 Mon A 09:00 B 10:30", f"service Mon {second} wash", "4 Mon B 15:00 A 16:00"
        )

    booked, new = (
        plan("B 12:00 B 13:00", "B 11:00 B 12:00"),
        plan("A 22:00 A 23:00", "B 11:45 B 12:45"),
    )
    (_, dropped), _ = told(tmp_path, new, booked, **ONE_TRACK)
    assert dropped.reason.startswith("forced: without it, service wash (Mon 12:00, at B) makes 2")


def test_a_service_that_makes_way_follows_from_the_one_that_had_to_move(tmp_path):
    def wash(hour):
        return f"service Wed B {hour}:00 B {hour + 1}:00 wash"

    reference = HEADER + week("L1", *daily("1", "2"), wash(14), to="L2")
    reference += week("L2", *daily("3", "4"), "service Wed B 16:30 B 17:30 wash", to="L1")
    earlier = trips("4 B 17:00 A 18:00 2027-03-03", without={"4": "2027-03-03"})
    plan = rows("L1", *EARLY, wash(12), to="L1")
    plan += rows("L2", "3 Wed", wash(14), "4 Wed B 17:00 A 18:00", *LATE[2:], to="L2")
    changes = dated_changes(tmp_path, plan, reference=reference, trips=earlier, **ONE_TRACK)
    first, second = (
        next(c for c in changes if c.kind == "service" and c.line == n) for n in ("L1", "L2")
    )
    assert first.reason.startswith(f"follows from group {second.group}: without it, service wash")
    assert "as booked" not in first.reason


def test_empty_runs_round_one_closure_are_told_once(tmp_path):
    def plan(arrives):
        return [
            activity
            for train, day in (("1", "Mon"), ("3", "Tue"), ("5", "Wed"))
            for activity in (
                f"{train} {day} A 08:00 B 09:00",
                f"deadhead {day} B 10:00 A {arrives}",
            )
        ]

    sections = "origin,destination,minutes,km\nA,D,15,25\nD,B,15,25\nA,C,20,25\nC,B,20,25"
    closures = "origin,destination,from,until\nA,D,Mon 09:30,Wed 12:00"
    booked, diverted = line("L", *plan("10:30")), line("L", *plan("10:40"))
    (story,), _ = told(
        tmp_path, diverted, booked, sections=sections, closures=closures, deadheads=None
    )
    assert (story.days, len(story.occurrences)) == ("Mon to Wed", 3)
    assert story.reason.startswith("forced: as booked, the empty run (Mon 10:00, B to A) must go")


def test_a_limit_on_the_fleet_is_not_said_to_be_broken_by_the_reference(tmp_path):
    early, late = "2 {} B 09:30 A 10:30", "4 {} B 12:00 A 13:00"
    booked = line("L", "1 Mon A 08:00 B 09:00", early.format("Mon"))
    booked += line("M", "3 Mon A 11:00 B 11:30", late.format("Mon"))
    plan = line(
        "L",
        "1 Mon A 08:00 B 09:00",
        *(row.format("Mon") for row in (early, "3 Mon A 11:00 B 11:30", late)),
    )
    stories, _ = told(tmp_path, plan, booked, fleets="fleet,available\nX,1")
    assert "forced: without it, fleet X: 2 vehicles used, 1 available." in {
        s.reason for s in stories
    }


def test_a_vehicle_more_or_fewer_is_told_by_its_time_and_its_trains(tmp_path):
    one = line("L", "1 Mon A 08:00 B 09:00", "2 Mon B 12:00 A 13:00")
    two = one + line("M", "3 Mon A 08:30 C 09:30", "4 Tue C 12:00 A 13:00")
    (more, _), sums = told(tmp_path, two, one)
    assert (more.text, more.cost) == ("Fleet X needs 2 vehicles instead of 1.", 100_000)
    assert more.reason == (
        "follows from group 2: on Mon 08:30 the plan has 2 units of X at work and the reference 1; "
        "only the plan then needs them for train 3."
    )
    assert sums.endswith("+100,000 of the difference, and the rest is km on trips +200.")
    (fewer, gone), _ = told(tmp_path, one, two, trips=timetable(one))
    assert fewer.cost == -100_000
    assert fewer.reason.endswith("only the reference then needs them for train 3.")
    assert gone.reason == "forced: trains 3 (Mon) and 4 (Tue) no longer run."


def test_a_vehicle_is_put_down_to_the_turn_that_takes_it_and_not_to_another_delay(tmp_path):
    def week(arrives, other):
        days = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
        long = line("N", f"5 Wed A 05:00 C {other}", "6 Thu C 05:00 A 06:00")
        return [(f"1 {d} A 08:00 B {arrives}", f"2 {d} B 09:30 A 10:30") for d in days], long

    pairs, long = week("09:00", "07:30")
    booked = line("L", *(trip for pair in pairs for trip in pair)) + long
    pairs, long = week("09:27", "08:20")
    first, second = ([pair[(day + k) % 2] for day, pair in enumerate(pairs)] for k in (0, 1))
    plan = line("L", *first, next_line="M") + line("M", *second, next_line="L") + long
    (more, turn, *_), _ = told(tmp_path, plan, booked)
    assert more.reason == (
        "follows from group 2: on Mon 09:30 the plan has 2 units of X at work and the reference 1; "
        "only the plan then needs them for train 1."
    )
    assert turn.reason.startswith("forced: 1 now arrives Mon 09:27")


def test_an_extra_vehicle_is_forced_by_the_absence_that_it_stands_in_for(tmp_path):
    absences = "vehicle,location,from,until\nL2,A,2027-03-03 20:00,2027-03-09 00:00"
    plan = rows("L1", *EARLY, to="L1") + rows("L2", *LATE[:2]) + rows("E", *LATE[2:], to="L2")
    (group,) = published(tmp_path, plan, absences=absences).table("groups")
    assert group["change"].startswith(
        "An extra X is needed at A from Thu 2027-03-04 10:00, for 3 and 4"
    )
    assert group["reason"].startswith("forced: as booked, vehicle L2 is absent at A from Wed")
    assert group["cost"] == "100000"


def dated_changes(folder, plan, **tables):
    """Each with its reason."""
    made = case(folder, **tables)
    comparison = Comparison(made.scenario, made.matches, made.read(plan), made.check(plan))
    tell_groups(comparison, changes := list_changes(comparison))
    return changes


def absent(place, since, until):
    """The table, and the words for it."""
    table = f"vehicle,location,from,until\nL2,{place},2027-03-0{since},2027-03-0{until}"
    since, until = (f"{('Wed', 'Thu')[int(t[0]) - 3]} 2027-03-0{t}" for t in (since, until))
    return table, f"L2 is absent at {place} from {since} until {until}"


def test_an_absence_is_named_though_the_booked_way_also_fails_elsewhere(tmp_path):
    """L1 is too late for train 1 on Thursday. L2 could run it, if it were not absent."""
    absences, words = absent("A", "3 20:00", "4 23:00")
    moved = trips("2 B 16:00 A 31:55 2027-03-03", without={"2": "2027-03-03"})
    settings = f"{HORIZON}[templates]\nwindow_minutes = [-900, 900]"
    plan = rows("L1", "1 Wed", "2 Wed B 16:00 A 31:55", *LATE[2:], to="L2")
    plan += rows("L2", *LATE[:2]) + rows("E", *EARLY[2:], to="L1")
    changes = dated_changes(tmp_path, plan, absences=absences, trips=moved, settings=settings)
    (extra,) = (each for each in changes if each.kind == "vehicles")
    assert extra.reason.startswith(f"forced: as booked, vehicle {words}, and cannot do train 3")
    assert "5 min before 1 leaves" in extra.reason


def test_an_absence_is_named_beyond_cancelled_trips(tmp_path):
    absences, words = absent("A", "4 09:00", "4 23:00")
    gone = trips(without=dict.fromkeys("34", "2027-03-03"))
    plan = rows("L1", *EARLY, to="L1") + rows("L2", "idle A", to="L2") + rows("E", *LATE[2:])
    changes = dated_changes(tmp_path, plan, absences=absences, trips=gone)
    (extra,) = (each for each in changes if each.kind == "vehicles")
    assert f"vehicle {words}, and cannot do train 3 (Thu" in extra.reason
    assert f"Vehicle {words}." in extra.cause


def test_an_absence_that_the_booked_way_keeps_is_not_blamed(tmp_path):
    absences, _ = absent("A", "4 01:00", "4 05:00")
    gone = trips(without={"3": "2027-03-03", "4": "2027-03-03"})
    plan = rows("L1", *EARLY, to="L1") + rows("L2", *LATE[2:], to="L2")
    reasons = [c.reason for c in dated_changes(tmp_path, plan, absences=absences, trips=gone)]
    assert any("no longer run" in reason for reason in reasons)
    assert not any("absent" in reason for reason in reasons)


def test_runs_to_and_from_the_place_of_an_absence_are_put_down_to_it(tmp_path):
    there, back = "deadhead Wed A 20:00 C 20:30", "deadhead Thu C 06:00 A 06:30"
    first = rows("L1", *EARLY, to="L1")
    absences, words = absent("C", "4 01:00", "4 05:00")
    plan = first + rows("L2", *LATE[:2], there, back, *LATE[2:], to="L2")
    (reason,) = {each.reason for each in dated_changes(tmp_path, plan, absences=absences)}
    assert reason == f"forced: as booked, vehicle {words}, but would be at A."

    absences, words = absent("C", "3 00:00", "3 05:00")
    plan = first + rows("L2", back.replace("Thu", "Wed"), *LATE, to="L2")
    (reason,) = {each.reason for each in dated_changes(tmp_path, plan, absences=absences)}
    assert words in reason
