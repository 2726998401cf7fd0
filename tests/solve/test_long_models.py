"""The models that stand in for one that is too large: a single day, and some days at a time."""

import pytest

from tests.dated.cases import HEADER, case, daily, week
from tests.solve.paper_cases import trips
from tests.solve.stages import written
from umlauf.tasks.hypergraph import build_hypergraph
from umlauf.tasks.hypergraph.copies import copy_per_fleet, copy_per_rotation
from umlauf.tasks.solve.bound import windows
from umlauf.tasks.solve.bound.branching import best_branch
from umlauf.tasks.solve.bound.timeline_model import build_relaxation
from umlauf.tasks.solve.control.budget import Budget
from umlauf.tasks.solve.start.typical_day import has_typical_day, typical_trains


def test_one_day_chooses_the_trains_of_all_seven(tmp_path):
    """Only X+Y+Y can run both ways."""
    there, back = "1,daily,A,08:00,B,09:00,0,X+X+X|X+Y+Y", "2,daily,B,12:00,A,13:00,0,Y+Y|X+Y+Y"
    (part,) = build_hypergraph(*written(tmp_path, trips=trips(there, back))).parts
    assert has_typical_day(part)
    assert (
        part.compositions["fleets"][typical_trains(part, 0, Budget())].to_list() == [[0, 1, 1]] * 14
    )


def test_windows_raise_the_bound_towards_that_of_all_rotations(tmp_path, monkeypatch):
    """Train 2 leaves too early for L1 on every day, so a vehicle of the other rotation runs it."""
    reference = HEADER + week("L1", *daily("1", "2"), to="L1")
    reference += week("L2", *daily("3 A 06:00 B 07:00", "4"), to="L2", rotation="S")
    made = case(
        tmp_path,
        reference=reference,
        trips=trips(
            "1,daily,A,08:00,B,09:50,100,X",
            "2,daily,B,09:55,A,17:00,100,X",
            "3,daily,A,06:00,B,07:00,100,X",
            "4,daily,B,18:00,A,19:00,100,X",
        ),
        settings="[horizon]\nstart = 2027-03-03\ndays = 8\n"
        "[templates]\nwindow_minutes = [-600, 600]",
    )
    (part,) = build_hypergraph(made.scenario, made.matches).parts
    coarse, fine = (build_relaxation(part, f(part)) for f in (copy_per_fleet, copy_per_rotation))
    linear, whole = (best_branch(model.programme, Budget()) for model in (coarse, fine))
    monkeypatch.setattr(windows, "WINDOW_COLUMNS", len(fine.programme.cost) / 3)
    bounds = list(windows.window_bounds(part, fine, fine.programme, coarse, linear, Budget()))
    assert bounds == sorted(bounds)
    assert (linear.bound + whole.bound) / 2 < bounds[-1] <= whole.bound + 1e-3
    assert whole.bound != pytest.approx(linear.bound)
