"""The report of a dated plan, and closures, in a real browser."""

import pytest

from tests.checker.cases import checked, line
from tests.dated.cases import HEADER, daily, week
from tests.publish.dates import AUTUMN, AUTUMN_PLAN, SWAPPED, published
from tests.publish.week import publish

expect = pytest.importorskip("playwright.sync_api", reason="playwright is not installed").expect


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def hours_across(page, selector, days):
    """Where each such shape starts and ends, in hours from the left of a chart of so many days."""
    width = float(page.locator("#chart .axis svg").get_attribute("width"))
    boxes = page.locator(selector).evaluate_all(
        "all => all.map(each => each.getBBox()).map(({x, width}) => [x, x + width])"
    )
    return [[round(24 * days * x / width, 1) for x in box] for box in boxes]


def test_the_fixed_rows_closures_and_absences_are_drawn_on_their_dates(visit, tmp_path):
    tables = {
        "closures": "origin,destination,from,until\nA,C,2027-03-03 12:00,2027-03-04 06:00",
        "absences": "vehicle,location,from,until\nL2,A,2027-03-03 20:00,2027-03-04 04:00",
    }
    page = visit(published(tmp_path, SWAPPED, **tables).folder / "report.html")
    expect(page.locator("#horizon")).to_contain_text("as booked again from Wed 2027-03-03 18:00")
    expect(page.locator("#restrictions")).to_contain_text("1 closure and 1 absence")
    assert texts(page, "#chart text.day") == ["Tue 2 Mar", "Wed 3 Mar", "Thu 4 Mar", "Fri 5 Mar"]
    first = "#chart .line:has(b:text-is('L1'))"
    assert texts(page, f"{first} text.train") == list("12143434")
    assert hours_across(page, f"{first} .trip.fixed", 4) == [[8, 9], [16, 17], [82, 83], [90, 91]]
    assert hours_across(page, f"{first} .as-booked", 4) == [[42, 42]]
    assert hours_across(page, "#chart .closure", 4) == [[36, 54]]
    assert hours_across(page, "#chart .absence", 4) == [[44, 52]]
    page.locator("#change-list tr", has_text="L1 takes over").get_by_text("L1", exact=True).click()
    expect(page.locator("#details")).to_contain_text("Train 3 · A Fri 5 Mar 10:00")
    expect(page.locator("#details")).to_contain_text("fixed: in line L2")
    page.check("[name=view][value=reference]")
    assert texts(page, f"{first} text.train") == list("12121212")
    assert page.locator(".parking tr").all_inner_texts()[1].split()[:4] == ["A", "2", "2", "2"]


def test_eight_weeks_are_shown_and_printed_a_week_at_a_time(visit, tmp_path):
    washed = "service Sun A 20:00 A 21:00 wash"
    lines = week("L1", *daily("1", "2"), washed, to="L1") + week(
        "L2", *daily("3", "4"), washed, to="L2"
    )
    tables = {
        "settings": "[horizon]\nstart = 2027-03-01\ndays = 56\n",
        "reference": HEADER + lines,
        "services": "service,fleet,minutes,locations,max_km\nwash,X,60,A,1500",
    }
    page = visit(published(tmp_path, **tables).folder / "report.html")
    assert len(texts(page, "#chart text.day")) == 58
    assert page.locator("#wear-list tbody tr").first.inner_text().split() == [
        *("L1", "wash", "0", "8", "1,400", "of", "1,500", "167")
    ]
    assert page.locator(".parking thead .number").count() == 57 + page.locator(".parking").count()
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    expect(page.locator(".sheet .panel")).to_have_count(8)
    expect(page.locator(".sheet text.train")).to_have_count(58 * 4)
    page.select_option("[name=day]", label="Mon 29 Mar to Sun 4 Apr")
    assert texts(page, "#chart text.day")[2:4] == ["Wed 31 Mar", "Thu 1 Apr"]
    page.locator("#chart text.day", has_text="Thu 1 Apr").click()
    assert texts(page, "#chart text.train") == list("1234")


def test_the_day_on_which_the_clocks_go_back_has_25_hours(visit, tmp_path):
    page = visit(published(tmp_path, AUTUMN_PLAN, **AUTUMN).folder / "report.html")
    page.get_by_label("Sun 31").check()
    assert texts(page, "#chart .axis text.hour")[:4] == ["01", "02", "02", "03"]
    assert hours_across(page, "#chart .trip", 25 / 24)[:3] == [[1.5, 2.2], [3.1, 4], [9, 10]]
    page.get_by_label("Find a train").fill("8")
    details = page.locator("#details")
    expect(details).to_contain_text("A Sun 31 Oct 01:30 → B Sun 31 Oct 02:10+02:00")
    expect(details).to_contain_text("Sun 31 Oct 02:05+01:00 from B, after 55 min")


def test_a_weekly_closure_goes_on_from_monday(visit, tmp_path):
    rows = line("L", "1 Mon A 08:00 B 09:00", "2 Mon B 12:00 A 13:00")
    closures = "origin,destination,from,until\nC,,Sat 12:00,Mon 04:00"
    page = visit(publish(checked(tmp_path, rows, closures=closures)) / "report.html")
    assert hours_across(page, "#chart .closure", 7) == [[132, 168], [0, 4]]
    expect(page.locator("#restrictions")).to_contain_text("C is closed from Sat 12:00 until Mon 04")
