"""For a process that runs one command and ends."""

import atexit
import gc
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from umlauf.flows.shared.stopwatch import count_from_now

OBJECTS_BETWEEN_COLLECTIONS = 200_000

_hurry = threading.Event()
_exit_codes: list[int] = []


def begin() -> None:
    """The time limit counts from here, and Python looks for garbage far less often.

    Imports and the checker make millions of objects that all stay alive.
    """
    count_from_now()
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Its idle threads spin, and we need none.
    atexit.register(_leave)


@contextmanager
def loading() -> Iterator[None]:
    """What is made within is never searched for garbage."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def skip_exit_handlers() -> None:
    """At exit, Prefect would try for minutes to hand its events to a server that is gone."""
    _hurry.set()


def end(exit_code: int) -> int:
    _exit_codes[:] = [exit_code]
    if _hurry.is_set():
        _leave()
    return exit_code


def _leave() -> None:
    """Runs after the libraries' own exit handlers, and spares Python taking each module apart."""
    if _exit_codes and not hasattr(sys, "last_value"):
        with suppress(OSError, ValueError, AttributeError):  # Python then reports the lost output.
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(_exit_codes[0])
