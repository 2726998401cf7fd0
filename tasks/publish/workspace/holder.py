"""The process that holds a workspace's lock, and until when it may.

It writes both into the lock file. One that is stopped, or waits for ever on a file server, cannot
end itself, so whoever waits for the workspace does.
"""

import os
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

from pydantic import BaseModel, PositiveInt, ValidationError

from umlauf.tasks.publish.workspace.locks import is_locked
from umlauf.validation import clock

GRACE = timedelta(minutes=10)
"""Beyond any limit: for compiling the solver, reading and writing, on a busy machine."""
_LONGEST_S = 1e9


class Holder(BaseModel):
    pid: PositiveInt
    since: datetime
    until: datetime

    def __str__(self) -> str:
        return (
            f"Process {self.pid} had the workspace from {when(self.since)}, and was frozen: "
            f"it should have ended well before {when(self.until)}."
        )


def claim(lock: Path, since: datetime, seconds: float) -> None:
    until = clock.now() + timedelta(seconds=min(seconds, _LONGEST_S)) + GRACE
    # A full disk leaves the file empty, and then nobody is taken for frozen.
    with suppress(OSError):
        lock.write_text(Holder(pid=os.getpid(), since=since, until=until).model_dump_json())


def overdue(lock: Path) -> Holder | None:
    try:
        holder = Holder.model_validate_json(lock.read_bytes())
    except (OSError, ValidationError):
        return None
    return holder if holder.until < clock.now() and is_locked(lock) else None


def is_verified(holder: Holder, lock: Path) -> bool:
    """Whether this user may signal it, and Linux shows that it holds this very lock.

    The id alone may be another machine's, or have gone to another process.
    """
    with suppress(OSError):
        os.kill(holder.pid, 0)
        for descriptor in Path(f"/proc/{holder.pid}/fd").iterdir():
            with suppress(FileNotFoundError):
                about = (descriptor.parents[1] / "fdinfo" / descriptor.name).read_text().split()
                if {"FLOCK", "WRITE"} <= set(about) and descriptor.samefile(lock):
                    return holder.pid != os.getpid()
    return False


def when(moment: datetime) -> str:
    return f"{moment.astimezone():%Y-%m-%d %H:%M %Z}"
