"""File locks that last until the file is closed, or the process dies."""

from pathlib import Path
from typing import TextIO

from umlauf.validation.errors import UmlaufError


def try_lock(file: TextIO, *, shared: bool = False) -> bool:
    try:
        import fcntl
    except ImportError:
        raise UmlaufError(
            "A workspace needs Linux or macOS. Here, use `umlauf solve` or `umlauf batch`."
        ) from None
    try:
        fcntl.flock(file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def is_locked(path: Path) -> bool:
    """Whether a process holds this file. Asking needs no right to write."""
    try:
        with path.open() as file:
            return not try_lock(file, shared=True)
    except FileNotFoundError:
        return False
