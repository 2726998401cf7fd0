"""What a run sends to Prefect goes in the background, so that no server can hold up a plan."""

import logging
import queue
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import partial
from typing import ParamSpec

from umlauf.flows.monitoring import server

P = ParamSpec("P")

PATIENCE_S = 60
"""How long a run that has ended waits for a server that is slow, but answers."""

log = logging.getLogger(__name__)

_jobs: ContextVar["queue.SimpleQueue[Callable[[], object] | None]"] = ContextVar("jobs")


def later(send: Callable[P, object], *args: P.args, **kwargs: P.kwargs) -> None:
    """Within `in_background`, call this in its turn, as from the current flow or task."""
    _jobs.get().put(partial(copy_context().run, _attempt, partial(send, *args, **kwargs)))


@contextmanager
def in_background() -> Iterator[None]:
    """Leaving waits for what is still unsent, unless the server is away or the run is cancelled."""
    jobs: queue.SimpleQueue[Callable[[], object] | None] = queue.SimpleQueue()
    abandoned = threading.Event()

    def work() -> None:
        while (job := jobs.get()) and not abandoned.is_set():
            job()

    sender = threading.Thread(target=work, daemon=True)
    sender.start()
    token, cancelled = _jobs.set(jobs), False
    try:
        yield
    except BaseException as error:
        cancelled = not isinstance(error, Exception)
        raise
    finally:
        _jobs.reset(token)
        jobs.put(None)
        try:
            if not cancelled:
                _wait_for(sender)
        finally:
            abandoned.set()


def _attempt(send: Callable[[], object]) -> None:
    try:
        send()
    except Exception as error:
        log.warning("Prefect could not be told everything: %s", str(error) or repr(error))


def _wait_for(sender: threading.Thread) -> None:
    deadline = time.monotonic() + PATIENCE_S
    sender.join(2)
    while sender.is_alive() and time.monotonic() < deadline and server.answers():
        sender.join(2)
    if sender.is_alive():
        log.warning("The Prefect server does not answer, so it lacks some of this run's artifacts.")
