"""A weekly plan is also written as day diagrams, which read back as the same plan."""

import json
from random import Random
from types import SimpleNamespace

import polars as pl
import pytest

from tests.helpers import write_scenario
from tests.publish.week import publish, read, week
from umlauf.tasks.ingest import load_scenario, read_plan
from umlauf.tasks.match import match_trips
from umlauf.tasks.publish.diagrams import day_diagrams
from umlauf.tasks.publish.tables import as_csv, diagrams_table
from umlauf.validation.checker import check_plan
from umlauf.validation.diagrams import Diagrams
from umlauf.validation.plan.tables import Tables
from umlauf.validation.plan.trace import Trace
from umlauf.validation.scenario import PLAN_COLUMNS
from umlauf.validation.week import DAY, HOUR, WEEK

TRIPS = """\
train,days,origin,departure,destination,arrival,km
1,Mon-Sat,A,06:00,B,07:00,50
2,Mon-Sat,B,24:20,A,25:20,50
"""
HEAD = "rotation,diagram,next_diagram,fleet,kind,train,days,origin,departure,destination,arrival\n"
DIAGRAMS = f"""{HEAD}\
R,40,40,unit,trip,1,Mon-Fri,A,06:00,B,07:00
R,40,40,unit,trip,2,Mon-Fri,B,24:20,A,25:20
R,40,70,unit,trip,1,Sat,A,06:00,B,07:00
R,40,70,unit,trip,2,Sat,B,24:20,A,25:20
R,70,40,unit,idle,,Sun,A,,A,
"""


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    folder = write_scenario(tmp_path_factory.mktemp("week"), trips=TRIPS, diagrams=DIAGRAMS)
    return load_scenario(folder)


def table(scenario, plan, known):
    diagrams = day_diagrams(Trace(Tables(scenario, plan), plan), known)
    return diagrams_table(SimpleNamespace(diagrams=diagrams))


def as_typed(diagrams):
    return diagrams.select(HEAD.strip().split(",")).write_csv()


def test_the_references_numbers_and_nights_are_kept(scenario):
    assert as_typed(table(scenario, scenario.reference, scenario.diagrams)) == DIAGRAMS


def test_a_changed_day_keeps_its_number(scenario):
    later = pl.col("departure_s") + 600 * (pl.col("departure_s") // DAY == 2)
    diagrams = table(scenario, scenario.reference.with_columns(later), scenario.diagrams)
    assert diagrams.filter(departure="06:10").select("diagram", "days").rows() == [("40", "Wed")]


def test_the_day_changes_where_that_needs_the_fewest_diagrams(scenario):
    diagrams = table(scenario, scenario.reference, Diagrams())
    assert as_typed(diagrams) == DIAGRAMS.replace(",40", ",1").replace(",70", ",2")


def random_plan(dice):
    """Cycles with like days, twins, night trains, idle days and weeks, and runs of several days."""
    rows = []
    for cycle in range(dice.randint(1, 4)):
        weeks, place, free_s = dice.randint(1, 3), "A", 0
        rotation, habit = f"R{dice.randrange(2)}", dice.sample(range(24), 3)
        idle_week = dice.choice([None, weeks - 1 or None])
        for week_number in range(weeks):
            line = [rotation, f"{cycle}-{week_number}", f"{cycle}-{(week_number + 1) % weeks}", "X"]
            before = len(rows)
            for day in range(7 * (week_number != idle_week)):
                for hour in sorted(dice.choice([habit, habit, [], [0, 23]]) if rows else habit):
                    start_s = day * DAY + hour * HOUR
                    if week_number * WEEK + start_s < free_s:
                        continue
                    kind = dice.choice(["trip"] * 6 + ["deadhead", "service"])
                    is_trip, goal = kind == "trip", place if kind == "service" else "AB"[hour % 2]
                    most_s = (weeks - week_number) * WEEK - start_s
                    duration_s = min(dice.choice([1830] * 20 + [50 * HOUR]), most_s)
                    train, side = (
                        (f"={hour}", dice.choice(["tick", "tack"])) if is_trip else [None] * 2
                    )
                    rest = 12.5, 1 if is_trip else None, side, "wash" * (kind == "service") or None
                    rows.append([*line, kind, train, place, goal, start_s, duration_s, *rest])
                    place, free_s = goal, week_number * WEEK + start_s + duration_s
            if len(rows) == before:
                rows.append([*line, "idle", None, place, place, *[None] * 6])
    return pl.DataFrame(rows, PLAN_COLUMNS, orient="row")


def cycles(plan):
    """Each line with all that follow it, whatever their names."""
    following = dict(plan.select("line", "next_line").rows())
    rows = {
        line: repr(own.drop("line", "next_line", "source_row", strict=False).rows())
        for (line,), own in plan.group_by("line")
    }
    found = []
    for line in following:
        found.append([])
        for _ in following:
            found[-1].append(rows[line])
            line = following[line]
    return sorted(found)


@pytest.mark.parametrize("seed", range(15))
def test_any_plan_reads_back_the_same(scenario, tmp_path, seed):
    plan = random_plan(Random(seed))
    diagrams = table(scenario, plan, scenario.diagrams if seed % 2 else Diagrams())
    (tmp_path / "diagrams.csv").write_bytes(as_csv(diagrams))
    assert cycles(read_plan(tmp_path / "diagrams.csv")) == cycles(plan)


def test_the_published_diagrams_are_valid_at_the_same_cost_and_are_drawn(tmp_path, visit):
    case = week(tmp_path)
    out = publish(case)
    plan = read_plan(out / "diagrams.csv", case.scenario)
    verdict = check_plan(case.scenario, match_trips(case.scenario), plan)
    assert verdict.valid and verdict.cost == case.verdict.cost
    page = visit(out / "report.html")
    numbers = {row["diagram"] for row in read(out / "diagrams.csv")}
    assert set(page.locator("#diagram-list th b").all_text_contents()) == numbers


def test_numbers_last_from_plan_to_plan(tmp_path):
    case = week(tmp_path)
    out = publish(case)
    renumbered = pl.read_csv(out / "diagrams.csv", infer_schema=False).with_columns(
        (pl.col("diagram", "next_diagram") + "a").name.keep()
    )
    renumbered.write_csv(out / "diagrams.csv")
    again = load_scenario(case.folder / "scenario", out / "rotations.csv")
    assert table(again, case.plan, again.diagrams)["diagram"].equals(renumbered["diagram"])


def test_a_scenarios_own_diagrams_are_never_overwritten(tmp_path):
    case = week(tmp_path)
    own = write_scenario(case.folder / "out", trips=TRIPS, diagrams=DIAGRAMS)
    publish(case)
    assert (own / "diagrams.csv").read_text() == DIAGRAMS
    assert "was not written" in json.loads((own / "summary.json").read_text())["warnings"][-1]
