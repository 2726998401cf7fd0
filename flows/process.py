"""For a process that runs one command and ends."""

import atexit
import gc

from umlauf.flows.stopwatch import count_from_now

OBJECTS_BETWEEN_COLLECTIONS = 200_000


def begin() -> None:
    """The time limit counts from here, and Python looks for garbage far less often.

    Imports and the checker make millions of objects that all stay alive.
    """
    count_from_now()
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
