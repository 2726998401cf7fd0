"""Usage: JOB BASE OUT. Repeats a job on copies of a workspace, killing it one step later each time.

A step is a call that changes the file system. Copy N, in OUT/N, is what kill -9 left before step
N; the last copy is of the job that ran to its end. Each job is a fork, to save its imports.
"""

import itertools
import os
import pickle
import shutil
import signal
import sys
from pathlib import Path

from umlauf.tasks.publish.workspace import approve, durable, packing, rollback, start_run
from umlauf.tasks.publish.workspace.status import status

STEPS = {"os.rename", "os.symlink", "os.mkdir", "os.rmdir"}


def publish(workspace, prepared):
    scenario, week, matches, plan, summary = pickle.loads((prepared / "pickle").read_bytes())
    with start_run(workspace) as run:
        run.snapshot(scenario, None)
        run.identify(week, connection_templates=True, rotation_templates=True)
        shutil.copytree(prepared / "outputs", run.folder, dirs_exist_ok=True)
        run.publish(matches, plan, summary)


def pack(workspace):
    packing.PACK_SIZE, packing.LEFT_LOOSE = 2, 1
    status(workspace, None)


def die_before(step):
    counter = itertools.count()

    def hook(event, arguments):
        if event in STEPS and next(counter) == step:
            os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(hook)


if __name__ == "__main__":
    # Only a power cut would show the difference, and waiting for the disk takes most of the time.
    durable.sync = lambda path: None
    name, base, out = sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3])
    jobs = {"approve": approve, "rollback": rollback, "publish": lambda w: publish(w, base.parent)}
    jobs["pack"] = pack
    original = shutil.copytree(base, base.with_name("original"), symlinks=True)
    for step in itertools.count():
        if (child := os.fork()) == 0:
            die_before(step)
            jobs[name](base)
            os._exit(0)
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        shutil.move(base, out / str(step))
        if code != -signal.SIGKILL:
            sys.exit(code)
        shutil.copytree(original, base, symlinks=True)
