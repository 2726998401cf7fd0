"""Fleets and rotations: what the workings show to share vehicles."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import TypeVar

from umlauf.tasks.ingest.gtfs.runs import Pair, Run

Member = TypeVar("Member", bound=Hashable)

MOST_ROUTES_IN_NAME = 3


def assign_fleets(
    runs: list[Run], connections: Iterable[Pair], planned: Sequence[str] | None
) -> list[str]:
    """Give each run a fleet, one per mode. Returns the scenario's fleets.

    `planned` are the planner's own. A run whose mode is none of them may use any.
    """
    shared = {(one.route_mode, other.route_mode) for one, other in connections}
    groups = _groups({run.route_mode for run in runs}, shared)
    names = sorted({"-".join(group) for group in groups.values()} if planned is None else planned)
    for run in runs:
        run.fleet = "-".join(groups[run.route_mode]) if names[1:] else names[0]
    return names


def compositions(run: Run, fleets: list[str]) -> str | None:
    """Blank where one unit of any fleet will do."""
    allowed = [run.fleet] if run.fleet in fleets else fleets
    if run.units == 1 and allowed == fleets:
        return None
    return "|".join("+".join([fleet] * run.units) for fleet in allowed)


def rotations(runs: list[Run], connections: Iterable[Pair]) -> dict[Run, str]:
    """Each run's rotation: a group of routes that vehicles change between."""
    keys = {run: (_route(run), run.fleet) for run in runs}
    groups = _groups(set(keys.values()), {(keys[one], keys[other]) for one, other in connections})
    names = {key: _name([route for route, _ in group]) for key, group in groups.items()}
    uses = Counter(name for name, _ in {(name, fleet) for (_, fleet), name in names.items()})
    names = {key: name if uses[name] == 1 else f"{name} ({key[1]})" for key, name in names.items()}
    return {run: names[key] for run, key in keys.items()}


def _route(run: Run) -> str:
    """Where each train is a route of its own, `ICE 1672` counts as `ICE`."""
    if run.train_from in ("route_short_name", "route_long_name"):
        return re.sub(r"\s*[0-9]+$", "", run.route_label) or "trains"
    return run.route_label


def _name(routes: list[str]) -> str:
    if len(routes) <= MOST_ROUTES_IN_NAME:
        return " / ".join(routes)
    return f"{routes[0]} and {len(routes) - 1} more"


def _groups(
    members: Iterable[Member], links: Iterable[Sequence[Member]]
) -> dict[Member, list[Member]]:
    """Each member's group, in order: all that links lead to from it."""
    groups = {member: [member] for member in members}
    for one, other in links:
        if groups[one] is not groups[other]:
            merged = sorted(groups[one] + groups[other], key=str)
            groups.update(dict.fromkeys(merged, merged))
    return groups
