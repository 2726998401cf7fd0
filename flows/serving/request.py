"""A request for a run. With a full disk, a server takes the event and then starts none."""

import errno
import os
import time
from itertools import takewhile

from umlauf.tasks.publish.workspace import Workspace, records
from umlauf.tasks.publish.workspace.locks import is_locked
from umlauf.validation import clock

FIRST_WAIT_S, LONGEST_WAIT_S = 30.0, 300.0
MOST_FAILURES = 3
"""Of runs that crash or fail with room on the disk. More would only fail the same way."""


class Request:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._made_at = workspace, clock.now()
        self._waiting_since, self._wait_s = time.monotonic(), FIRST_WAIT_S
        self._is_answered = False

    def is_due_again(self, *, is_running: bool) -> bool:
        """True at ever longer intervals, until a run that began after the request has a result."""
        now = time.monotonic()
        if is_running or is_locked(self._workspace.lock):
            self._waiting_since = now
        if self._is_answered or now < self._waiting_since + self._wait_s:
            return False
        self._waiting_since, self._wait_s = now, min(2 * self._wait_s, LONGEST_WAIT_S)
        self._is_answered = self._has_result()
        return not self._is_answered

    def _has_result(self) -> bool:
        stored = records.runs(self._workspace.records)
        runs = list(takewhile(lambda run: run["started_at"] >= self._made_at, stored))
        full = [os.strerror(each) for each in (errno.ENOSPC, errno.EDQUOT)]
        failures = sum(not any(words in run["message"] for words in full) for run in runs)
        ended_well = any(run["outcome"] not in ("failed", "crashed") for run in runs)
        return ended_well or failures >= MOST_FAILURES
