"""Tables as people save them give the same scenario as clean ones."""

import unicodedata
from datetime import time, timedelta

import openpyxl
import pytest
import xlsxwriter

from tests.helpers import write_scenario
from umlauf.tasks.ingest import limits, load_scenario, read_plan, read_settings
from umlauf.validation.errors import InputError

CLEAN = """\
train,days,origin,departure,destination,arrival,km,departure_side
007,Mon-Tue,Köln,06:05,Œting,07:50,12.5,B
8,Sat-Sun,Œting,23:30,Köln,25:00,1234,A
"""
HEADER = CLEAN.splitlines()[0].split(",")
SEMICOLONS = CLEAN.replace(",", ";").replace("12.5", "12,5")

FORMS = {
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "cp1252": CLEAN.encode("cp1252"),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "semicolons and decimal commas": SEMICOLONS,
    "thousands": SEMICOLONS.replace("1234", "1.234"),
    "quoted decimal comma": CLEAN.replace("12.5", '"12,5"'),
    "separator line": f"sep=;\n{SEMICOLONS}",
    "letter case": CLEAN.replace("train,days", "TRAIN,Days")
    .replace("Mon", "MON")
    .replace(",B", ",b"),
    "spaces": CLEAN.replace(",", " ,\u00a0").replace("departure_side", "Departure Side"),
    "title rows": f"Timetable; winter, draft\n\ntrain\n{CLEAN}",
    "empty rows and columns": "".join(f",{line},\n\n,,,\n" for line in CLEAN.splitlines()),
    "repeated header": CLEAN.replace("\n8,", f"\n{','.join(HEADER)}\n8,"),
    "short hours": CLEAN.replace("06:05", "6:05"),
    "dotted times": CLEAN.replace(":", ".").replace("25.00", "1.00"),
    "day fractions": CLEAN.replace("06:05", "0.253472222").replace("25:00", "1.041666667"),
    "german days": CLEAN.replace("Mon-Tue", "Mo-Di").replace("Sat-Sun", "Sa|So"),
}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return trips_of(write_scenario(tmp_path_factory.mktemp("clean"), trips=CLEAN))


def trips_of(folder):
    scenario = load_scenario(folder)
    assert scenario.warnings == ()
    return scenario.trips.drop("source_row").rows()


def only_fault(folder):
    with pytest.raises(InputError) as raised:
        load_scenario(folder)
    (fault,) = raised.value.faults
    return fault


def write_workbook(path, options=None, **sheets):
    """A cell is a value, or a value and its number format."""
    with xlsxwriter.Workbook(path, options) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for row, values in enumerate(rows):
                for column, cell in enumerate(values):
                    value, style = cell if isinstance(cell, tuple) else (cell, "General")
                    sheet.write(row, column, value, book.add_format({"num_format": style}))
    return path


def sheet_of_trips(*times):
    return [
        ["Winter timetable"],
        [],
        HEADER,
        [(7, "000"), 1100000, "Köln", times[0], "Œting", times[1], 12.5, "B"],
        [8, (11, "0000000"), "Œting", times[2], "Köln", times[3], (1234, "#,##0"), "A"],
    ]


FRACTIONS = [minutes / 1440 for minutes in (365, 470, 1410, 1500)]
TYPED = sheet_of_trips("06:05", "07:50", "23:30", "25:00")


@pytest.mark.parametrize("form", FORMS)
def test_text_files(tmp_path, clean, form):
    content = FORMS[form]
    (tmp_path / "trips.csv").write_bytes(
        content if isinstance(content, bytes) else content.encode()
    )
    assert trips_of(tmp_path) == clean


@pytest.mark.parametrize("name", ["Trips.CSV", "trips.tsv", "trips.txt"])
def test_file_names(tmp_path, clean, name):
    (tmp_path / name).write_bytes(CLEAN.encode())
    assert trips_of(tmp_path) == clean


@pytest.mark.parametrize(
    ("times", "options"),
    [
        ([(fraction, "hh:mm") for fraction in FRACTIONS], {}),
        ([(fraction, "hh:mm") for fraction in FRACTIONS], {"date_1904": True}),
        ([(fraction, "[h]:mm:ss") for fraction in FRACTIONS], {}),
        (FRACTIONS, {}),
        ([(number, "0.00") for number in (6.05, 7.5, 23.3, 25)], {}),
    ],
)
def test_time_cells(tmp_path, clean, times, options):
    write_workbook(tmp_path / "trips.xlsx", options, Notes=[], Tabelle1=sheet_of_trips(*times))
    assert trips_of(tmp_path) == clean


def test_a_time_cell_counts_whole_days(tmp_path):
    rows = [HEADER[:6], [1, "Mon", "A", (1.5, "hh:mm"), "B", (2.25, "hh:mm")]]
    trips = load_scenario(write_workbook(tmp_path / "trips.xlsx", trips=rows)).trips
    assert trips.select("departure_s", "duration_s").rows() == [(36 * 3600, 18 * 3600)]


