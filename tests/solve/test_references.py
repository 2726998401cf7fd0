"""What the solver keeps of a reference: rotations, connections, rows and names."""

import polars as pl
from polars.testing import assert_frame_equal

from tests.solve.brute_force import brute_force
from tests.solve.paper_cases import (
    REFERENCE,
    deadheads,
    reference,
    services,
    table,
    trips,
    two_lines,
    two_round_trips,
)
from tests.solve.stages import Matched, solved, written
from umlauf.tasks.match import without_connection_templates
from umlauf.validation.checker import check_plan

CROSSING = {
    "trips": trips("1,Mon,A,08:00,B,09:00,100,X", "2,Mon,B,08:00,A,09:00,100,X"),
    "deadheads": deadheads("A,B,60,250"),
    "reference": reference(
        "north,n1,n1,X,trip,1,Mon,A,08:00,B,09:00,1", "south,s1,s1,X,trip,2,Mon,B,08:00,A,09:00,1"
    ),
}
"""Kept apart, the two rotations run back empty for 2500. Mixed, they make two new connections
for 2000, and one trip is in the wrong rotation for 1000."""

THREE_LINES = table(
    REFERENCE + ",km",
    "main,Otter,Heron,X,trip,1,Mon,A,08:00,B,09:00,1,,,100",
    "main,Otter,Heron,X,service,,Wed,B,13:07,B,14:07,,,check,",
    "main,Heron,Otter,X,trip,2,Mon,B,08:00,A,09:00,1,,,100",
    "spur,Badger,Badger,X,trip,3,Mon,C,08:00,A,09:00,1,,,100",
    "spur,Badger,Badger,X,deadhead,,Fri,A,17:43,C,18:43,,,,80",
    "spur,Badger,Badger,X,service,,Sat,C,02:11,C,03:11,,,check,",
)
"""Valid and optimal, with start times that no solver would choose."""


def three_trains(folder, leaves="08:00"):
    return written(
        folder,
        trips=trips(
            f"1,Mon,A,{leaves},B,09:00,100,X",
            "2,Mon,B,08:00,A,09:00,100,X",
            "3,Mon,C,08:00,A,09:00,100,X",
        ),
        deadheads=deadheads("A,C,60,80"),
        services=services("check,X,60,B|C,1000"),
        reference=THREE_LINES,
    )


def by_train(plan, column):
    return dict(plan.filter(pl.col("kind") == "trip").select("train", column).iter_rows())


def test_rotation_templates_keep_two_rotations_apart(tmp_path):
    matched = written(tmp_path, **CROSSING)
    result, verdict = solved(matched)
    assert by_train(result.plan, "rotation") == {"1": "north", "2": "south"}
    assert verdict.counts["rotation_deviations"] == 0
    assert verdict.cost == brute_force(*matched).objective == 200_200 + 2500


def test_without_rotation_templates_they_are_mixed_up(tmp_path):
    matched = written(tmp_path, **CROSSING)
    result, verdict = solved(matched, rotation_templates=False)
    assert set(result.plan["rotation"]) in ({"north"}, {"south"})
    assert verdict.counts["rotation_deviations"] == 1
    assert result.objective == 200_200 + 2000
    assert verdict.cost == 200_200 + 3000


def test_connection_templates_keep_the_connections_of_retimed_trips(tmp_path):
    """The second vehicle costs 1500, and saving it takes two new connections."""
    matched = written(
        tmp_path,
        trips=two_round_trips("05"),
        reference=two_lines(),
        settings="[costs]\nvehicle = 1500",
    )
    _, kept = solved(matched)
    blind, _ = solved(Matched(matched.scenario, without_connection_templates(matched.matches)))
    lost = check_plan(*matched, blind.plan)
    assert (kept.cost, kept.counts["connection_deviations"]) == (3400, 0)
    assert (blind.objective, lost.cost, lost.counts["connection_deviations"]) == (1900, 3900, 2)


def test_valid_reference_comes_back_unchanged(tmp_path):
    matched = three_trains(tmp_path)
    result, _ = solved(matched)
    expected = matched.scenario.reference.select(result.plan.columns)
    assert_frame_equal(result.plan, expected, check_row_order=False)


def test_valid_reference_gives_way_to_a_cheaper_plan(tmp_path):
    rows = [f"{row},100" for row in two_lines().splitlines()[1:]]
    matched = written(tmp_path, trips=two_round_trips(), reference=table(REFERENCE + ",km", *rows))
    before = check_plan(*matched, matched.scenario.reference)
    result, verdict = solved(matched)
    assert (before.valid, before.cost, verdict.cost) == (True, 200_400, 102_400)
    assert set(result.plan["line"]) in ({"r1"}, {"r2"})


def test_lines_keep_their_names_on_a_changed_timetable(tmp_path):
    result, _ = solved(three_trains(tmp_path, leaves="08:10"))
    assert by_train(result.plan, "line") == {"1": "Otter", "2": "Heron", "3": "Badger"}


def test_solver_and_checker_agree_on_the_fleet_of_a_rotation_that_had_two(tmp_path):
    """Keeping the name would save a deviation, so an optimum without it needs it to be invalid."""
    matched = written(
        tmp_path,
        trips=trips("1,Mon,A,08:00,A,09:00,100,Y"),
        fleets=table("fleet", "X", "Y"),
        reference=reference(
            "main,a,a,X,trip,9,Thu,B,08:00,B,09:00,1", "main,b,b,Y,trip,1,Mon,A,08:00,A,09:00,1"
        ),
    )
    result, verdict = solved(matched)
    assert (result.status, verdict.counts["rotation_deviations"]) == ("optimal", 1)
    renamed = check_plan(*matched, result.plan.with_columns(rotation=pl.lit("main")))
    assert [violation.message for violation in renamed.violations] == [
        "Rotation main is of fleet X in the reference, not Y."
    ]
