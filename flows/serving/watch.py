"""Noticing that a scenario's files have changed. Polling also works on network shares."""

import logging
import threading
import time
from collections.abc import Callable
from pathlib import Path

from umlauf.tasks.publish.workspace.snapshot import signature, storage_settings
from umlauf.validation.errors import UmlaufError

POLL_S = 0.5

log = logging.getLogger(__name__)


def watch(
    scenario: Path, reference: Path | None, on_change: Callable[[], object], stop: threading.Event
) -> None:
    """Call `on_change` once per burst of changes, after it, and again until that succeeds.

    The start counts as a change, since the files may have changed while nobody watched.
    """
    seen = announced = None
    quiet_since = 0.0
    while not stop.wait(POLL_S):
        try:
            if (current := signature(scenario, reference)) != seen:
                seen, quiet_since = current, time.monotonic()
            elif not current:
                # The folder is away. Its return is a change, since a run may have missed it.
                announced = None
            elif seen != announced and _quiet_enough(scenario, quiet_since):
                on_change()
                announced = seen
        except (OSError, UmlaufError) as error:
            log.warning("A change may be waiting, and will be tried again: %s", error)


def _quiet_enough(scenario: Path, since: float) -> bool:
    return time.monotonic() - since >= storage_settings(scenario).settle_seconds
