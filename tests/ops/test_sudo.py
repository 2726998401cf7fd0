"""A workspace that belongs to a service's user, and commands that root runs in it."""

import os
import tempfile
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.ops.support import run_in, shuttle, with_km
from umlauf.flows.monitoring import outbox
from umlauf.tasks.publish.workspace import Workspace, rollback
from umlauf.tasks.publish.workspace.status import status

pytestmark = pytest.mark.skipif(os.geteuid() != 0, reason="needs root")

SERVICE = 65534


@pytest.fixture
def workspace(scenario):
    """With two versions, in a folder that the service's user can reach."""
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        run_in(root, scenario)
        run_in(root, shuttle(scenario, with_km(101)))
        for path in (root, *root.rglob("*")):
            os.lchown(path, SERVICE, SERVICE)
        yield root


@contextmanager
def as_service():
    os.setresuid(SERVICE, SERVICE, 0)
    try:
        yield
    finally:
        os.setresuid(0, 0, 0)


def roots_files(workspace):
    return [path.name for path in workspace.rglob("*") if path.lstat().st_uid == 0]


def test_what_root_makes_belongs_to_the_workspaces_user(workspace, tmp_path):
    (tmp_path / "roots").touch()
    (workspace / "held/link").symlink_to(tmp_path)
    rollback(workspace)
    assert roots_files(workspace) == []
    assert {"roots"} <= set(roots_files(tmp_path)) and tmp_path.stat().st_uid == 0


def test_a_file_that_root_has_left_holds_up_no_event(workspace, monkeypatch):
    sent = []
    monkeypatch.setattr(outbox.events, "post", lambda _, event: sent.append(event.payload["cause"]))
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(Workspace, "hand_back", lambda self: None)
        rollback(workspace)
        (workspace / ".telling").touch()
    outbox.Event(event="loaded", resource={"prefect.resource.id": "as root"})
    with as_service():
        for _ in range(2):
            outbox.flush(Workspace(workspace), SimpleNamespace())
    assert sent == ["run", "run", "rollback"]
    max(workspace.glob("records/[0-9]*")).chmod(0o700)
    with as_service():
        assert "`sudo umlauf status` mends that" in status(workspace, None).reasons[0]
    assert (status(workspace, None).untold_changes, roots_files(workspace)) == (0, [])