def test_one_workbook_with_a_sheet_per_table(tmp_path):
    sheets = {
        "Trips": TYPED,
        "Fleets ": [["fleet", "oriented", "vehicle cost"], [423, True, 1.125]],
        "Similar Trains": [["train", "similar"], ["007", 8]],
        "Remarks": [["Ask the depot"]],
    }
    path = write_workbook(tmp_path / "railway.xlsx", **sheets)
    for scenario in (load_scenario(tmp_path), load_scenario(path)):
        assert scenario.trips.height == 4
        assert scenario.fleets[:, :4].rows() == [("423", 1.125, None, True)]
        assert scenario.similar_trains.rows() == [("007", "8"), ("8", "007")]
        assert [warning.file for warning in scenario.warnings] == ["railway.xlsx, sheet Remarks"]


def test_a_plan_is_found_among_the_sheets(tmp_path):
    header = ["rotation", "line", "fleet", "day", *HEADER[:1], *HEADER[2:6]]
    row = ["R", "'=L", "X", "Tue", 8, "A", (time(6), "hh:mm"), "B", (timedelta(hours=25), "[h]:mm")]
    path = write_workbook(tmp_path / "rotations.xlsx", summary=[["fleet"]], plan=[header, row])
    plan = read_plan(path, load_scenario(write_scenario(tmp_path, trips=CLEAN)))
    assert plan.select("line", "departure_s", "duration_s").rows() == [("'=L", 108_000, 68_400)]


def test_a_mask_that_lost_its_zeros_is_named_by_sheet_row_and_column(tmp_path):
    rows = [*TYPED, [9, 11, "Köln", "08:00", "Œting", "09:00", 5]]
    write_workbook(tmp_path / "railway.xlsx", trips=rows, fleets=[["fleet"], ["X"]])
    fault = only_fault(tmp_path)
    assert (fault.file, fault.row, fault.column) == ("railway.xlsx, sheet trips", 6, "days")
    assert "0000011" in fault.remedy


@pytest.mark.parametrize(
    ("trips", "column"),
    [
        (SEMICOLONS.replace("12,5", "12").replace("1234", "1.234"), "km"),
        (CLEAN.replace("12.5", "12").replace("1234", '"1,234"'), "km"),
        (CLEAN.replace("25:00", "0.25"), "arrival"),
        (CLEAN.replace("23:30", "23.3"), "departure"),
    ],
)
def test_an_ambiguous_number_is_not_guessed(tmp_path, trips, column):
    fault = only_fault(write_scenario(tmp_path, trips=trips))
    assert (fault.row, fault.column) == (3, column)
    assert "ambiguous" in fault.problem


def test_a_formula_gives_its_saved_value(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "fleets.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["fleet", "available"])
        sheet.write(1, 0, "X")
        sheet.write_formula(1, 1, "=2+3", None, 5)
    assert load_scenario(write_scenario(tmp_path, trips=CLEAN)).fleets["available"].item() == 5


def test_a_formula_without_a_value_is_not_taken_for_a_blank(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["fleet", "available"])
    book.active.append(["X", "=2+3"])
    book.save(tmp_path / "fleets.xlsx")
    fault = only_fault(write_scenario(tmp_path, trips=CLEAN))
    assert (fault.file, fault.row, fault.column, fault.value) == ("fleets.xlsx", 2, "B", "=2+3")


def test_a_table_given_twice_is_a_fault(tmp_path):
    write_workbook(tmp_path / "trips.xlsx", trips=TYPED)
    assert "also in trips.csv" in only_fault(write_scenario(tmp_path, trips=CLEAN)).problem


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("trips.xlsx", b"PK\x03\x04 cut short", "as a workbook"),
        ("trips.csv", b"PK\x03\x04", "not a text file"),
        ("trips.ods", b"", "format"),
        ("trips.csv", CLEAN.encode() + "9,Mon,Köln".encode("cp1252"), "mixes encodings"),
    ],
)
def test_an_unreadable_file(tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    assert words in only_fault(tmp_path).problem


@pytest.mark.parametrize(
    ("limit", "value", "words"),
    [("MAX_UNZIPPED_BYTES", 9000, "Unzipped"), ("MAX_ROWS", 10, "rows")],
)
def test_a_workbook_past_a_limit_is_refused_unread(tmp_path, monkeypatch, limit, value, words):
    write_workbook(tmp_path / "trips.xlsx", trips=TYPED * 30)
    monkeypatch.setattr(limits, limit, value)
    monkeypatch.delattr(openpyxl, "load_workbook")
    assert words in only_fault(tmp_path).problem


def test_a_row_of_totals_is_no_fleet(tmp_path):
    fleets = "fleet;vehicle_cost\nX;140.000\nY;1.100.000\nSumme;1.240.000"
    scenario = load_scenario(write_scenario(tmp_path, trips=CLEAN, fleets=fleets))
    assert scenario.fleets.select("fleet", "vehicle_cost").rows() == [("X", 14e4), ("Y", 11e5)]
    assert [(warning.row, warning.value) for warning in scenario.warnings] == [(4, "Summe")]


def test_a_no_break_space_in_a_name_is_a_space(tmp_path):
    trips = CLEAN.replace("Köln", "Köln\u00a0Hbf", 1).replace("Köln,", "Köln Hbf,")
    scenario = load_scenario(write_scenario(tmp_path, trips=trips))
    assert scenario.locations["location"].to_list() == ["Köln Hbf", "Œting"]


def test_settings_from_notepad(tmp_path):
    text = "# Köln\r\n[rules]\r\nparking_check = 02:30:00\r\n"
    (tmp_path / "Settings.toml").write_bytes(text.encode("utf-16"))
    assert read_settings(tmp_path).rules.parking_check_s == 9000
