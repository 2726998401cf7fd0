"""A private copy of the input files, taken at a moment when nobody is writing them."""

import hashlib
import logging
import os
import shutil
import signal
import sys
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from umlauf.tasks.ingest import input_files, read_settings, reference_files
from umlauf.validation.errors import Fault, InputError, UmlaufError
from umlauf.validation.settings import Storage

POLL_S = 0.25

Signature = dict[Path, tuple[int, int, int]]

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Inputs:
    """Where a run reads from. `reference` replaces the scenario's own."""

    name: str
    folder: Path
    reference: Path | None
    rolling: bool = False
    rolled_from: int | None = None
    """The version whose plan is the reference."""
    warnings: tuple[Fault, ...] = ()


class ScenarioAwayError(UmlaufError):
    """Files that earlier runs have read are not there, and may come back."""


def signature(scenario: Path, reference: Path | None) -> Signature:
    """Size and times of each input file: it differs after any write, addition or removal."""
    try:
        paths = input_files(scenario)
    except InputError:
        # Ingest will report the fault. Until then, any file may be the one that mends it.
        paths = list(scenario.glob("[!.]*"))
    found = {}
    for path in [*paths, *(reference_files(reference) if reference else [])]:
        if path.is_file():
            status = path.stat()
            found[path] = (status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    return found


def files_digest(files: Iterable[Path]) -> str:
    """Of their names and bytes, wherever they lie."""
    each = sorted((path.name, hashlib.sha256(path.read_bytes()).hexdigest()) for path in files)
    return hashlib.sha256(repr(each).encode()).hexdigest()


def storage_settings(scenario: Path) -> Storage:
    """The defaults stand in while `settings.toml` is faulty or half written."""
    try:
        return read_settings(scenario).workspace
    except InputError:
        return Storage()


def take_snapshot(
    scenario: Path, reference: Path | None, target: Path, *, familiar: bool = False
) -> Inputs:
    """Copy the scenario to `target/scenario`, and a separate reference to `target/reference`.

    A `familiar` scenario that is missing or empty is away, where another would be a slip.
    """
    require = _require_not_away if familiar else require_present
    require(scenario, reference)
    settings = storage_settings(scenario)
    deadline = time.monotonic() + settings.settle_seconds + settings.wait_seconds
    while True:
        settled = _wait_until_settled(scenario, reference, settings.settle_seconds, deadline)
        require(scenario, reference)
        inputs = _copy(scenario, reference, settled, target)
        if signature(scenario, reference) == settled:
            return inputs


def require_present(scenario: Path, reference: Path | None) -> None:
    faults = []
    if not scenario.exists():
        faults.append(Fault(str(scenario), "There is no such folder.", "Name a scenario folder."))
    if reference and not reference.is_file():
        faults.append(Fault(str(reference), "There is no such file.", "Name a plan's CSV file."))
    if faults:
        raise InputError(faults)


def _require_not_away(scenario: Path, reference: Path | None) -> None:
    """A share that is not mounted leaves an empty folder."""
    if not (scenario.is_file() or any(scenario.glob("[!.]*"))):
        raise ScenarioAwayError(f"{scenario} is missing or empty. Check the path, and its mount.")
    if reference and not reference.is_file():
        raise ScenarioAwayError(f"{reference} is missing. Check the path, and its mount.")


def _wait_until_settled(
    scenario: Path, reference: Path | None, settle_s: float, deadline: float
) -> Signature:
    seen = signature(scenario, reference)
    # The files' own times only shorten the wait: a file server's clock may be ahead of ours.
    age_s = time.time() - max((changed for *_, changed in seen.values()), default=0) / 1e9
    quiet_since = time.monotonic() - max(age_s, 0)
    announced = False
    while True:
        current = signature(scenario, reference)
        changed = {path for path, _ in current.items() ^ seen.items()}
        busy = sorted(changed | set(filter(is_open_for_writing, current)))
        if busy:
            seen, quiet_since = current, time.monotonic()
            if not announced:
                log.info("Waiting for %s, which is still being written.", busy[0].name)
                announced = True
            if time.monotonic() > deadline:
                remedy = "Let the export finish, or raise wait_seconds under [workspace]."
                problem = "The file is still being written."
                raise InputError([Fault(path.name, problem, remedy) for path in busy])
        elif time.monotonic() - quiet_since >= settle_s:
            return current
        time.sleep(POLL_S)


def is_open_for_writing(path: Path) -> bool:
    """Linux refuses a read lease on such a file. Elsewhere, only the settling time protects."""
    if sys.platform != "linux":
        return False
    import fcntl

    try:
        with path.open("rb") as file:
            # A writer arriving during the lease signals us: pick a signal that is ignored.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except BlockingIOError:
        return not _is_remote(path)
    except OSError:
        return False
    return False


def _is_remote(path: Path) -> bool:
    """Network file systems also refuse a lease for want of a delegation from their server."""
    mounts = [line.split() for line in Path("/proc/self/mounts").read_text().splitlines()]
    holding = [mount for mount in mounts if path.resolve().is_relative_to(mount[1])]
    kind = max(reversed(holding), key=lambda mount: len(mount[1]), default=["", "", ""])[2]
    return kind.startswith(("nfs", "cifs", "smb"))


def _copy(scenario: Path, reference: Path | None, files: Signature, target: Path) -> Inputs:
    shutil.rmtree(target, ignore_errors=True)
    folder = target / "scenario"
    folder.mkdir(parents=True)
    for path in reference_files(reference) if reference else ():
        _copy_file(path, target / "reference" / path.name)
    copied_reference = reference and target / "reference" / reference.name
    if scenario.is_file():
        workbook = _copy_file(scenario, folder / scenario.name)
        return Inputs(scenario_name(scenario), workbook, copied_reference)
    for path in files:
        if path.is_relative_to(scenario):
            _copy_file(path, folder / path.relative_to(scenario))
    return Inputs(scenario_name(scenario), folder, copied_reference)


def _copy_file(source: Path, target: Path) -> Path:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)
    return target


def scenario_name(scenario: Path) -> str:
    """A link keeps its own name, which stays the same when it is pointed elsewhere."""
    path = Path(os.path.normpath(scenario.absolute()))
    return path.stem if path.is_file() else path.name
