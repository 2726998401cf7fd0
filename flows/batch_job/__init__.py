"""One scenario of a batch, in a process of its own, so that even a crash ends only that one."""

import json
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from subprocess import TimeoutExpired
from typing import Any

from umlauf.flows.options import Options
from umlauf.flows.shared import children
from umlauf.validation.cores import usable_cores
from umlauf.validation.errors import UmlaufError

_abandoned = threading.Event()


class JobError(UmlaufError):
    """What `umlauf solve` would have said and returned."""

    def __init__(self, message: str, exit_code: int = UmlaufError.exit_code) -> None:
        super().__init__(message)
        self.exit_code = exit_code


def default_workers() -> int:
    """A solve keeps two cores busy."""
    cores = usable_cores()
    return max(cores // 2, min(cores, 2))


@contextmanager
def children_ending() -> Iterator[None]:
    """Leaving this, by a cancellation say, ends the jobs that still run on this machine."""
    _abandoned.clear()
    try:
        yield
    except BaseException:
        _abandoned.set()
        raise


def solve_in_child(scenario: Path, out: Path, options: Options) -> dict[str, Any]:
    """Returns the summary."""
    arguments = (str(scenario), str(out), options.model_dump_json())
    with tempfile.TemporaryDirectory() as folder:
        answer = Path(folder) / "answer.json"
        with children.child(__name__, *arguments, str(answer)) as process:
            while process.returncode is None and not _abandoned.is_set():
                with suppress(TimeoutExpired):
                    process.wait(0.2)
        if process.returncode:
            raise JobError(f"The process ended early, with code {process.returncode}.")
        content: dict[str, Any] = json.loads(answer.read_bytes())
    if "error" in content:
        raise JobError(*content["error"])
    return content
