"""The tables, the summary, the workbook and the picture."""

import json
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import polars as pl
import pytest

from tests.checker.cases import as_csv, checked, line
from tests.publish.week import AWKWARD, PLAN, publish, read, week
from umlauf.flows.cli import main
from umlauf.tasks.ingest import load_scenario
from umlauf.tasks.publish import plan_svg, tables
from umlauf.tasks.publish.report.overview import gap_in_words
from umlauf.tasks.publish.report.stations import station_codes
from umlauf.validation.errors import UmlaufError
from umlauf.validation.scenario import PLAN_COLUMNS

SHUTTLE = line("L", "1 Mon A 08:00 B 09:00", "2 Mon B 12:00 A 13:00")


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return week(tmp_path_factory.mktemp("week"))


@pytest.fixture(scope="module")
def out(case):
    return publish(case)


def test_the_files_of_an_output_folder(out):
    names = ("rotations", "matches", "templates", "changes", "groups", "uncovered", "diagrams")
    tables = {f"{name}.{form}" for name in names for form in ("csv", "parquet")}
    others = {"summary.json", "report.html", "rotations.xlsx"}
    assert {path.name for path in out.iterdir()} == tables | others


def test_the_summary(case, out):
    summary = json.loads((out / "summary.json").read_text())
    assert (summary["status"], summary["gap_percent"]) == ("time_limit", pytest.approx(1))
    assert summary["cost"] == summary["objective"] == sum(summary["costs"].values())
    assert summary["counts"] == case.verdict.counts
    assert summary["trips"] == {"total": 8, "disturbed": 3, "recognised": 1, "never_covered": 2}
    assert summary["reference"]["counts"]["deadhead_km"] == 50
    assert [(trip["train"], trip["cost"]) for trip in summary["uncovered"]] == [("13", 10000)]
    assert [trip["train"] for trip in read(out / "uncovered.csv")] == ["13"]
    assert summary["seconds"]["total"] == pytest.approx(3 + summary["seconds"]["publish"], abs=0.01)
    assert summary["warnings"] == []


def test_a_reference_that_breaks_the_rules_gives_one_warning(tmp_path):
    hasty = line("L", "1 Mon A 08:00 B 09:00", "2 Mon B 09:05 A 13:00")
    out = publish(checked(tmp_path, SHUTTLE, reference=hasty))
    (warning,) = json.loads((out / "summary.json").read_text())["warnings"]
    assert "breaks the rules once" in warning
    assert "breaks the rules once" in (out / "report.html").read_text()


def test_a_published_plan_reads_back_exactly(case, out):
    back = load_scenario(case.folder / "scenario", out / "rotations.csv").reference
    assert back.select(*PLAN_COLUMNS).equals(case.plan.select(*PLAN_COLUMNS))
    assert {"007", AWKWARD} <= set(back["train"])


def test_idle_lines_fractions_and_odd_names_read_back_exactly(tmp_path):
    rows = line("-L", "1 Mon @A 08:00 @A 09:00", next_line="'=M", rotation="+R")
    rows[0]["km"] = "1234.567"
    case = checked(tmp_path, rows + line("'=M", "idle @A", next_line="-L", rotation="+R"))
    plan = case.plan.drop("source_row").with_columns(pl.col("km") / 3)
    (tmp_path / "rotations.csv").write_bytes(tables.as_csv(tables.rotations_table(plan)))
    back = load_scenario(case.folder / "scenario", tmp_path / "rotations.csv").reference
    assert back.select(*PLAN_COLUMNS).equals(plan)


def test_no_cell_of_a_table_passes_for_a_formula(out):
    for name in ("rotations", "matches", "templates"):
        cells = [cell for row in read(out / f"{name}.csv") for cell in row.values()]
        assert f"'{AWKWARD}" in cells
        assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]


def test_matches_say_how_each_end_was_recognised(out):
    rows = {row["train"]: row for row in read(out / "matches.csv")}
    assert [rows[train]["status"] for train in ("1", "3", "11")] == [
        *("unchanged", "recognised", "unrecognised")
    ]
    late = rows["3"]
    assert (late["departure_tier"], late["arrival_tier"]) == ("exact", "same_train")
    assert (late["arrival"], late["arrival_reference_time"]) == ("13:20", "13:00")


def test_the_workbook_has_frozen_headers_real_times_and_text(case, out):
    book = openpyxl.load_workbook(out / "rotations.xlsx")
    assert book.sheetnames == ["groups", "summary", "plan", "changes", "diagrams"]
    assert [sheet.freeze_panes for sheet in book] == ["A2"] * 5
    header, *rows = book["plan"].iter_rows()
    last = {name.value: cell for name, cell in zip(header, rows[-1], strict=True)}
    assert (last["train"].value, last["train"].data_type) == (AWKWARD, "s")
    assert last["departure"].value == timedelta(hours=23, seconds=30)
    assert (last["arrival"].value, last["km"].value) == (timedelta(hours=27), 100)
    assert book["changes"].max_row == 1 + len(read(out / "changes.csv"))
    figures = {row[0]: row[1:] for row in book["summary"].values}
    assert figures["Vehicles"] == (3, 3, 300_000)
    assert figures["Total cost"][2] == case.verdict.cost
    assert figures["Gap in money"][0] == pytest.approx(0.01 * case.verdict.cost)


