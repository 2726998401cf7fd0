"""How the time limit is shared out among the stages. No test here looks at a clock."""

import pytest

from tests.helpers import write_scenario
from tests.solve.paper_cases import NO_DEADHEADS, shuttle, trips
from umlauf.flows import api
from umlauf.flows.options import Options
from umlauf.flows.shared import stages, time_limit
from umlauf.flows.shared.stopwatch import Spent


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    rows = [f"{train},daily,A,08:00,A,09:00,10,X" for train in range(3000)]
    folder = tmp_path_factory.mktemp("large")
    return write_scenario(folder, trips=trips(*rows), deadheads=NO_DEADHEADS)


def seconds(folder, limit, spent, monkeypatch):
    scenario = stages.ingest(folder, Options(time_limit_seconds=limit))
    monkeypatch.setattr(time_limit, "spent", lambda: spent)
    return time_limit.seconds_for_search(scenario)


def test_a_size_that_cannot_be_solved_in_time_is_refused_before_matching(large, monkeypatch):
    monkeypatch.delattr(stages, "match_trips")
    with pytest.raises(api.NoPlanError, match=r"21,000 trips .* is 2 s. Give --time-limit") as no:
        api.solve(large, time_limit_seconds=2)
    assert not no.value.proven


@pytest.mark.parametrize("options", [Options(time_limit_seconds=600), Options(work_limit=1)])
def test_the_same_size_is_taken_with_more_time_or_a_work_limit(large, options):
    assert stages.ingest(large, options, to_solve=True).trips.height == 21_000


def test_the_search_gets_what_the_other_stages_leave(large, tmp_path, monkeypatch):
    small = write_scenario(tmp_path, trips=shuttle())
    assert seconds(small, 60, Spent(3, 1), monkeypatch) == (60, 60)
    assert seconds(small, 60, Spent(3, 30), monkeypatch).usual == pytest.approx(36.2, abs=0.01)
    assert seconds(large, 60, Spent(3, 1), monkeypatch).usual < 55


def test_a_slow_start_leaves_time_for_a_first_plan(tmp_path, monkeypatch):
    small = write_scenario(tmp_path, trips=shuttle())
    usual, without_a_plan = seconds(small, 5, Spent(12, 1), monkeypatch)
    assert usual < 0 < without_a_plan <= 5
