"""`report.html`, in a real browser."""

import re

import pytest

from tests.checker.cases import checked, line
from tests.publish.week import AWKWARD, PLAN, publish, week
from umlauf.tasks.publish import write_report

expect = pytest.importorskip("playwright.sync_api", reason="playwright is not installed").expect


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    return publish(week(tmp_path_factory.mktemp("week"))) / "report.html"


@pytest.fixture
def page(visit, report):
    return visit(report)


def drawn(case):
    path = case.folder / "report.html"
    write_report(path, case.scenario, case.matches, case.plan, case.verdict)
    return path


def lines(page):
    return page.locator("#chart .line .name b").all_text_contents()


def trains(page):
    return page.locator("#chart text.train").all_text_contents()


def test_the_first_screen_judges_the_plan(page):
    expect(page.locator("#verdict")).to_contain_text("No plan can be more than 1%")
    expect(page.locator("#verdict")).to_contain_text("It leaves out 1 trip.")
    rows = {"Vehicles": "3 3 ±0 300,000", "Empty km": "50 50", "Connection deviations": "3 0 3,000"}
    for label, figures in rows.items():
        row = page.locator(".figures tr", has_text=label)
        assert " ".join(row.inner_text().split()).startswith(f"{label} {figures}")
    expect(page.locator("#groups")).to_be_in_viewport(ratio=1)


def test_a_group_opens_into_its_rows_and_lights_up_in_the_chart(page):
    group = page.locator(".group", has_text="The units of 1 and 3 at B exchange their work")
    group.locator("summary").click()
    expect(group.locator("tbody tr")).to_have_count(2)
    group.get_by_text("Show in the chart").click()
    expect(page.locator("#chart .lit").first).to_be_in_viewport()
    assert (lines(page), page.locator("#chart .lit").count()) == (["north-1", "north-2"], 2)
    group.locator("summary").click()
    expect(page.locator("#chart .lit")).to_have_count(0)


def test_the_chart_has_a_row_per_line_and_a_shape_per_activity(page):
    assert lines(page) == ["north-1", "north-2", "south-1"]
    expect(page.locator("#chart .line .name").first).to_contain_text("→ north-1")
    shapes = {"trip": 8, "deadhead": 1, "service": 2, "ring": 5, "diamond": 2}  # 1 wraps to Monday
    assert {name: page.locator(f"#chart .{name}").count() for name in shapes} == shapes
    assert {"1", "3*", "11*", "007"} <= set(trains(page))
    assert {"A", "B", "C"} == set(page.locator("#chart text.station").all_text_contents())


def test_coupled_running_turnarounds_and_idle_lines(visit, tmp_path):
    out, turn, back = (
        "1 Mon A 04:00 B 14:00",
        "turnaround Tue B 10:00 B 10:20",
        "2 Wed B 08:00 A 18:00",
    )
    rows = line("L", out, turn, back, next_line="N") + line("N", "idle A", next_line="L")
    rows += line("M", f"{out} 2", f"{back} 2")
    page = visit(
        drawn(checked(tmp_path, rows, locations="location,turnaround_minutes\nA,\nB,20\nC,"))
    )
    assert lines(page) == ["L", "N", "M"]
    assert [page.locator(f"#chart .{name}").count() for name in ("joint", "turnaround")] == [4, 1]
    assert "1 2/2" in trains(page)
    expect(page.locator("#chart .line").nth(1)).to_contain_text("stands at A")
    expect(page.locator("#changes, [name=view]")).to_have_count(0)


def test_the_switches_and_filters(page):
    page.check("[name=view][value=reference]")
    assert "9*" in trains(page) and "11*" not in trains(page)
    page.check("[name=view][value=plan]")
    page.check("[name=changed]")
    assert lines(page) == ["north-1", "north-2"]
    page.select_option("[name=kind]", "new_trip")
    assert lines(page) == ["north-2"]
    page.uncheck("[name=changed]")
    page.select_option("[name=fleet]", "Y")
    assert lines(page) == ["south-1"]
    page.select_option("[name=fleet]", "")
    page.select_option("[name=rotation]", "north")
    assert lines(page) == ["north-1", "north-2"]
    page.get_by_label("Fri").check()
    assert trains(page) == ["11*"]
    page.get_by_label("Week").check()
    assert len(trains(page)) == 5


def test_a_search_finds_the_train_and_not_its_namesakes(page):
    page.get_by_label("Find a train").fill("1")
    assert lines(page) == ["north-1"]
    expect(page.locator("#chart .found")).to_have_count(1)
    expect(page.locator("#details")).to_contain_text("Train 1 · A Mon 08:00 → B Mon 12:00")
    page.get_by_label("Find a train").fill("00")
    assert lines(page) == ["south-1"]
    page.get_by_label("Find a train").fill("none")
    expect(page.locator("#chart")).to_contain_text("No line matches")


