"""The command's own process reads a scenario in a second one."""

import json
import os
import signal
import subprocess
import sys

import pytest

from tests.ops.support import TRIPS, shuttle

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2,
    reason="There is no second process.",
)


def python(script, *arguments):
    command = [sys.executable, "-c", script, *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=300)


def test_an_answer_or_an_error_comes_back_and_no_process_is_left():
    done = python("""
import os, signal, time
from umlauf.flows.shared.fork import in_second_process as forked
from umlauf.validation.errors import Fault, InputError

def raises(error):
    raise error

def error_of(work, meanwhile):
    try:
        forked(work, meanwhile)
    except BaseException as error:
        return error

assert forked(os.getppid, int) == os.getpid()
assert forked(lambda: bytes(10**6), int) == bytes(10**6)
fault = Fault("trips.csv", "Wrong.", "Mend it.", 4)
assert error_of(lambda: raises(InputError([fault])), int).faults == (fault,)
assert forked(lambda: 1 / 0, int) is None
assert forked(lambda: [bytes(10**6), lambda: 0], int) is None
assert forked(lambda: os.kill(os.getpid(), signal.SIGKILL), int) is None
interrupted = error_of(lambda: time.sleep(1000), lambda: raises(KeyboardInterrupt))
assert isinstance(interrupted, KeyboardInterrupt)
try:
    os.wait()
except ChildProcessError:
    print("none left")
""")
    assert (done.stdout, done.stderr) == ("none left\n", "")


def test_the_second_process_ends_when_the_first_is_terminated():
    done = python("""
import os, signal, time
from umlauf.flows.shared.fork import in_second_process

def work():
    os.kill(os.getppid(), signal.SIGTERM)
    time.sleep(30)
    print("still here", flush=True)

in_second_process(work, int)
""")
    assert (done.returncode, done.stdout, done.stderr) == (-signal.SIGTERM, "", "")


@pytest.mark.slow
def test_a_solve_warns_once_and_times_every_stage(tmp_path):
    scenario = shuttle(tmp_path / "shuttle", TRIPS)
    (scenario / "fleets.csv").write_text("fleet,colour\nunit,red\n")
    script = """
from umlauf.flows import cli
from umlauf.flows.shared import what_if
import os
read, parent = what_if._read, os.getpid()
what_if._read = lambda *given: read(*given) if os.getpid() != parent else 1 / 0
raise SystemExit(cli.main())
"""
    done = python(script, "solve", scenario, "--out", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("The column is ignored") == 1
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert (summary["cost"], len(summary["warnings"])) == (102_800, 1)
    *stages, total = summary["seconds"].items()
    assert list(dict(stages)) == ["ingest", "match", "hypergraph", "solve", "check", "publish"]
    assert sum(dict(stages).values()) <= total[1] + 0.01
