"""The commands of docs/tutorial.md, run as they are written."""

import csv
import io
import json
import os
import re
import shlex
import signal
import subprocess
import zipfile
from contextlib import ExitStack

import pytest

from tests.ops.support import BIN, CHECKOUT, PATIENCE_S, live_number, started, wait_for


def blocks():
    """Each `sh` block is commands, and each `text` block is part of what they print."""
    page = (CHECKOUT / "docs/tutorial.md").read_text(encoding="utf-8")
    return re.findall(r"^```(sh|text)\n(.*?)^```$", page, re.DOTALL | re.MULTILINE)


def shell(commands, **options):
    done = subprocess.run(
        ["bash", "-ec", commands], capture_output=True, text=True, timeout=PATIENCE_S, **options
    )
    assert done.returncode == 0, commands + done.stdout + done.stderr
    return done.stdout


def summary(folder):
    return json.loads((folder / "summary.json").read_bytes())


@pytest.mark.xdist_group("prefect")
@pytest.mark.slow
def test_the_tutorial_runs_as_written(server, tmp_path):
    (tmp_path / "examples").symlink_to(CHECKOUT / "examples")
    options = {"cwd": tmp_path, "env": server.env | {"PATH": f"{BIN}:{os.environ['PATH']}"}}
    workspace = tmp_path / "tutorial/workspace"
    with ExitStack() as stack:
        printed = serving = None
        for kind, text in blocks():
            if kind == "text":
                assert all(line in printed for line in text.splitlines()), printed
            elif text.startswith("umlauf serve"):
                log = tmp_path / "serve.log"
                serving = stack.enter_context(started(log, *shlex.split(text), **options))
                wait_for(lambda log=log: "Ctrl-C" in log.read_text(), serving)
            else:
                if text.startswith("umlauf history"):
                    wait_for(lambda: live_number(workspace) == 2, serving)
                printed = shell(text, **options)
        serving.send_signal(signal.SIGINT)
        assert serving.wait(PATIENCE_S) == 0

    first, latest = (
        summary(tmp_path / "tutorial/first-plan"),
        summary(workspace / "published/latest"),
    )
    assert (first["counts"]["vehicles"], first["counts"]["connection_deviations"]) == (2, 0)
    assert latest["trips"] == {"total": 76, "disturbed": 28, "recognised": 28, "never_covered": 0}
    assert latest["counts"]["connection_deviations"] == 0
    assert latest["counts"]["services"] > 0
    with zipfile.ZipFile(tmp_path / "tutorial/with-blocks.zip") as feed:
        trips = list(csv.DictReader(io.StringIO(feed.read("trips.txt").decode())))
    assert len({trip["trip_short_name"] for trip in trips if trip["block_id"]}) == 12
