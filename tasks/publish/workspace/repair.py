"""Mending what a backup, or a copy, does to the link `published/latest`."""

import shutil

from umlauf.tasks.publish.workspace import records
from umlauf.tasks.publish.workspace.store import Workspace
from umlauf.tasks.publish.workspace.version import MANIFEST, Version


def mend_latest(workspace: Workspace) -> list[str]:
    """Some tools drop a link, and others copy the folder behind it. Says what was done."""
    latest, published = workspace.latest, workspace.folders(workspace.published)
    if latest.is_symlink() and latest.resolve() in published.values():
        return []
    if (latest / MANIFEST).exists():
        number = Version.read(latest).number
        if number not in published:
            shutil.copytree(latest, draft := workspace.scratch / "restored")
            draft.replace(workspace.place(workspace.published, number))
    elif published:
        released = (number for number in records.releases(workspace.records) if number in published)
        number = next(released, max(published))
    else:
        return []
    if latest.is_dir() and not latest.is_symlink():
        workspace.discard(latest)
    workspace.restore(number)
    return [f"published/latest was not a link to a version here. It now leads to version {number}."]
