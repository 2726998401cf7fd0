"""The files of a dated plan."""

from datetime import datetime, timedelta
from xml.etree import ElementTree

import openpyxl
import pytest

from tests.dated.cases import BOOKED, HEADER, case
from tests.publish import week
from tests.publish.dates import AUTUMN, AUTUMN_PLAN, SWAPPED, published
from umlauf.flows import api
from umlauf.flows.cli import main
from umlauf.flows.shared import terminal
from umlauf.tasks.ingest import read_plan
from umlauf.tasks.publish import plan_svg, write_outputs
from umlauf.tasks.solve.result import SolveResult
from umlauf.validation import outputs


@pytest.fixture(scope="module")
def swapped(tmp_path_factory):
    return published(tmp_path_factory.mktemp("swapped"), SWAPPED)


@pytest.fixture(scope="module")
def autumn(tmp_path_factory):
    return published(tmp_path_factory.mktemp("autumn"), AUTUMN_PLAN, **AUTUMN)


def test_the_plan_passes_the_check_and_serves_as_a_reference(swapped):
    plan = swapped.folder / "rotations.csv"
    assert api.check(swapped.case.folder, plan).counts == swapped.summary["counts"]
    again = swapped.case.again(plan, start="2027-03-04", days=1)
    assert again.warnings == ""
    assert again.horizon.lines.select("vehicle", "line").rows() == [("L2", "L1"), ("L1", "L2")]


def test_a_weekly_plan_removes_the_starting_state_of_an_earlier_one(tmp_path):
    out, weekly = published(tmp_path).folder, week.week(tmp_path)
    assert (out / "horizon.json").exists()
    solution = SolveResult(weekly.plan, "optimal", 1, 1, ())
    summary = write_outputs(out, weekly.scenario, weekly.matches, solution, weekly.verdict, {})
    assert not (out / "horizon.json").exists()
    assert "horizon" not in summary


def test_dates_follow_the_weekly_columns(swapped):
    added = {
        outputs.MATCHES.name: ["date", "departure_reference_date", "arrival_reference_date"],
        outputs.TEMPLATES.name: ["dates"],
    }
    for name, columns in added.items():
        weekly = getattr(outputs, name.upper()).columns
        assert list(swapped.table(name)[0]) == [*weekly, *columns]
    assert list(swapped.table("changes")[0])[-4:] == ["cost", "date", "group", "reason"]
    last = swapped.table("matches")[-1]
    assert (last["train"], last["day"], last["status"]) == ("4", "Thu", "unchanged")
    assert last["date"] == last["arrival_reference_date"] == "2027-03-04"
    templates = {row["arrival_train"]: row for row in swapped.table("templates")}
    assert (templates["1"]["dates"], templates["1"]["days"]) == ("2027-03-03|2027-03-04", "Wed-Thu")
    assert (templates["2"]["dates"][:10], templates["2"]["days_later"]) == ("2027-03-02", "1")


def test_the_summary_and_the_terminal_tell_of_the_horizon(swapped):
    sentence = "Everything runs as booked again from Wed 2027-03-03 18:00."
    assert swapped.summary["horizon"] == {
        "start": "2027-03-03 00:00",
        "end": "2027-03-05 00:00",
        "timezone": None,
        "rejoin": True,
        "known_vehicles": 2,
        "as_booked_from": "2027-03-03 18:00",
        "open_lines": [],
        "lapsed_lines": [],
        "outlook": sentence,
    }
    assert swapped.summary["reference"]["counts"] == swapped.case.check(BOOKED).counts
    lines = terminal.summary_lines(swapped.summary)
    assert lines[1].startswith("Vehicles: 2 known and 0 extra.")
    assert lines[-2:] == ["Horizon: 2027-03-03 00:00 to 2027-03-05 00:00.", sentence]


def test_times_in_the_hour_that_comes_twice_have_their_offset(autumn):
    new = [row for row in autumn.table("matches") if row["status"] == "unrecognised"]
    assert [(row["date"], row["departure"], row["arrival"]) for row in new] == [
        ("2027-10-31", "01:30", "02:10+02:00"),
        ("2027-10-31", "02:05+01:00", "03:00"),
    ]
    (turn,) = [row for row in autumn.table("changes") if "Train 8 turns" in row["change"]]
    assert turn["time"] == "02:10+02:00"
    assert "at B in 55 min into 9 (Sun 2027-10-31 02:05+01:00 from B)" in turn["change"]


def test_the_workbook_has_date_cells_and_reads_back(autumn):
    book = openpyxl.load_workbook(autumn.folder / "rotations.xlsx")
    header, *rows = book["plan"].values
    night = dict(zip(header, rows[2], strict=True))
    assert (night["date"], night["departure"], night["arrival"]) == (
        *(datetime(2027, 10, 31), timedelta(minutes=90), "02:10+02:00"),
    )
    figures = {row[0]: row[1] for row in book["summary"].values}
    assert (figures["Extra vehicles"], figures["Lines left open"]) == (0, 0)
    assert figures["Outlook"] == autumn.summary["horizon"]["outlook"]
    first, second = (
        read_plan(autumn.folder / name, autumn.case.scenario).drop("source_row")
        for name in ("rotations.csv", "rotations.xlsx")
    )
    assert first.equals(second)


def test_the_picture_has_dates_and_fixed_rows(swapped):
    made = swapped.case
    picture = ElementTree.fromstring(plan_svg(made.scenario, made.matches, made.read(SWAPPED)))
    assert {"L1", "Tue 2027-03-02", "Fri 2027-03-05"} <= set(picture.itertext())
    (fixed,) = [each for each in picture if each.get("fill") == "#b9c0c8" and each.get("d")]
    assert fixed.get("d").count("M") == 8


def test_the_artifact_of_changes_leads_with_the_groups_and_has_dates(swapped, monkeypatch):
    from umlauf.flows.monitoring import artifacts

    shown = []
    monkeypatch.setattr(artifacts, "create_markdown_artifact", lambda text, **_: shown.append(text))
    artifacts.show_changes(swapped.folder / "changes.csv")
    (_, _, group), (header, _, first, *_) = map(str.splitlines, shown[0].split("\n\n"))
    assert group.startswith("| 1 | Wed 2027-03-03 | The units of 1 and 3 at B exchange their work")
    assert header.startswith("| Group | Date | Time | Vehicle | Change |")
    assert first.startswith(r"| 1 | 2027-03-03 | 09\:00 | L1 | Train 1 turns into 4")


def test_the_report_command_takes_a_horizon(tmp_path, capsys):
    weekly = case(tmp_path, settings=None).folder
    plan, page = tmp_path / "plan.csv", tmp_path / "report.html"
    plan.write_text(HEADER + SWAPPED)
    command = ["report", str(weekly), str(plan), "--out", str(page)]
    assert main(command) == 2
    assert main([*command, "--start", "2027-03-03", "--days", "2"]) == 0
    assert "The plan is valid" in capsys.readouterr().out
    assert "as booked again from Wed 2027-03-03 18:00" in page.read_text()
