"""kill -9 at every step, and a disk that fills up at every stage."""

import pickle
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest

from tests.ops.support import (
    CHECKOUT,
    HEADER,
    MORNING,
    assert_live_plan_is_whole,
    contents,
    live_number,
    outcomes,
    plan_week,
    query,
    run_in,
    shuttle,
    with_km,
)
from umlauf.flows.options import Options
from umlauf.flows.shared import stages
from umlauf.tasks.publish import write_outputs
from umlauf.tasks.publish.workspace import Workspace, approve, history, outbox, records, rollback
from umlauf.tasks.publish.workspace.recovery import writing
from umlauf.validation.errors import UmlaufError


def remains(job, workspace):
    """Puts the remains of each killed job in the workspace's place in turn."""
    out = workspace.with_name("remains")
    out.mkdir()
    command = [sys.executable, "-m", "tests.ops.kill_at_each_step", job, workspace, out]
    subprocess.run(command, cwd=CHECKOUT, check=True, timeout=600)
    for copy in sorted(out.iterdir(), key=lambda path: int(path.name)):
        copy.rename(workspace)
        yield live_number(workspace)
        shutil.rmtree(workspace)


def prepare_publication(scenario, folder):
    week = stages.ingest(scenario, Options())
    matches, solution, verdict = plan_week(week, Options())
    (folder / "outputs").mkdir()
    summary = write_outputs(folder / "outputs", week, matches, solution, verdict, {"total": 1.0})
    (folder / "pickle").write_bytes(pickle.dumps((scenario, week, matches, solution.plan, summary)))
    return contents(folder / "outputs")


@pytest.mark.slow
def test_kill_9_at_each_step_of_a_run(workspace, scenario, tmp_path):
    run_in(workspace, scenario)
    old = contents(workspace / "published/latest")
    shuttle(scenario, with_km(101), storage="settle_seconds = 0\nkeep_versions = 1")
    new = prepare_publication(scenario, tmp_path)
    seen = set()
    for live in remains("publish", workspace):
        seen.add(live)
        assert contents(workspace / "published/latest").items() >= {1: old, 2: new}[live].items()
        next_run = run_in(workspace, scenario)
        assert next_run.kind == {1: "published", 2: "unchanged"}[live]
        assert next_run.version.number == 2
        assert outcomes(workspace).count("published") == 2
        assert not list((workspace / ".scratch").iterdir())
    assert seen == {1, 2}


@pytest.mark.slow
def test_kill_9_at_each_step_of_an_approval(workspace, scenario):
    run_in(workspace, scenario)
    run_in(workspace, shuttle(scenario, HEADER + MORNING))
    whole = {1: contents(workspace / "published/000001"), 2: contents(workspace / "held/000002")}
    seen = set()
    for live in remains("approve", workspace):
        seen.add(live)
        assert contents(workspace / "published/latest") == whole[live]
        with writing(Workspace(workspace)):
            assert history(workspace)[0][1] == {1: "held", 2: "live"}[live]
        assert query(workspace, "select count(*) from decisions") == [(live - 1,)]
        if live == 1:
            assert approve(workspace).number == 2
    assert seen == {1, 2}


@pytest.mark.slow
def test_kill_9_at_each_step_of_a_rollback(workspace, scenario):
    run_in(workspace, scenario)
    run_in(workspace, shuttle(scenario, with_km(101)))
    whole = {number: contents(workspace / f"published/00000{number}") for number in (1, 2)}
    seen = set()
    for live in remains("rollback", workspace):
        seen.add(live)
        assert contents(workspace / "published/latest") == whole[live]
        assert rollback(workspace, 1).number == live_number(workspace) == 1
    assert seen == {1, 2}


@pytest.mark.slow
def test_kill_9_at_each_step_of_packing(workspace, scenario):
    def everything():
        tables = [sorted(query(workspace, f"from {name}")) for name in ("runs", "plans")]
        return tables, list(outbox.unsent(Workspace(workspace)))

    for km in (100, 100, 101, 101, 101):
        run_in(workspace, shuttle(scenario, with_km(km)))
    before, packs = everything(), set()
    for _ in remains("pack", workspace):
        assert everything() == before
        with writing(Workspace(workspace)):
            assert len(list(records.runs(workspace / "records"))) == 5
        assert everything() == before
        packs.add(len(list(workspace.glob("records/packed-*"))))
    assert packs == {0, 1, 2}


@pytest.mark.slow
def test_a_disk_that_fills_up_at_any_point(scenario, tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    mount = 'mount -t tmpfs -o size=8m tmpfs "$0" && exec "$@"'
    on_small_disk = ["unshare", "--map-root-user", "--mount", "sh", "-c", mount, disk]
    if not shutil.which("unshare") or subprocess.run([*on_small_disk, "true"]).returncode:
        pytest.skip("cannot mount a small file system in a private namespace")
    command = [*on_small_disk, sys.executable, "-m", "tests.ops.fill_disk", disk, scenario]
    done = subprocess.run(command, cwd=CHECKOUT, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("No space left on device") > 5


def test_a_plan_that_the_checker_rejects_is_never_published(workspace, scenario, monkeypatch):
    run_in(workspace, scenario)
    solve = stages.solve

    def lose_a_trip(*arguments, **options):
        solution = solve(*arguments, **options)
        return replace(solution, plan=solution.plan[1:])

    monkeypatch.setattr(stages, "solve", lose_a_trip)
    with pytest.raises(UmlaufError, match="checker rejected"):
        run_in(workspace, scenario, force=True)
    assert live_number(workspace) == 1
    assert_live_plan_is_whole(workspace)
