"""The warehouse."""

import re
import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest

from tests.ops.support import (
    CHECKOUT,
    SECOND_VEHICLE,
    TRIPS,
    live_number,
    outcomes,
    query,
    run_in,
    shuttle,
    with_km,
)
from umlauf.tasks.publish.workspace import packing, rollback
from umlauf.tasks.publish.workspace.records import TABLES
from umlauf.tasks.publish.workspace.status import status
from umlauf.tasks.publish.workspace.warehouse import TRENDS

SESSION = """
import duckdb, sys
connection = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "True")
for line in sys.stdin:
    print(connection.execute(line).fetchall(), flush=True)
"""


@contextmanager
def engineers_session(workspace, read_only):
    command = [sys.executable, "-c", SESSION, workspace / "warehouse.duckdb", str(read_only)]
    with subprocess.Popen(command, stdin=-1, stdout=-1, text=True) as process:

        def ask(text):
            print(text, file=process.stdin, flush=True)
            return process.stdout.readline().strip()

        yield ask


def test_the_views_show_each_runs_inputs_matches_plan_and_figures(workspace, scenario):
    run_in(workspace, scenario)
    run_in(workspace, shuttle(scenario, TRIPS + SECOND_VEHICLE), rolling=True)
    trend = "select version, trips, vehicles, cost, vehicles_change, cost_change from plan_trend"
    assert query(workspace, trend) == [
        (1, 28, 1, 102_800, None, None),
        (2, 42, 2, 204_200, 1, 101_400),
    ]
    assert query(workspace, "select vehicles, unit_km from fleet_trend") == [(1, 2800), (2, 4200)]
    assert query(workspace, "select tier, trips from match_trend where version = 2") == [
        ("exact", 28),
        ("unmatched", 14),
    ]
    for table, rows in {"trips": 70, "plans": 70, "reference_plans": 28, "locations": 4}.items():
        assert query(workspace, f"select count(*) from {table}") == [(rows,)]


@pytest.mark.parametrize("read_only", [True, False])
def test_an_open_session_and_a_run_do_not_disturb_each_other(workspace, scenario, read_only):
    run_in(workspace, scenario)
    with engineers_session(workspace, read_only) as ask:
        assert ask("select max(version) from plan_trend") == "[(1,)]"
        assert run_in(workspace, shuttle(scenario, with_km(101))).kind == "published"
        assert ask("select max(version) from plan_trend") == "[(2,)]"


def test_a_moved_workspace_mends_its_views_and_keeps_the_engineers_tables(scenario, tmp_path):
    old, new = tmp_path / "old", tmp_path / "it's [moved] a=b"
    run_in(old, scenario)
    old.rename(new)
    with engineers_session(new, read_only=False) as ask:
        ask("create table notes as select 42")
        assert run_in(new, shuttle(scenario, with_km(101))).kind == "published"
    run_in(new, scenario)
    assert outcomes(new) == ["published", "published", "unchanged"]
    assert query(new, "from notes") == [(42,)]


def test_a_deleted_database_is_rebuilt(workspace, scenario):
    run_in(workspace, scenario)
    (workspace / "warehouse.duckdb").unlink()
    run_in(workspace, scenario)
    assert outcomes(workspace) == ["published", "unchanged"]


@pytest.mark.slow
def test_old_records_are_packed_and_count_once_beside_a_backups_copy(
    scenario, tmp_path, monkeypatch
):
    workspace = tmp_path / "it's [here] a=b"
    run_in(workspace, scenario)
    run_in(workspace, shuttle(scenario, with_km(101)))
    rollback(workspace)
    backup = shutil.copytree(workspace / "records", tmp_path / "backup")
    monkeypatch.setattr(packing, "PACK_SIZE", 3)
    monkeypatch.setattr(packing, "LEFT_LOOSE", 1)
    with engineers_session(workspace, read_only=True) as ask:
        for _ in range(2):
            run_in(workspace, scenario)
        assert len(list(workspace.glob("records/[0-9]*"))) == 2
        assert ask("select count(*) from plans") == "[(56,)]"
    shutil.copytree(backup, workspace / "records", dirs_exist_ok=True)
    assert outcomes(workspace) == ["published", "published", "unchanged", "unchanged"]
    (workspace / "published/latest").unlink()
    assert (status(workspace, None).untold_changes, live_number(workspace)) == (3, 1)
    assert len(list(workspace.glob("records/[0-9]*"))) == 2


def test_the_manual_lists_every_view_and_its_queries_run(workspace, scenario):
    manual = (CHECKOUT / "docs/operations.md").read_text()
    assert [view for view in (*TABLES, *TRENDS) if f"`{view}`" not in manual] == []
    run_in(workspace, scenario)
    examples = re.findall(r"```sql\n(.*?)```", manual, re.DOTALL)
    assert examples
    assert all(query(workspace, example) for example in examples)
