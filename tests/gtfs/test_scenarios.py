"""`import-gtfs`, and scenarios whose timetable is a feed."""

import csv
import json
from datetime import date

import pytest

from tests.gtfs.feeds import FILES, MONDAY, write_feed
from tests.gtfs.test_evidence import assert_runnable
from tests.helpers import SHARED, needs_shared, write_scenario
from umlauf.tasks.ingest import input_files, load_scenario
from umlauf.tasks.ingest.gtfs.importing import import_feed
from umlauf.tasks.match import match_trips
from umlauf.validation.errors import InputError
from umlauf.validation.settings import Gtfs

SHUTTLE = "A 06:00 B 07:00 train=1 block=x\nB 07:04 A 08:00 train=2 block=x"
LATER = SHUTTLE.replace("08:00", "08:10")
SETTINGS = f"[gtfs]\nweek = {MONDAY}\n"


@pytest.fixture
def imports(tmp_path, umlauf):
    def call(timetable, *flags, **files):
        feed = write_feed(tmp_path / "feed.zip", timetable, **files)
        return umlauf("import-gtfs", feed, "--week", MONDAY, "--out", tmp_path / "s", *flags)

    return call


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_an_awkward_feed_solves_as_imported(imports, umlauf, tmp_path):
    code, printed = imports(f"""{SHUTTLE}
A 06:00 C 07:00 train=1 block=x
D 10:00 C 11:00 train=5
B 10:00 C 11:00 train=5
C 11:00 X 12:00 train=5
A 23:00 B 23:58 train=7 block=y service=sun
B 24:00 A 25:00 train=8 block=y service=sun""")
    assert code == 0
    assert "8 trips between 5 locations" in printed
    assert "Assumed:" in printed
    assert umlauf("solve", tmp_path / "s", "--out", tmp_path / "o", "--time-limit", 10)[0] == 0
    summary = json.loads((tmp_path / "o/summary.json").read_bytes())
    counts = summary["counts"]
    assert summary["trips"] == {"total": 8, "disturbed": 3, "recognised": 0, "never_covered": 3}
    assert (counts["connection_deviations"], counts["composition_deviations"]) == (0, 0)


def test_names_stay_text_and_match_their_reference(imports, tmp_path):
    stops = FILES["stops"].replace("A,A", "A,@A'); drop table trips;--")
    assert imports(SHUTTLE.replace("train=1", "train==1+1"), stops=stops)[0] == 0
    for path in (tmp_path / "s").glob("*.csv"):
        cells = [cell for row in csv.reader(path.read_text().splitlines()) for cell in row]
        assert not any(cell.startswith(("=", "@")) for cell in cells)
    scenario = load_scenario(tmp_path / "s")
    assert not scenario.warnings
    assert not match_trips(scenario).trips["disturbed"].any()


def test_edits_are_kept_or_stop_the_import(imports, tmp_path):
    folder = tmp_path / "s"
    imports(SHUTTLE)
    (folder / "fleets.csv").write_text("fleet,available\nrail,4\n")
    code, printed = imports(LATER)
    assert code == 0
    assert "fleets.csv: kept as edited" in printed
    assert "rail,4" in contents(folder)["fleets.csv"]
    assert "08:10" in contents(folder)["trips.csv"]

    (folder / "trips.csv").write_text("mine")
    before = contents(folder)
    code, printed = imports(SHUTTLE)
    assert (code, contents(folder)) == (2, before)
    assert "trips.csv: The file has edits" in printed
    assert imports(SHUTTLE, "--force")[0] == 0
    assert "08:00" in contents(folder)["trips.csv"]


def test_a_scenario_that_was_not_imported_is_not_overwritten(imports, tmp_path):
    folder = write_scenario(tmp_path / "s", trips="mine")
    assert (imports(SHUTTLE)[0], contents(folder)) == (2, {"trips.csv": "mine\n"})


def test_a_reference_outlives_a_feed_without_blocks(imports, tmp_path):
    imports(SHUTTLE)
    reference = contents(tmp_path / "s")["reference.csv"]
    code, printed = imports(LATER.replace("block=x", ""))
    assert (code, contents(tmp_path / "s")["reference.csv"]) == (0, reference)
    assert "reference.csv: kept" in printed


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--week", "2027-03-03"), "that week starts on 2027-03-01"),
        (("--week", "soon"), "must be a Monday"),
        (("--train", "("), "regular expression"),
        (("--mode", "train"), "'rail', 'metro'"),
    ],
)
def test_bad_flags(imports, tmp_path, flags, words):
    code, printed = imports(SHUTTLE, *flags)
    assert (code, (tmp_path / "s").exists()) == (2, False)
    assert words in printed


def test_next_week_starts_on_the_coming_monday():
    monday = Gtfs(week="Next  Week").week
    assert monday.weekday() == 0
    assert 0 < (monday - date.today()).days <= 7


