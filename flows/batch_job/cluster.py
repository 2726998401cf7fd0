"""A Dask cluster for a batch."""

import logging
import time
from typing import Any

from prefect.task_runners import TaskRunner

from umlauf.validation.errors import Fault, InputError, UmlaufError

LOOK_EVERY_S = 1

log = logging.getLogger(__name__)


def dask_runner(address: str) -> TaskRunner[Any]:
    try:
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        fault = Fault(address, "prefect-dask is missing.", "Install Umlauf's extra, [dask].")
        raise InputError([fault]) from None
    return DaskTaskRunner(address=address)


class WorkerWatch:
    """Call it while waiting. A cluster that scales up on demand has no workers at first."""

    def __init__(self, runner: Any, address: str, patience_s: float) -> None:
        self._runner, self._address, self._patience_s = runner, address, patience_s
        self._looked = -float("inf")
        self._none_since: float | None = None

    def __call__(self) -> None:
        if (now := time.monotonic()) < self._looked + LOOK_EVERY_S:
            return
        self._looked = now
        if self._runner.client.nthreads():
            self._none_since = None
        elif self._none_since is None:
            self._none_since = now
            log.warning(
                "The Dask scheduler at %s has no worker. Waiting up to %g s for one.",
                self._address,
                self._patience_s,
            )
        elif now - self._none_since > self._patience_s:
            raise UmlaufError(
                f"The Dask scheduler at {self._address} has had no worker for "
                f"{self._patience_s:g} s. Start one, or raise --worker-wait."
            )
