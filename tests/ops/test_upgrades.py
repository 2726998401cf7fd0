"""Workspaces that earlier releases wrote. Never write an archive again: add one per release."""

import shutil
import tarfile
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl
import pytest

from tests.ops.support import assert_live_plan_is_whole, outcomes, query, run_in
from umlauf.tasks.ingest import load_scenario
from umlauf.tasks.publish.workspace import approve, history, packing, rollback
from umlauf.tasks.publish.workspace.fingerprint import inputs_fingerprint
from umlauf.tasks.publish.workspace.records import TABLES
from umlauf.tasks.publish.workspace.status import status
from umlauf.tasks.publish.workspace.warehouse import TRENDS
from umlauf.validation.scenario import Scenario
from umlauf.validation.settings import Rules, Section, Settings

AS_MADE = {"rolling": True, "gap_percent": 50}
"""The flags with which release 0.2.0 planned the two examples."""


def unpacked(name, folder):
    with tarfile.open(Path(__file__).with_name(f"{name}.tar.xz")) as archive:
        archive.extractall(folder, filter="data")
    return folder


def opened(name, folder, start=None):
    """A workspace of release 0.2.0, and a copy of the scenario that it planned last."""
    workspace = unpacked("workspaces-0.2.0", folder) / name
    assert [state for _, state in history(workspace)] == ["live", "published"]
    assert status(workspace, None).state == "healthy"
    reference = workspace / "published/latest/inputs/reference/rotations.csv"
    assert_live_plan_is_whole(workspace, reference=reference, start=start)
    assert all(query(workspace, f"select count(*) from {view}") for view in (*TABLES, *TRENDS))
    return workspace, shutil.copytree(workspace / "published/latest/inputs/scenario", folder / "s")


@pytest.mark.slow
def test_a_workspace_of_release_0_1_0_goes_on(tmp_path):
    workspace = unpacked("workspace-format-1", tmp_path) / "ws"
    assert [state for _, state in history(workspace)] == ["held", "live", "published"]
    assert status(workspace, None).state == "held"
    assert_live_plan_is_whole(workspace)
    scenario = shutil.copytree(workspace / "published/latest/inputs/scenario", tmp_path / "week")
    assert rollback(workspace).number == 1
    assert approve(workspace).number == 3
    assert run_in(workspace, scenario, rolling=True).version.number == 4
    assert outcomes(workspace) == ["published", "published", "bad_input", "held", "published"]
    assert status(workspace, None).state == "healthy"
    assert query(workspace, "select trips from plan_trend") == [(28,), (42,), (14,), (42,)]
    assert all(query(workspace, f"select count(*) from {view}") for view in (*TABLES, *TRENDS))


@pytest.mark.slow
def test_a_weekly_workspace_of_release_0_2_0_goes_on(tmp_path, set_clock):
    set_clock("2027-03-01 03:00")
    workspace, scenario = opened("week", tmp_path)
    assert run_in(workspace, scenario, **AS_MADE).kind == "unchanged"
    assert rollback(workspace).number == 1
    held = run_in(workspace, scenario, force=True, **AS_MADE).version
    assert (held.number, held.rolled_from, approve(workspace).number) == (3, 1, 3)
    assert outcomes(workspace) == ["published", "held", "unchanged", "held"]
    assert query(workspace, "select version, cause from releases order by live_from") == [
        (1, "run"),
        (2, "approve"),
        (1, "rollback"),
        (3, "approve"),
    ]
    assert query(workspace, "select trips, vehicles from plan_trend") == [(150, 7)] * 3


def test_a_dated_workspace_of_release_0_2_0_rolls_on(tmp_path, set_clock):
    set_clock("2027-03-01 03:00")
    workspace, scenario = opened("dated", tmp_path, start="2027-03-13")
    assert run_in(workspace, scenario, start="2027-03-13", **AS_MADE).kind == "unchanged"
    assert (rollback(workspace).number, rollback(workspace, 2).number) == (1, 2)
    set_clock("2027-03-13 03:00")
    made = run_in(workspace, scenario, start="2027-03-14", **AS_MADE).version
    assert (made.number, made.rolled_from, made.vehicles) == (3, 2, 7)
    assert outcomes(workspace) == ["published", "published", "unchanged", "published"]
    assert status(workspace, None).state == "healthy"
    firsts = "select min(departure)::date::text from dated_plans group by run_id order by run_id"
    assert query(workspace, firsts) == [("2027-03-12",), ("2027-03-13",), ("2027-03-14",)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("archive", "name"),
    [("workspace-format-1", "ws"), ("workspaces-0.2.0", "week"), ("workspaces-0.2.0", "dated")],
)
def test_packing_changes_no_view_of_a_stored_workspace(archive, name, tmp_path, monkeypatch):
    def views():
        texts = (f"select view::text from {each} as view" for each in (*TABLES, *TRENDS))
        return [sorted(query(workspace, text)) for text in texts]

    workspace = unpacked(archive, tmp_path) / name
    found = status(workspace, None)
    before = views()
    monkeypatch.setattr(packing, "PACK_SIZE", 1)
    monkeypatch.setattr(packing, "LEFT_LOOSE", -100)
    after = status(workspace, None)
    assert not list(workspace.glob("records/[0-9]*"))
    assert views() == before
    assert (after.last_run, after.untold_changes) == (found.last_run, found.untold_changes)


class Buffers(Section):
    price: float = 0


class LaterRules(Rules):
    printed_times: bool = False


class LaterSettings(Settings):
    rules: LaterRules = LaterRules()
    buffers: Buffers = Buffers()
    realtime: Buffers | None = None


@dataclass(frozen=True)
class LaterScenario(Scenario):
    duties: pl.DataFrame = field(default_factory=pl.DataFrame)


def test_a_new_setting_or_table_is_no_change_until_it_is_used(tmp_path):
    workspace = unpacked("workspaces-0.2.0", tmp_path) / "week"
    stored = history(workspace)[0][0]
    scenario = LaterScenario(**vars(load_scenario(workspace / "published/latest/inputs/scenario")))

    def is_unchanged(settings, **tables):
        later = replace(scenario, settings=LaterSettings(**stored.settings | settings), **tables)
        now = inputs_fingerprint(later, connection_templates=True, rotation_templates=True)
        return now == stored.inputs_fingerprint

    assert is_unchanged({})
    assert is_unchanged({"rules": {"printed_times": False}, "buffers": {"price": 0}})
    assert not is_unchanged({"rules": {"printed_times": True}})
    assert not is_unchanged({"buffers": {"price": 1}})
    assert not is_unchanged({"realtime": {}})
    assert not is_unchanged({}, duties=pl.DataFrame({"duty": ["standby"]}))