def test_a_feed_in_the_folder_is_the_same_as_its_import(imports, tmp_path):
    imports(SHUTTLE)
    folder = write_scenario(tmp_path / "live", SETTINGS)
    feed = write_feed(folder / "feed.zip", SHUTTLE)
    live, imported = load_scenario(folder), load_scenario(tmp_path / "s")
    for table in ("trips", "fleets", "locations", "deadheads", "neighbours", "reference"):
        assert getattr(live, table).equals(getattr(imported, table))
    assert live.settings.templates == imported.settings.templates
    assert input_files(folder) == [feed, folder / "settings.toml"]


def test_what_the_planner_states_wins(tmp_path):
    folder = write_scenario(
        tmp_path,
        f'{SETTINGS}feed = "gtfs"\n[templates]\nneighbour_km = 3',
        fleets="fleet,available\nrailcar,4",
        locations="location;turn_minutes;lat;lon\nA;7,5;;\nDepot;;50,05;8",
    )
    write_feed(folder / "gtfs", SHUTTLE)
    scenario = load_scenario(folder)
    assert scenario.locations.select("location", "lat", "turn_s").rows() == [
        ("A", 50.0, 450),
        ("B", 50.1, 240),
        ("Depot", 50.05, 900),
    ]
    assert set(scenario.reference["fleet"]) == {"railcar"}
    assert (scenario.settings.templates.neighbour_km, scenario.settings.rules.deadhead_kmh) == (
        3,
        20,
    )
    assert folder / "gtfs/stop_times.txt" in input_files(folder)

    header = "rotation,line,fleet,train,day,origin,departure,destination,arrival"
    write_scenario(folder, reference=f"{header}\nmine,1,railcar,1,Mon,A,06:00,B,07:00")
    assert load_scenario(folder).reference["rotation"].to_list() == ["mine"]


def test_the_only_fleet_takes_the_planners_name(tmp_path):
    write_feed(tmp_path / "feed.zip", SHUTTLE)
    services = "service,fleet,minutes,locations\nwash,railcar,30,A"
    scenario = load_scenario(write_scenario(tmp_path, SETTINGS, services=services))
    assert set(scenario.fleets["fleet"]) == set(scenario.reference["fleet"]) == {"railcar"}


def test_a_renamed_station_is_recognised_as_a_neighbour(imports, tmp_path):
    imports(SHUTTLE)
    folder = write_scenario(tmp_path / "live", SETTINGS, locations="location,neighbours\nNew,B")
    write_feed(folder / "feed.zip", SHUTTLE, stops=FILES["stops"].replace("B,B", "B,New"))
    matches = match_trips(load_scenario(folder, tmp_path / "s/reference.csv")).trips
    assert set(matches["arrival_tier"]) == {"exact", "same_train"}


@pytest.mark.parametrize(("name", "guess"), [("Mill Street", False), ("Hill Roads", True)])
def test_a_vanished_terminus_gives_one_warning(imports, tmp_path, name, guess):
    stops = FILES["stops"].replace("A,A", "A,Mill Road")
    imports(SHUTTLE, stops=stops.replace("B,B", "B,Hill Road"))
    folder = write_scenario(tmp_path / "live", SETTINGS)
    write_feed(folder / "feed.zip", SHUTTLE, stops=stops.replace("B,B", f"B,{name}"))
    (warning,) = load_scenario(folder, tmp_path / "s/reference.csv").warnings
    assert (warning.value, "Did you mean" in warning.remedy) == ("Hill Road", guess)


@pytest.mark.parametrize("place", [".", "gtfs"])
def test_an_unzipped_feed_is_found(tmp_path, place):
    write_feed(tmp_path / place, SHUTTLE)
    assert len(load_scenario(write_scenario(tmp_path, SETTINGS)).trips) == 2
    assert tmp_path / place / "calendar.txt" in input_files(tmp_path)


def test_several_feeds_need_a_pattern(tmp_path):
    write_feed(tmp_path / "feed-9.zip", SHUTTLE)
    with pytest.raises(InputError, match="No week is set"):
        load_scenario(tmp_path)
    write_feed(tmp_path / "feed-10.zip", LATER)
    with pytest.raises(InputError, match="several feeds"):
        load_scenario(write_scenario(tmp_path, SETTINGS))
    with pytest.raises(InputError, match="No feed 'other'"):
        load_scenario(write_scenario(tmp_path, f'{SETTINGS}feed = "other"'))
    scenario = load_scenario(write_scenario(tmp_path, f'{SETTINGS}feed = "feed-*.zip"'))
    assert scenario.trips["duration_s"].to_list() == [3600, 3960]


def expected_counts():
    path = SHARED / "data/expected.csv"
    return list(csv.reader(path.read_text().splitlines()))[1:] if path.exists() else []


@needs_shared
@pytest.mark.parametrize(("feed", "monday", "count"), expected_counts())
def test_published_feeds_have_the_known_trips(tmp_path, feed, monday, count):
    scenario = import_feed(SHARED / "data" / feed, Gtfs(week=monday), tmp_path).scenario
    assert len(scenario.trips) == int(count)
    assert not scenario.warnings
    if scenario.reference is not None:
        assert_runnable(scenario)