def test_details_by_mouse_and_keyboard(page):
    details = page.locator("#details")
    page.locator("#chart .target").nth(1).hover()
    expect(details).to_contain_text("Train 4 ·")
    page.mouse.move(0, 0)
    page.focus("#chart")
    steps = {"ArrowRight": "Train 1 ·", "ArrowDown": "arrives 20 min later", "Enter": "Train 2 ·"}
    for key, text in (steps | {"End": "Empty run ·", "Escape": "Point at a bar"}).items():
        page.keyboard.press(key)
        expect(details).to_contain_text(text)
    # A trip, its next, its group, its changes and its timetable change each take a line.
    details.evaluate("box => box.innerHTML = '<p>line</p>'.repeat(5)")
    assert details.evaluate("box => box.scrollHeight <= box.clientHeight")


def test_a_change_links_to_the_chart_and_lifts_filters_that_hide_it(page):
    page.get_by_label("Fri").check()
    row = page.locator("#change-list tr", has_text="Train 3 turns into 2")
    expect(row).to_contain_text("undoing it would save 2,000")
    row.get_by_text("north-2").click()
    expect(page.locator("#chart .selected")).to_be_in_viewport()
    expect(page.locator("#details")).to_contain_text("B Mon 13:20")
    row.get_by_text("Show reference").click()
    expect(page.locator("[name=view][value=reference]")).to_be_checked()
    expect(page.locator("#details")).to_contain_text("B Mon 13:00")


def test_recognition_maintenance_and_parking(page):
    rows = page.locator("#recognition-list tbody tr")
    expect(rows.first).to_contain_text("No match Nearest: 9, Wed 08:00 at A (now 2 days later)")
    expect(rows.last).to_contain_text("Same train 3, Mon 13:00 at B (now 20 min later)")
    page.get_by_role("button", name="Not recognised (2)").click()
    expect(rows).to_have_count(2)
    expect(page.locator(".cycle")).to_contain_text(["up to 200 of 500 km", "up to 350 of 500 km"])
    at_a = page.locator(".parking tbody tr").first.inner_text().split()
    assert at_a == ["A", "2", "2", "2", "2", "3", "3", "3", "3", "full"]


def test_users_text_stays_text(page):
    page.get_by_label("Find a train").fill("=1")
    expect(page.locator("#details b").first).to_have_text(f"Train {AWKWARD}")
    expect(page.locator("b", has_text=re.compile("^x$"))).to_have_count(0)


def test_violations_are_marked_and_linked(visit, tmp_path):
    rows = [row | {"line": AWKWARD} if row["kind"] == "service" else row for row in PLAN]
    page = visit(drawn(week(tmp_path, rows)))
    expect(page.locator("#verdict")).to_contain_text("not valid")
    row = page.locator("#violation-list tr", has_text="never gets service wash").first
    row.get_by_role("button").click()
    expect(page.locator("#details")).to_contain_text("Rule 8")
    assert page.locator("#chart .cross").count() >= 3
    assert AWKWARD in lines(page)


def test_each_rotation_is_printed_on_a_page_of_its_own(page):
    def pages():
        return len(re.findall(rb"/Type\s*/Page\b", page.pdf(prefer_css_page_size=True)))

    both = pages()
    page.select_option("[name=rotation]", "north")
    assert pages() == both - 2  # Its lines, and its diagrams.
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    expect(page.locator(".sheet text.train")).to_have_text(["1", "4", "3*", "2", "11*"])
    expect(page.locator("#controls")).to_be_hidden()


def test_a_metro_is_labelled_by_time_and_printed_by_day(visit, tmp_path):
    places = ["A", "B"]
    trips = [
        f"'Circle Line {hour}:00 towards town' Tue {places[hour % 2]} {hour}:00 "
        f"{places[1 - hour % 2]} {hour}:40"
        for hour in range(10, 22)
    ]
    page = visit(drawn(checked(tmp_path, line("L", *trips))))
    page.get_by_label("Tue").check()
    assert trains(page) == [":00"] * 12
    page.select_option("[name=stretch]", "2")
    assert trains(page) == [f"{hour}:00" for hour in range(10, 22)]
    page.get_by_label("Week").check()
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    expect(page.locator(".sheet .panel")).to_have_count(7)
    expect(page.locator(".sheet text.train")).to_have_count(12)
