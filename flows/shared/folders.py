"""Where the libraries may write, for a service user that has no home."""

import os
import stat
import sys
import tempfile
from pathlib import Path

_SOLVER = Path(__file__).resolve().parents[2] / "tasks/solve/search/kernel"


def provide() -> None:
    """Point Numba and Prefect at a private folder, if they would find none. Comes before both."""
    if sys.platform == "win32":
        return
    home = Path(os.path.expanduser("~"))  # noqa: PTH111 (Path.home raises where there is none)
    if not os.environ.get("PREFECT_HOME") and not _usable(home / ".prefect", "profiles.toml"):
        os.environ["PREFECT_HOME"] = str(_private() / "prefect")
    caches = Path(os.environ.get("XDG_CACHE_HOME") or home / ".cache")
    caches = home / "Library/Caches" if sys.platform == "darwin" else caches
    places = (_SOLVER / "__pycache__", caches / "numba")
    if not os.environ.get("NUMBA_CACHE_DIR") and not any(map(_usable, places)):
        os.environ["NUMBA_CACHE_DIR"] = str(_private() / "numba")


def _usable(folder: Path, or_holds: str | None = None) -> bool:
    """Whether it could be made and written to. A user's own settings are never hidden."""
    if or_holds and os.access(folder / or_holds, os.R_OK):
        return True
    nearest = next((path for path in (folder, *folder.parents) if os.access(path, os.F_OK)), folder)
    return folder.is_absolute() and os.access(nearest, os.W_OK | os.X_OK) and nearest.is_dir()


def _private() -> Path:
    """What is cached there gets executed, so it must be this user's alone."""
    if given := os.environ.get("CACHE_DIRECTORY"):
        return Path(given.split(":")[0])
    folder = Path(tempfile.gettempdir()) / f"umlauf.{os.getuid()}"
    try:
        folder.mkdir(0o700, exist_ok=True)
        found = folder.lstat()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="umlauf."))
    own = stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o077
    return folder if own else Path(tempfile.mkdtemp(prefix="umlauf."))
