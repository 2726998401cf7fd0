"""Rule 2: a rotation has one fleet. In a horizon, each known vehicle keeps its own of both."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial

from umlauf.validation.plan.activity import Activity
from umlauf.validation.plan.trace import Trace
from umlauf.validation.rules.violation import Violation, violation

_breach = partial(violation, "2")


def check_rotations(trace: Trace) -> Iterable[Violation]:
    if trace.tables.horizon is None:
        return _of_lines(trace)
    return _of_vehicles(trace) if trace.tables.boundary else ()


def _of_lines(trace: Trace) -> Iterator[Violation]:
    fleets: dict[str, dict[str, Activity]] = defaultdict(dict)
    for rows in trace.lines.values():
        if (first := rows[0]).rotation and first.fleet:
            fleets[first.rotation].setdefault(first.fleet, first)
    for rotation, heads in fleets.items():
        first, *others = heads.values()
        if others:
            template = "rotation {rotation} mixes fleets: {fleets}"
            yield _breach("mixed_rotation", others[0], template, rotation=rotation, fleets=[*heads])
        elif (owner := trace.tables.rotation_fleets.get(rotation, first.fleet)) != first.fleet:
            yield _of_other_fleet(first, owner, " in the reference")


def _of_vehicles(trace: Trace) -> Iterator[Violation]:
    owners = dict(trace.tables.rotation_fleets)
    for way in trace.ways:
        if not way.rows:
            template = "{vehicle} is not in the plan. Give it an idle row"
            yield _breach("missing_vehicle", way.name, template)
            continue
        first, known = way.rows[0], way.known
        if known and first.fleet != known.fleet:
            template = "{vehicle} is of fleet {due}, not {fleet}"
            yield _breach("vehicle_fleet", first, template, due=known.fleet, fleet=first.fleet)
        elif known and known.rotation is not None:
            if first.rotation != known.rotation:
                template = "{vehicle} must keep its rotation, {due}"
                yield _breach("vehicle_rotation", first, template, due=known.rotation)
        elif (owner := owners.setdefault(first.rotation, first.fleet)) != first.fleet:
            yield _of_other_fleet(first, owner)


def _of_other_fleet(row: Activity, owner: str, where: str = "") -> Violation:
    template = "rotation {rotation} is of fleet {due}" + where + ", not {fleet}"
    return _breach(
        "rotation_fleet", row, template, rotation=row.rotation, due=owner, fleet=row.fleet
    )
