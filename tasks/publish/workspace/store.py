"""The folders of a workspace, and the moves of a version between them.

A version is written in scratch space and renamed into place whole. It goes live by one rename of
a link onto `published/latest`. Whatever a killed process leaves half done, the next one undoes.
"""

import json
import logging
import os
import shutil
import signal
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import TextIO

from umlauf.tasks.publish.workspace import durable, holder
from umlauf.tasks.publish.workspace.locks import try_lock
from umlauf.tasks.publish.workspace.version import Version
from umlauf.validation import clock
from umlauf.validation.errors import Fault, InputError

FORMAT = 1
DATABASE = "warehouse.duckdb"
_OWN_NAMES = ("outbox", "prefect", DATABASE, ".views", ".runs", ".telling")
"""Beside the folders and the locks, what Umlauf makes in a workspace."""

log = logging.getLogger(__name__)


class Workspace:
    """Every method that changes something needs `locked()`."""

    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        self.published = self.root / "published"
        self.held = self.root / "held"
        self.superseded = self.root / "superseded"
        self.records = self.root / "records"
        self.outbox = self.root / "outbox"
        self.scratch = self.root / ".scratch"
        self.latest = self.published / "latest"
        self.lock = self.root / ".lock"
        self.serve_lock = self.root / ".serve"
        self.ended = self.scratch / "ended.txt"
        """Why the last writer was killed, until its record says so."""
        self._locked_at = clock.now()
        self._marker = self.root / "workspace.json"
        self._next = self.published / ".next"
        self._shelves = (self.published, self.held, self.superseded)
        self._folders = (*self._shelves, self.records, self.scratch)

    def create(self) -> None:
        """Make the workspace if there is none, without taking over someone else's folders."""
        self.root.mkdir(parents=True, exist_ok=True)
        taken = [folder.name for folder in self._folders if folder.exists()]
        if not self._marker.exists():
            if taken:
                raise self.refusal(
                    f"This is not a workspace, and it already holds {taken[0]}/.",
                    "Choose a new or empty folder.",
                )
            with self._lock():
                durable.write_text(self._marker, json.dumps({"format": FORMAT}) + "\n")
        self.check_format()

    def check_format(self) -> None:
        try:
            found = int(json.loads(self._marker.read_bytes())["format"])
        except (FileNotFoundError, NotADirectoryError):
            raise self.refusal(
                "This is not a workspace.", "Name the folder that `umlauf run` was given."
            ) from None
        except (ValueError, KeyError, TypeError):
            raise self.refusal("workspace.json is damaged.", "Restore it from a backup.") from None
        if found > FORMAT:
            raise self.refusal(
                f"The workspace has format {found}, and this release reads up to {FORMAT}.",
                "Upgrade Umlauf.",
            )

    def refusal(self, problem: str, remedy: str) -> InputError:
        return InputError([Fault(str(self.root), problem, remedy)])

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Wait for any other writer, and undo a publication that was cut short."""
        self.check_format()
        with self._lock():
            self._prepare()
            yield

    @contextmanager
    def locked_if_idle(self) -> Iterator[bool]:
        """The same without waiting. Yields whether it has the lock."""
        self.check_format()
        with self.lock.open("a") as file:
            if not try_lock(file):
                yield False
                return
            with self._holding(file):
                self._prepare()
                yield True

    def _prepare(self) -> None:
        for folder in self._folders:
            folder.mkdir(exist_ok=True)
        self.undo_unfinished()

    @contextmanager
    def _lock(self) -> Iterator[None]:
        with self.lock.open("a") as file:
            if not try_lock(file):
                log.info("Waiting for another run in %s to finish.", self.root)
                # Polled, since Ctrl-C cannot break a blocking call once Polars has hooked it.
                while not try_lock(file):
                    self.end_frozen_writer()
                    time.sleep(0.2)
            with self._holding(file):
                yield

    @contextmanager
    def _holding(self, lock: TextIO) -> Iterator[None]:
        self._locked_at = clock.now()
        self.allow()
        try:
            yield
        finally:
            with suppress(OSError):
                lock.truncate(0)
            self.hand_back()

    def allow(self, seconds: float = 0) -> None:
        """This writer may take so long from now, and some grace, before it counts as frozen."""
        holder.claim(self.lock, self._locked_at, seconds)

    def end_frozen_writer(self) -> bool:
        """Needs no lock. Returns whether there was one, and it could be killed."""
        frozen = holder.overdue(self.lock)
        if frozen is None or not holder.is_verified(frozen, self.lock):
            return False
        with suppress(OSError):
            self.ended.write_text(f"{frozen} It was killed.")
        # So that it is killed once, even if it is slow to die.
        with suppress(OSError):
            os.truncate(self.lock, 0)
        with suppress(ProcessLookupError):
            os.kill(frozen.pid, signal.SIGKILL)
        log.warning("%s It was killed.", frozen)
        return True

    def hand_back(self) -> None:
        """Under sudo, give what root has made here to the user that made the workspace."""
        with suppress(OSError):
            if os.geteuid() or not (owner := self._marker.stat()).st_uid:
                return
            own = (*self._folders, self.lock, self.serve_lock, *map(self.root.joinpath, _OWN_NAMES))
            for path in own:
                _hand_over(path, None, owner)
                with suppress(OSError):
                    # By descriptors and through no link, so that it cannot be led elsewhere.
                    for _, folders, files, inside in os.fwalk(path):
                        for name in (*folders, *files):
                            _hand_over(Path(name), inside, owner)

    def folders(self, *shelves: Path) -> dict[int, Path]:
        """The versions on some shelves (by default all), oldest first."""
        found = (path for shelf in shelves or self._shelves for path in shelf.glob("[0-9]*"))
        return dict(sorted((int(path.name), path) for path in found if path.name.isdecimal()))

    def place(self, shelf: Path, number: int) -> Path:
        return shelf / _name(number)

    def newest(self, shelf: Path) -> Version | None:
        folders = self.folders(shelf)
        return Version.read(folders[max(folders)]) if folders else None

    def live(self) -> Version | None:
        return Version.read(self.latest) if self.latest.is_dir() else None

    def live_number(self) -> int | None:
        """Needs no readable version, so that one can leave a damaged one."""
        name = self.latest.readlink().name if self.latest.is_symlink() else ""
        return int(name) if name.isdecimal() else None

    def lineage(self) -> Iterator[Version]:
        """The live version, the one that was live before it, and so on, as far as they are kept."""
        version, published = self.live(), self.folders(self.published)
        while version is not None:
            yield version
            folder = published.get(version.previous or 0)
            version = None if folder is None else Version.read(folder)

    def in_force(self, now: datetime) -> list[Version]:
        """The live version, and the earlier ones that apply from now until it starts."""
        versions = []
        for version in self.lineage():
            versions.append(version)
            if version.start is None or version.start.astimezone() <= now:
                break
        return versions

    def rolled_back(self) -> dict[int, Path]:
        """The versions that were live, and are newer than the live one."""
        live, published = self.live_number(), self.folders(self.published)
        return {number: path for number, path in published.items() if live and number > live}

    def next_number(self) -> int:
        return max(self.folders(), default=0) + 1

    def publish(self, folder: Path, number: int) -> None:
        """Move a version in and make it live. Until the last step, `.next` marks it unfinished."""
        self._next.symlink_to(_name(number), target_is_directory=True)
        durable.sync(self.published)
        durable.move(folder, self.place(self.published, number))
        durable.move(self._next, self.latest)

    def hold(self, folder: Path, number: int) -> None:
        durable.move(folder, self.place(self.held, number))

    def supersede_held(self) -> None:
        """Withdraw a held version, because the inputs that it was made for are gone."""
        for folder in self.folders(self.held).values():
            durable.move(folder, self.superseded / folder.name)

    def restore(self, number: int) -> None:
        link = self.scratch / "latest"
        link.symlink_to(_name(number), target_is_directory=True)
        durable.move(link, self.latest)

    def prune(self, keep: int) -> None:
        """Delete all but the newest `keep` versions, and none in force, held or rolled back."""
        spared = {*(version.number for version in self.in_force(clock.now())), *self.rolled_back()}
        for number, folder in list(self.folders().items())[:-keep]:
            if folder.parent != self.held and number not in spared:
                self.discard(folder)

    def discard(self, folder: Path) -> None:
        """Delete a folder, without ever leaving a part of it under its own name."""
        trash = self.scratch / "trash"
        shutil.rmtree(trash, ignore_errors=True)
        folder.replace(trash)
        shutil.rmtree(trash)

    def undo_unfinished(self) -> None:
        (self.scratch / "latest").unlink(missing_ok=True)
        if self._next.is_dir() and not self._next.is_symlink():
            self.discard(self._next)
        if self._next.is_dir():
            folder = self._next.resolve()
            version = Version.read(folder)
            if version.held_for:
                self.hold(folder, version.number)
            else:
                self.discard(folder)
        self._next.unlink(missing_ok=True)


def _hand_over(path: Path, inside: int | None, owner: os.stat_result) -> None:
    """A file with a second name may be one of root's own."""
    with suppress(OSError):
        found = os.lstat(path, dir_fd=inside)
        if found.st_uid == 0 and (stat.S_ISDIR(found.st_mode) or found.st_nlink == 1):
            os.chown(path, owner.st_uid, owner.st_gid, dir_fd=inside, follow_symlinks=False)


def _name(number: int) -> str:
    return f"{number:06d}"
