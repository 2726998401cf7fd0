"""Clean tables give the frames that the stages expect, with every default filled in."""

import polars as pl
import pytest

from tests.helpers import write_scenario
from umlauf.tasks.ingest import input_files, load_scenario, read_plan
from umlauf.validation.scenario import PLAN_COLUMNS
from umlauf.validation.text import escape_text, unescape_text
from umlauf.validation.week import DAY, HOUR, MINUTE

HEAD = "train,days,origin,departure,destination,arrival"
SHUTTLE = f"{HEAD},km\n1,Mon,A,08:00,B,09:00,50\n2,Mon,B,10:00,A,11:00,50"
PLAN_HEAD = "rotation,line,next_line,fleet,kind,train,day,origin,departure,destination,arrival"


@pytest.fixture
def load(tmp_path):
    return lambda trips=SHUTTLE, **more: load_scenario(
        write_scenario(tmp_path, trips=trips, **more)
    )


def test_trips_alone_are_a_scenario(load):
    scenario = load(f"{HEAD}\n007,Tue,A,08:00,B,09:00:30")
    assert scenario.trips.to_dicts() == [
        {
            "trip_id": 0,
            "train": "007",
            "origin": "A",
            "destination": "B",
            "departure_s": DAY + 8 * HOUR,
            "duration_s": HOUR + 30,
            "km": 0,
            "compositions": ["unit"],
            "reversals": 0,
            "departure_side": None,
            "arrival_side": None,
            "priority": 1,
            "source_row": 2,
        }
    ]
    assert scenario.fleets.rows() == [("unit", 100_000, None, False, None, 1)]
    assert scenario.locations.row(0) == ("A", None, None, 900, 600, None, None, None, 0)
    assert scenario.reference is None
    assert [(w.row, w.column) for w in scenario.warnings] == [(2, "km")]


def test_times_pass_midnight_and_wrap_round_the_week(load):
    trips = load(
        f"""
        {HEAD}
        late,Sun,A,25:00,B,26:00
        over,Sun,A,23:30,B,00:15
        long,Mon,A,10:00,B,58:00
        """
    ).trips
    assert trips.select("train", "departure_s", "duration_s").rows() == [
        ("late", HOUR, HOUR),
        ("long", 10 * HOUR, 48 * HOUR),
        ("over", 7 * DAY - 30 * MINUTE, 45 * MINUTE),
    ]


def test_fleets_are_those_that_the_trips_name(load):
    scenario = load(
        f"{HEAD},compositions\n1,Mon,A,08:00,B,09:00,X|Y:tick+Y\n2,Mon,B,10:00,A,11:00,"
    )
    assert scenario.fleets.select("fleet", "oriented").rows() == [("X", False), ("Y", True)]
    assert scenario.trips["compositions"].to_list() == [["X", "Y:tick+Y"], ["X", "Y"]]


def test_a_single_fleet_takes_its_name_from_the_reference(load):
    scenario = load(reference=f"{PLAN_HEAD}\nR,L,,EMU,trip,1,Mon,A,08:00,B,09:00")
    assert scenario.fleets["fleet"].to_list() == ["EMU"]
    assert scenario.warnings == ()


def test_settings_fill_only_the_blanks(load):
    scenario = load(
        settings="[rules]\nturn_minutes = 7\n[costs]\nvehicle = 9\nservice = 4",
        fleets="fleet,vehicle_cost,available\nX,,3\nY,0,",
        locations="location,turn_minutes,turnaround_minutes\nA,0,2.5\nB,,",
        services="service,fleet,minutes,locations,cost\nwash,X,30,A|B,\nwash,Y,30,A,0",
    )
    assert scenario.fleets.rows() == [("X", 9, 3, False, None, 1), ("Y", 0, None, False, None, 1)]
    assert scenario.locations.select("turn_s", "turnaround_s").rows() == [(0, 150), (420, None)]
    assert scenario.services["cost"].to_list() == [4, 0]


def test_km_and_deadheads_are_estimated_from_coordinates(load):
    # One degree of latitude is 111.195 km; by rail 138.99 km, which takes 104.2 minutes.
    scenario = load(f"{HEAD}\n1,Mon,A,08:00,B,09:00", locations="location,lat,lon\nA,50,8\nB,51,8")
    assert scenario.trips["km"].to_list() == [139]
    assert scenario.deadheads.rows() == [("A", "B", 6300, 139, 0), ("B", "A", 6300, 139, 0)]


def test_without_coordinates_deadheads_follow_the_quickest_chain_of_trips(load):
    deadheads = load(
        f"""
        {HEAD},km
        1,Mon,A,08:00,B,08:30:10,10.2
        2,Mon,C,08:00,B,08:20,20.3
        3,Mon,A,08:00,C,09:00,5
        4,Mon,X,08:00,Y,09:00,5
        """
    ).deadheads
    assert ("A", "C", 51 * MINUTE, 31, 0) in deadheads.rows()
    assert ("C", "A", 51 * MINUTE, 31, 0) in deadheads.rows()
    assert deadheads.height == 8


def test_coordinates_come_before_chains_pair_by_pair(load):
    scenario = load(
        f"{SHUTTLE}\n3,Mon,B,12:00,C,12:10,7", locations="location,lat,lon\nA,50,8\nB,51,8\nC,,"
    )
    km = {(a, b): km for a, b, _, km, _ in scenario.deadheads.rows() if a < b}
    assert km == {("A", "B"): 139, ("A", "C"): 57, ("B", "C"): 7}


