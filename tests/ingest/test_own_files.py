"""A planner's own files, which the first release ignored, do not stop a weekly scenario."""

import openpyxl
import polars as pl
import pytest

from tests.helpers import write_scenario
from umlauf.tasks.ingest import load_scenario
from umlauf.validation.errors import InputError

TRIPS = "train,days,origin,departure,destination,arrival,km\n1,Mon,A,08:00,B,09:00,10"
NOTES = "name,remark\nNorth,ask the depot"


def folder_with(folder, files, settings=None):
    """Beside trips.csv. A workbook is given as its sheets."""
    write_scenario(folder, settings, trips=TRIPS)
    for name, content in files.items():
        if name.endswith(".parquet"):
            pl.read_csv(content.encode()).write_parquet(folder / name)
        elif name.endswith(".xlsx"):
            book = openpyxl.Workbook(write_only=True)
            for title, text in content.items():
                sheet = book.create_sheet(title)
                for row in text.splitlines():
                    sheet.append(row.split(","))
            book.save(folder / name)
        else:
            (folder / name).write_text(content, encoding="utf-8")
    return folder


def test_each_is_left_out_with_a_warning(tmp_path):
    names = ("vehicles", "absences", "through", "diagrams", "closures", "closure", "Fahrten")
    files = {f"{name}.csv": NOTES for name in names} | {
        "sections.csv": "name;km\nNorth;12",
        "wear.csv": 'vehicle,km\n"07,1',
        "vehicles.ods": "",
        "Fahrzeuge.xls": "",
        "trips.parquet": TRIPS.replace("\n1,", "\n2,"),
        "fleets.parquet": NOTES,
        "location.parquet": NOTES,
    }
    book = {"notes.xlsx": {"Sections": NOTES, "Service": NOTES}}
    scenario = load_scenario(folder_with(tmp_path, files | book))
    assert scenario.trips["train"].to_list() == ["1"]
    assert scenario.reference is None
    said = {each.file: each.problem for each in scenario.warnings}
    for file in (*files, "notes.xlsx, sheet Sections", "notes.xlsx, sheet Service"):
        assert "not read" in said[file] or "ignored" in said[file]
    assert "taken from trips.csv" in said["trips.parquet"]


def test_a_workbook_under_a_later_name_keeps_its_tables(tmp_path):
    files = {"vehicles.xlsx": {"fleets": "fleet,available\nX,3"}}
    assert load_scenario(folder_with(tmp_path, files)).fleets["available"].to_list() == [3]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("sections.csv", "origin,destination,km\nA,B,10"),
        ("sections.csv", "orign,destinaton,minuts,kms\nA,B,10,10"),
        ("sections.csv", "A,B,10,10"),
        ("section.csv", "origin,destination,minutes,km\nA,B,10,10"),
        ("closures.csv", "from,to,start,end\nA,B,Sat 04:00,Sat 09:00"),
        ("closures.csv", ""),
        ("closures.ods", ""),
        ("through.xlsx", {"Sheet1": "train,onward\n1,1"}),
        ("deadheads.parquet", "origin,destination,km\nA,B,10"),
        ("deadheads.csv", NOTES),
    ],
)
def test_what_may_be_the_table_is_a_fault(tmp_path, name, content):
    with pytest.raises(InputError) as error:
        load_scenario(folder_with(tmp_path, {name: content}))
    assert {fault.file for fault in error.value.faults} == {name}


def test_with_a_horizon_no_table_is_taken_for_ones_own(tmp_path):
    files = {"absences.csv": NOTES, "closures.csv": NOTES}
    with pytest.raises(InputError) as error:
        load_scenario(folder_with(tmp_path, files, "[horizon]\nstart = 2027-03-01\ndays = 2"))
    assert {fault.file for fault in error.value.faults} == set(files)
