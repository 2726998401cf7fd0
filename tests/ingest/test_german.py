"""Tables with German names give the same scenario as English ones."""

import openpyxl
import pytest

from tests.helpers import write_scenario
from umlauf.tasks.ingest import input_files, load_scenario
from umlauf.validation.errors import InputError

ROWS = {
    "trips": "1,1-5,Au,06:05,Berg,07:00,40,X\n2,Mo bis Fr,Berg,08:00,Au,09:00,40,X",
    "fleets": "X,4",
    "locations": "Au,7,2",
    "services": "Wäsche,X,30,Au,500",
}
ENGLISH = {
    "trips": "train,days,origin,departure,destination,arrival,km,compositions",
    "fleets": "fleet,available",
    "locations": "location,turn_minutes,parking_units",
    "services": "service,fleet,minutes,locations,max_km",
}
GERMAN = {
    "Fahrten": "Zug-Nr.,Verkehrstage,von,ab,nach,an,km,Fahrzeug",
    "Fahrzeuge": "Baureihe,Bestand",
    "Bahnhöfe": "Bahnhof,Wendezeit (min),ABSTELLPLAETZE",
    "Instandhaltung": "Frist,Baureihe,Dauer in Minuten,Werkstatt,max. km",
}


def tables(headers):
    return {
        name: f"{header}\n{rows}"
        for (name, header), rows in zip(headers.items(), ROWS.values(), strict=True)
    }


def workbook(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for row in ["Fahrplan 2027", "", *text.splitlines()]:
            sheet.append(row.split(","))
    book.save(path)
    return path


def faults(path):
    with pytest.raises(InputError) as raised:
        load_scenario(path)
    return raised.value.faults


def test_files_and_sheets(tmp_path):
    english = load_scenario(write_scenario(tmp_path / "english", **tables(ENGLISH)))
    files = write_scenario(tmp_path / "files", **tables(GERMAN))
    assert len(input_files(files)) == len(GERMAN)
    for scenario in map(load_scenario, (files, workbook(tmp_path / "a.xlsx", tables(GERMAN)))):
        assert scenario.warnings == ()
        for name in ENGLISH:
            own, other = (getattr(s, name) for s in (scenario, english))
            assert own.drop("source_row", strict=False).equals(
                other.drop("source_row", strict=False)
            )


def test_a_fault_names_the_column_as_the_file_does(tmp_path):
    trips = tables(GERMAN)["Fahrten"].replace("06:05", "früh")
    (fault,) = faults(write_scenario(tmp_path, Fahrten=trips))
    assert (fault.file, fault.row, fault.column) == ("Fahrten.csv", 2, "ab")


def test_two_names_of_one_column_are_a_fault(tmp_path):
    trips = tables(GERMAN)["Fahrten"].replace(",km,", ",Abfahrt,")
    (fault,) = faults(write_scenario(tmp_path, Fahrten=trips))
    assert "twice" in fault.problem and "departure" in fault.remedy


def test_beside_english_names_german_ones_are_the_planners_own(tmp_path):
    trips = tables(ENGLISH)["trips"].replace("compositions", "Fahrzeug")
    scenario = load_scenario(write_scenario(tmp_path, trips=trips, Fahrzeuge="Notiz\nneu"))
    assert scenario.fleets["fleet"].to_list() == ["unit"]
    table, column = scenario.warnings
    assert "name it fleets" in table.remedy and "name it compositions" in column.remedy


def test_a_workbook_with_no_known_sheet_lists_those_found_and_wanted(tmp_path):
    path = workbook(tmp_path / "a.xlsx", {"Tabelle1": "a", "Notizen": "b"})
    for (fault,) in map(faults, (path, tmp_path)):
        assert "Tabelle1, Notizen" in fault.problem
        assert "trips (Fahrten), fleets (Fahrzeuge)" in fault.remedy


def test_one_date_shows_the_order_of_all(tmp_path):
    trips = f"{ENGLISH['trips'].replace('days', 'date')}\n" + ROWS["trips"]
    trips = trips.replace("1-5", "3/4/2027").replace("Mo bis Fr", "13/4/2027")
    folder = write_scenario(tmp_path, trips=trips, settings="horizon.start = 2027-04-03")
    assert load_scenario(folder, days=1).trips["train"].to_list() == ["1"]
