"""One number on two different trains: rename those that would be mistaken for each other."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from umlauf.tasks.ingest.gtfs.notes import Notes, some
from umlauf.tasks.ingest.gtfs.period import Period
from umlauf.tasks.ingest.gtfs.runs import Run
from umlauf.tasks.ingest.gtfs.workings import Workings
from umlauf.validation.scenario import LONGEST_STOP_S


def tell_trains_apart(
    runs: list[Run], workings: Workings, period: Period, notes: Notes
) -> dict[Run, Run]:
    """Give the runs names that identify them. Returns the next leg of each that has one.

    A name changes on every day or on none, so that it stays the same through the week.
    """
    renamed = _rename(runs, (r for group in _together(runs) for r in group if _ends_differ(group)))
    renamed |= _rename_by_way(runs)
    for group in _together(runs):  # In a week with a clock change, or with the same calls.
        for number, run in enumerate(group[1:], 2):
            run.train = f"{run.train} ({number})"
            renamed.add(run)
    while True:
        legs = next_legs(runs, period.repeats_s)
        if not (mistaken := _false_legs(legs, workings, renamed, period.repeats_s)):
            break
        renamed |= _rename(runs, mistaken)
    if trains := sorted(run.train for run in period.planned(renamed)):
        notes.assume(f"Different trains of one name are told apart: {some(trains, 3)}.")
    return legs


def next_legs(runs: list[Run], repeats_s: int) -> dict[Run, Run]:
    """The earliest run of its train that goes on within an hour, and not back to its origin."""
    leaving: dict[tuple[str, str], list[Run]] = defaultdict(list)
    for run in runs:
        leaving[run.train, run.origin].append(run)
    legs = {}
    for run in runs:
        waits = {
            leg: wait_s
            for leg in leaving.get((run.train, run.destination), ())
            if leg.destination != run.origin
            and (wait_s := run.wait_s(leg, repeats_s)) <= LONGEST_STOP_S
        }
        if waits:
            legs[run] = min(waits, key=waits.__getitem__)
    return legs


def _together(runs: list[Run]) -> Iterator[list[Run]]:
    """Runs that a scenario would take for one trip."""
    groups: dict[object, list[Run]] = defaultdict(list)
    for run in runs:
        groups[run.train, run.origin, run.departure_s].append(run)
    return (group for group in groups.values() if group[1:])


def _ends_differ(group: list[Run]) -> bool:
    return len({run.destination for run in group}) > 1


def _false_legs(
    legs: dict[Run, Run], workings: Workings, renamed: set[Run], repeats_s: int
) -> list[Run]:
    """Runs whose unit is not the one that goes on under that name."""
    known = workings.connections
    leaving: dict[Run, int] = defaultdict(int)
    entering: dict[Run, int] = defaultdict(int)
    for (one, other), units in known.items():
        leaving[one] += units
        entering[other] += units
    unproven = [(run, leg) for run, leg in legs.items() if (run, leg) not in known]
    contradicted = [
        run
        for run, leg in unproven
        if (run.agency_id, run.route_mode) != (leg.agency_id, leg.route_mode)
        or leaving[run] >= run.units
        or entering[leg] >= leg.units
    ]
    taken: set[Run] = set()
    second = []
    for run, leg in sorted(unproven, key=lambda pair: (pair[0] not in renamed, pair[0].origin)):
        second += [run] * (leg in taken)
        taken.add(leg)
    # Only a train of another name can be given as a further leg.
    further = [
        other
        for one, other in known
        if one.train == other.train
        and one in legs
        and legs[one] is not other
        and one.wait_s(other, repeats_s) <= LONGEST_STOP_S
    ]
    stages = (
        [run for run in runs if run not in renamed] for runs in (contradicted, second, further)
    )
    return next(filter(None, stages), [])


def _rename(runs: list[Run], mistaken: Iterable[Run]) -> set[Run]:
    chosen = {(run.train, run.origin, run.destination) for run in mistaken}
    renamed = {run for run in runs if (run.train, run.origin, run.destination) in chosen}
    for run in renamed:
        # A derived name ends in its origin already.
        ends = f"({run.origin} - {run.destination})" if run.train_from else f"- {run.destination}"
        run.train = f"{run.train} {ends}"
    return renamed


def _rename_by_way(runs: list[Run]) -> set[Run]:
    """With the same ends, as on a ring, the first call at which they part tells them apart."""
    vias: dict[tuple[str, ...], str] = {}
    for group in _together(runs):
        steps = zip(*(run.places for run in group), strict=False)
        index = next((i for i, places in enumerate(steps) if len(set(places)) > 1), None)
        for run in group:
            if index is not None and index < len(run.calls) - 1:
                vias.setdefault((run.train, *run.places), run.calls[index].place)
    trains = {key[0] for key in vias}
    renamed = {run for run in runs if run.train in trains and (run.train, *run.places) in vias}
    for run in renamed:
        run.train = f"{run.train} via {vias[run.train, *run.places]}"
    return renamed
