"""For a process that runs one command and ends."""

import atexit
import gc
import os
import sys
import threading

from umlauf.flows.stopwatch import count_from_now

OBJECTS_BETWEEN_COLLECTIONS = 200_000

_hurry = threading.Event()


def begin() -> None:
    """The time limit counts from here, and Python looks for garbage far less often.

    Imports and the checker make millions of objects that all stay alive.
    """
    count_from_now()
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


def skip_goodbyes() -> None:
    """At exit, Prefect would try for minutes to hand its events to a server that is gone."""
    _hurry.set()


def end(exit_code: int) -> int:
    if _hurry.is_set():
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(exit_code)
    return exit_code
