"""The folders of a workspace, and the moves of a version between them.

A version is written in scratch space and renamed into place whole. It goes live by one rename of
a link onto `published/latest`. Whatever a killed process leaves half done, the next one undoes.
"""

import json
import logging
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from umlauf.tasks.publish.workspace import durable
from umlauf.tasks.publish.workspace.locks import try_lock
from umlauf.tasks.publish.workspace.version import Version
from umlauf.validation import clock
from umlauf.validation.errors import Fault, InputError

FORMAT = 1

log = logging.getLogger(__name__)


class Workspace:
    """Every method that changes something needs `locked()`."""

    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        self.published = self.root / "published"
        self.held = self.root / "held"
        self.superseded = self.root / "superseded"
        self.records = self.root / "records"
        self.scratch = self.root / ".scratch"
        self.latest = self.published / "latest"
        self.lock = self.root / ".lock"
        self.serve_lock = self.root / ".serve"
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
            if idle := try_lock(file):
                self._prepare()
            yield idle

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
                    time.sleep(0.2)
            yield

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
        """Delete all but the newest `keep` versions, and never one that is in force or held."""
        spared = {version.number for version in self.in_force(clock.now())}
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


def _name(number: int) -> str:
    return f"{number:06d}"
