"""`umlauf status`, and workspaces that come back from a backup."""

import json
import shutil
from datetime import datetime, timedelta

import pytest

from tests.ops.support import (
    HEADER,
    MORNING,
    TRIPS,
    live_number,
    outcomes,
    run_in,
    shuttle,
    with_km,
)
from umlauf.tasks.publish.workspace import Workspace, rollback
from umlauf.validation.errors import InputError


@pytest.fixture
def status(umlauf, workspace):
    def ask(*flags, at=workspace):
        code, out, _ = umlauf("status", "--workspace", at, "--json", *flags)
        found = json.loads(out)
        assert found["exit_code"] == code
        return code, found["state"], " ".join(found["reasons"] + found["repairs"])

    return ask


def test_each_state_has_its_code_and_reason(status, umlauf, scenario, workspace, set_clock):
    assert umlauf("status", "--workspace", workspace)[0] == 2
    run_in(workspace, scenario)
    assert status() == (0, "healthy", "")
    assert umlauf("status", "--workspace", workspace)[1].startswith("Healthy.\nVersion 1 is live")
    shuttle(scenario, HEADER + MORNING)
    assert status() == (4, "stale", f"The files in {scenario} have changed since the last run.")
    with Workspace(workspace).locked():
        assert status()[0] == 0
    run_in(workspace, scenario)
    code, state, reason = status()
    assert (code, state) == (5, "held") and "max_trips_lost_percent" in reason
    with pytest.raises(InputError):
        run_in(workspace, shuttle(scenario, TRIPS.replace("16:00", "teatime")))
    code, state, reason = status()
    assert (code, state) == (4, "failed") and "teatime" in reason
    run_in(workspace, shuttle(scenario))
    set_clock(str(datetime.now() + timedelta(hours=30)))
    assert status()[:2] == (4, "stale")
    assert status("--max-age", 48)[0] == status("--max-age", 0)[0] == 0


def test_a_dated_plan_is_stale_once_its_horizon_is_over(status, scenario, workspace, set_clock):
    set_clock("2027-03-01 03:00")
    run_in(workspace, scenario, start="tomorrow", days=1)
    set_clock("2027-03-03 00:01")
    assert status("--max-age", 0) == (
        4,
        "stale",
        "The live plan's horizon ended on 2027-03-03 00:00.",
    )


def test_a_restored_workspace_is_repaired(status, scenario, workspace, tmp_path):
    run_in(workspace, scenario)
    run_in(workspace, shuttle(scenario, with_km(101)))
    rollback(workspace)
    backups = {"links copied": [], "links lost": ["latest", "held", "superseded", ".*", "*.duckdb"]}
    for name, lost in backups.items():
        copy = shutil.copytree(workspace, tmp_path / name, ignore=shutil.ignore_patterns(*lost))
        code, _, repairs = status(at=copy)
        assert (code, live_number(copy)) == (0, 1)
        assert "published/latest" in repairs
        assert status(at=copy) == (0, "healthy", "")
    shutil.rmtree(workspace)
    assert outcomes(tmp_path / "links copied") == ["published", "published"]
    (copy / "published/latest/rotations.csv").unlink()
    assert status(at=copy)[:2] == (4, "failed")