def test_a_listed_deadhead_holds_both_ways_unless_the_reverse_is_listed(load):
    scenario = load(deadheads="origin,destination,minutes,km\nA,B,10,1\nB,A,20,2\nB,Depot,5,3")
    assert scenario.deadheads.select("origin", "destination", "km").rows() == [
        ("A", "B", 1),
        ("B", "A", 2),
        ("B", "Depot", 3),
        ("Depot", "B", 3),
    ]
    assert scenario.locations["location"].to_list() == ["A", "B", "Depot"]


def test_a_bare_header_forbids_deadheads(load):
    assert load(deadheads="origin,destination,minutes,km").deadheads.is_empty()


def test_neighbours_are_listed_or_near_and_not_transitive(load):
    # 0.089 degrees are 9.90 km, and 0.091 degrees are 10.12 km.
    locations = "location,lat,lon,neighbours\nA,50,8,\nB,50.089,8,\nC,50.18,8,D\nD,60,8,"
    assert load(locations=locations).neighbours.rows() == [
        tuple(p) for p in ("AB", "BA", "CD", "DC")
    ]


def test_includes_are_transitive_within_a_fleet(load):
    services = """
        service,fleet,minutes,locations,max_hours,includes
        big,X,60,A,1.5,middle
        middle,X,60,A,,small
        small,X,60,A,,
        """
    assert load(services=services).services.select("includes", "max_s").rows() == [
        (["middle", "small"], 5400),
        (["small"], None),
        ([], None),
    ]


def test_a_loose_reference_is_put_in_running_order_and_only_warns(load):
    scenario = load(
        fleets="fleet\nEMU",
        reference="""
            rotation,line,fleet,train,day,origin,departure,destination,arrival
            R,L,EMV,2,Sun,B,23:30,Gone,00:30
            R,L,EMV,1,Mon,A,08:00,B,09:00
            """,
    )
    assert scenario.reference.schema == PLAN_COLUMNS
    assert scenario.reference.select("kind", "train", "duration_s", "next_line").rows() == [
        ("trip", "1", HOUR, None),
        ("trip", "2", HOUR, None),
    ]
    assert {warning.value for warning in scenario.warnings} == {"EMV", "Gone"}


def test_another_reference_replaces_the_scenarios_own_even_if_that_is_broken(tmp_path):
    folder = write_scenario(tmp_path / "scenario", trips=SHUTTLE, reference="nonsense")
    write_scenario(tmp_path, other=f"{PLAN_HEAD}\nR,L,L,X,trip,1,Mon,A,08:00,B,09:00")
    assert load_scenario(folder, tmp_path / "other.csv").reference["line"].to_list() == ["L"]


def test_a_plan_that_breaks_the_rules_is_read_for_the_checker(load, tmp_path):
    plan = f"""
        {PLAN_HEAD},position
        R,L,Nowhere,Nothing,trip,99,Mon,X,08:00,Y,08:00,0
        R,M,M,Nothing,idle,,,A,,,,
        """
    scenario = load(plan=plan)
    rows = read_plan(tmp_path / "plan.csv", scenario)
    assert rows.select("destination", "duration_s", "position", "source_row").rows() == [
        ("Y", 0, 0, 2),
        ("A", None, None, 3),
    ]


def test_text_that_looks_like_a_formula_or_sql_reads_back_exactly(tmp_path):
    trains = ["=1+1", "+x", "-x", "@x", "'=x", "''@x", "'x", "x';drop table trips;--", 'a,"b"\nc']
    trips = pl.DataFrame({"train": trains}).with_columns(
        origin=pl.lit("=A"),
        departure=pl.lit("08:00"),
        destination=pl.lit("$B"),
        arrival=pl.lit("09:00"),
    )
    trips.with_columns(days=pl.lit("Mon")).write_csv(tmp_path / "trips.csv")
    plan = trips.with_columns(rotation="train", line="train", fleet=pl.lit("X"), day=pl.lit("Mon"))
    plan.select(escape_text(pl.all())).write_csv(tmp_path / "reference.csv")
    scenario = load_scenario(tmp_path)
    assert sorted(scenario.trips["train"]) == sorted(trains)
    assert scenario.reference["train"].to_list() == trains
    assert set(scenario.reference["origin"]) == {"=A"}


def test_escaped_text_never_starts_a_formula():
    texts = pl.DataFrame({"text": ["=a", "+a", "-a", "@a", "\ta", "\ra", "'=a", "'a", "a=", None]})
    escaped = texts.select(escape_text(pl.col("text")))
    assert escaped["text"].to_list()[:7] == [f"'{text}" for text in texts["text"][:7]]
    assert escaped["text"].to_list()[7:] == ["'a", "a=", None]
    assert escaped.select(unescape_text(pl.col("text"))).equals(texts)


def test_input_files_leave_out_what_is_not_read(tmp_path):
    write_scenario(tmp_path, trips=SHUTTLE, settings="", notes="x", rotations="x", trips_old="x")
    (tmp_path / "~$trips.xlsx").write_text("the lock file of an open workbook")
    assert [path.name for path in input_files(tmp_path)] == ["settings.toml", "trips.csv"]