def test_the_workbook_folds_each_groups_rows_under_it(out):
    sheet = openpyxl.load_workbook(out / "rotations.xlsx")["groups"]
    _, *rows, total = sheet.values
    folded = [sheet.row_dimensions[number].hidden for number in range(2, len(rows) + 2)]
    groups, changes = read(out / "groups.csv"), read(out / "changes.csv")
    expected = [
        pair
        for group in groups
        for pair in [(group["change"], False)]
        + [(row["change"], True) for row in changes if row["group"] == group["group"]]
    ]
    assert [(row[2], is_folded) for row, is_folded in zip(rows, folded, strict=True)] == expected
    assert total[4] == sum(float(group["cost"]) for group in groups)


def test_the_workbook_keeps_text_that_looks_like_its_own_markup(tmp_path):
    out = publish(checked(tmp_path, [row | {"rotation": "<r>&</r>"} for row in SHUTTLE]))
    assert openpyxl.load_workbook(out / "rotations.xlsx")["plan"]["A2"].value == "<r>&</r>"


def test_the_workbook_opens_with_a_control_character_in_a_name(tmp_path):
    out = publish(checked(tmp_path, [row | {"rotation": "a\x07b"} for row in SHUTTLE]))
    sheet = openpyxl.load_workbook(out / "rotations.xlsx", read_only=True)["plan"]
    assert [row[0] for row in sheet.values][1:] == ["a_x0007_b"] * len(read(out / "rotations.csv"))


def test_an_invalid_plan_is_not_written(tmp_path):
    case = week(tmp_path, PLAN[1:])
    with pytest.raises(UmlaufError, match="not valid"):
        publish(case)
    assert not (case.folder / "out").exists()


def test_a_table_that_fails_its_schema_is_not_written(case, tmp_path):
    with pytest.raises(UmlaufError, match=r"rotations table.*km"):
        publish(replace(case, folder=tmp_path, plan=case.plan.with_columns(km=-1.0)))
    assert not list(tmp_path.iterdir())


def test_a_failed_write_leaves_the_earlier_files(tmp_path, monkeypatch):
    case = week(tmp_path)
    before = {path: path.read_bytes() for path in publish(case).iterdir()}

    def fill_up(path, content):
        with path.open("wb") as file:
            file.write(content[:9])
        if "xlsx" in path.name:
            raise OSError("No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    with pytest.raises(OSError, match="No space"):
        publish(case)
    assert {path: path.read_bytes() for path in (case.folder / "out").iterdir()} == before


def test_the_picture_is_well_formed_and_names_each_line(case):
    plan = case.plan.with_columns(pl.col("line", "next_line").str.replace("south", "<s&"))
    picture = ElementTree.fromstring(plan_svg(case.scenario, case.matches, plan))
    assert {"north-1", "north-2", "<s&-1", "Sun"} <= set(picture.itertext())


@pytest.mark.parametrize(
    ("status", "objective", "bound", "words"),
    [
        ("optimal", 1000, 1000, "No cheaper plan exists"),
        ("gap_reached", 1000, 999.01, "more than 0.1% (1) cheaper"),
        ("time_limit", 1000, 980, "stopped at its limit"),
        ("optimal", 900, 900, "A template was switched off"),
    ],
)
def test_the_gap_in_plain_words_is_never_understated(status, objective, bound, words):
    figures = {"cost": 1000, "objective": objective, "lower_bound": bound}
    gap = {"status": status, "gap_percent": 100 * (objective - bound) / objective}
    assert words in gap_in_words(figures | gap)


def test_station_codes_are_short_and_distinct():
    names = ["Aue Hbf", "Auerbach Hbf", "Ulm Hbf", "Bad Berg", "Bad Burg", "Aue", "(?)(!)", "BaB"]
    codes = station_codes(names)
    assert len(set(codes.values())) == len(names)
    assert (codes["Ulm Hbf"], codes["Aue"], codes["Bad Berg"]) == ("Ulm", "Aue", "BadB")


def test_the_report_command_draws_a_plan_with_violations(case, tmp_path, capsys):
    plan, page = tmp_path / "plan.csv", tmp_path / "new" / "report.html"
    plan.write_text(as_csv([row for row in PLAN if row["kind"] != "deadhead"]))
    command = ["report", str(case.folder / "scenario"), str(plan), "--out"]
    assert main([*command, str(page)]) == 0
    assert "has 1 violation." in capsys.readouterr().out
    assert "The plan is not valid" in page.read_text()
    assert main([*command, str(plan)]) == 2
    assert plan.read_text().startswith("rotation,")
