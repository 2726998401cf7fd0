"""What has been run cannot be taken back: a version goes live only if it agrees with that."""

from datetime import datetime
from pathlib import Path

from umlauf.tasks.ingest import load_scenario
from umlauf.tasks.publish.workspace.store import Workspace
from umlauf.tasks.publish.workspace.version import PLAN, SCENARIO_COPY, Version
from umlauf.validation import clock
from umlauf.validation.errors import InputError, UmlaufError
from umlauf.validation.horizon import Horizon

_KM_DIGITS = 1

States = dict[str, tuple[str, ...]]
"""By vehicle: its place, then all else that the next plan would start from."""


def require_same_past(workspace: Workspace, wanted: Version) -> None:
    """Refuse a version that has the vehicles elsewhere by now than the live one has."""
    try:
        now, live, folders = clock.now(), workspace.live(), workspace.folders()
    except (UmlaufError, FileNotFoundError):
        # The live version is damaged, which is a good reason to leave it.
        return
    if live is None or live.number == wanted.number:
        return
    older, newer = sorted((live, wanted), key=lambda version: version.number)
    between = [version for version in workspace.lineage() if version.number > older.number]
    if not any(version.has_begun(now) for version in (newer, *between)):
        return
    remedy = (
        "Plan again with --rolling, which starts from where they are. "
        f"If they did run by version {wanted.number}, add --force."
    )
    dated = next(version for version in (newer, *between) if version.start)
    zone = dated.settings["horizon"]["timezone"]
    scenario = folders[dated.number] / SCENARIO_COPY
    try:
        ran, claimed = (
            _states(scenario, folders[each.number] / PLAN, clock.local(now, zone))
            for each in (live, wanted)
        )
    except InputError as error:
        problem = (
            f"Version {dated.number} has begun, and it cannot be told whether versions "
            f"{live.number} and {wanted.number} have the vehicles in the same places by now "
            f"({error.faults[0].problem})"
        )
        raise workspace.refusal(problem, remedy) from None
    if not (live.start and wanted.start) and sorted(ran.values()) == sorted(claimed.values()):
        # A weekly plan names its vehicles afresh each week.
        return
    if differing := [name for name in ran if ran[name] != claimed.get(name)]:
        name = differing[0]
        problem = (
            f"The vehicles have run by version {live.number}, and version {wanted.number} has "
            f"another past for {len(differing):,} of them, such as {name}, now at {ran[name][0]}."
        )
        raise workspace.refusal(problem, remedy)


def _states(scenario: Path, plan: Path, moment: datetime) -> States:
    horizon = load_scenario(scenario, plan, start=moment, days=2).horizon
    assert horizon is not None
    trips = dict(horizon.outside_trips.select("trip_id", "train").iter_rows())
    counters = _counters(horizon)
    return {
        row["vehicle"]: (
            row["location"] or "no stated place",
            repr([row[name] for name in ("fleet", "ready_s", "position", "orientation")]),
            trips.get(row["trip_id"], ""),
            *counters.get(row["vehicle"], ()),
        )
        for row in horizon.vehicles.iter_rows(named=True)
    }


def _counters(horizon: Horizon) -> dict[str, list[str]]:
    counters: dict[str, list[str]] = {}
    for vehicle, service, km, done_s in horizon.wear.iter_rows():
        counters.setdefault(vehicle, []).append(f"{service} {round(km, _KM_DIGITS)} {done_s}")
    return counters
