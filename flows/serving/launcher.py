"""Starting the run that is due, with a Prefect runner that lasts only as long as that run.

A lasting runner gives up when its server is away for some minutes, and kills its run in doing so.
"""

import asyncio
import logging
import threading
from collections.abc import Mapping
from contextlib import suppress
from contextvars import copy_context
from typing import Any
from uuid import UUID

from prefect.deployments.runner import RunnerDeployment
from prefect.runner import Runner

CANCEL_POLL_S = 2
STOP_S = 40

log = logging.getLogger(__name__)


class _Applied(RunnerDeployment):
    """Applying a deployment again would replace its trigger and drop its scheduled runs."""

    known_id: UUID

    async def aapply(self, *args: Any, **kwargs: Any) -> UUID:
        return self.known_id


class Launch:
    """The earliest run that is due among some deployments, in a process of its own."""

    def __init__(self, deployments: Mapping[UUID, RunnerDeployment]) -> None:
        self._runner = Runner(
            name="umlauf",
            limit=1,
            query_seconds=CANCEL_POLL_S,
            prefetch_seconds=0,
            pause_on_shutdown=False,
        )
        self._applied = [_Applied(name=each.name, known_id=id) for id, each in deployments.items()]
        self._thread = threading.Thread(target=copy_context().run, args=(self._work,), daemon=True)
        self._thread.start()

    def is_over(self, wait_s: float = 0) -> bool:
        self._thread.join(wait_s)
        return not self._thread.is_alive()

    def cancel(self) -> None:
        """A process that outlasts this ends with this one."""
        while not self._runner.started and not self._runner.stopping and not self.is_over(0.1):
            pass
        if self._runner.started:
            with suppress(RuntimeError):
                self._runner.execute_in_background(self._runner.astop)
        self.is_over(STOP_S)

    def _work(self) -> None:
        try:
            asyncio.run(self._run())
        except Exception as error:
            log.warning("Prefect lost track of a run: %r", error)

    async def _run(self) -> None:
        for deployment in self._applied:
            await self._runner.aadd_deployment(deployment)
        await self._runner.start(run_once=True)
