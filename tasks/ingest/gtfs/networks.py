"""Fleets that share a station share no track there, so each gets a location of its own."""

from collections import Counter, defaultdict

from umlauf.tasks.ingest.gtfs.notes import Notes, some
from umlauf.tasks.ingest.gtfs.routes import RAIL_MODES
from umlauf.tasks.ingest.gtfs.runs import Calls, Run


def part_fleets(runs: list[Run], fleets: list[str], notes: Notes) -> dict[str, str]:
    """Rename such calls to `Central (tram)`. Returns the station of each new location.

    The fleet that ends most trips at a station keeps its name.
    """
    ends: dict[str, Counter[str]] = defaultdict(Counter)
    for (fleet, calls), count in Counter((run.fleet, run.calls) for run in runs).items():
        for index, call in enumerate(calls):
            ends[call.place][fleet] += count * (index in (0, len(calls) - 1))
    order = {fleet: index for index, fleet in enumerate(RAIL_MODES)}
    names = {
        (place, fleet): f"{place} ({fleet})"
        for place, uses in ends.items()
        if uses.keys() <= set(fleets)
        for fleet in sorted(uses, key=lambda f: (-uses[f], order.get(f, len(order)), f))[1:]
    }
    if not names:
        return {}
    renamed: dict[tuple[str, Calls], Calls] = {}
    for run in runs:
        if (key := (run.fleet, run.calls)) not in renamed:
            renamed[key] = tuple(
                call._replace(place=names.get((call.place, run.fleet), call.place))
                for call in run.calls
            )
        run.calls = renamed[key]
    listed = some(sorted(names.values()))
    notes.assume(f"Where fleets share a station, each has a location of its own: {listed}.")
    return {name: place for (place, _), name in names.items()}
