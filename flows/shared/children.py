"""Child processes that end when their parent does, even if the parent is killed outright."""

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

GRACE_S = 8
_SERVE_PID = "UMLAUF_SERVE_PID"


@contextmanager
def child(module: str, *arguments: str, **options: Any) -> Iterator["subprocess.Popen[bytes]"]:
    """Run a module that calls `end_with_parent`, in a session that Ctrl-C does not reach."""
    command = [sys.executable, "-P", "-m", module, *arguments]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True, **options)
    try:
        yield process
    finally:
        assert process.stdin is not None
        process.stdin.close()
        try:
            process.wait(GRACE_S)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def end_with_parent(last_act: Callable[[], object] | None = None) -> None:
    """Interrupt this process when the parent's end of stdin closes, or do `last_act` and exit."""

    line = 0
    if sys.platform == "win32":
        # There a pending read of stdin blocks every library that looks at stdin as it loads.
        line = os.dup(0)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def watch() -> None:
        os.read(line, 1)
        if last_act:
            last_act()
        else:
            os.kill(os.getpid(), signal.SIGINT)
            time.sleep(GRACE_S)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def runs_ending_with_this_process() -> Iterator[None]:
    """Prefect starts a run's process, and hands it nothing of ours but the environment."""
    os.environ[_SERVE_PID] = str(os.getpid())
    try:
        yield
    finally:
        del os.environ[_SERVE_PID]


def end_with_serve() -> None:
    """From now on, end at once if the `umlauf serve` that started this run is killed."""

    def watch() -> None:
        while True:
            end_if_orphaned()
            time.sleep(0.2)

    if _SERVE_PID in os.environ:
        end_if_orphaned()
        threading.Thread(target=watch, daemon=True).start()


def end_if_orphaned() -> None:
    if os.environ.get(_SERVE_PID, str(os.getppid())) != str(os.getppid()):
        os._exit(1)
