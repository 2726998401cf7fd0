"""How much of each limit the witness uses. The checker has no part in this, so it can test it."""

from collections import Counter
from collections.abc import Iterator

from benchmarks.generate.railway import DAY, WEEK
from benchmarks.planted.cycle import Cycle
from benchmarks.planted.witness import SERVICE_MINUTES

PARKING_CHECK = 3 * 60


def vehicles(witness: list[Cycle], fleet: str) -> int:
    return sum(cycle.weeks for cycle in witness if cycle.fleet == fleet)


def stretches(witness: list[Cycle], fleet: str, service: str) -> Iterator[tuple[int, int]]:
    """The km and minutes from each such service, or larger one, to the next."""
    names = list(SERVICE_MINUTES)
    counting = names[names.index(service) :]
    for cycle in (cycle for cycle in witness if cycle.fleet == fleet):
        services = [each for each in cycle.activities if each.service in counting]
        for last, _, minutes in cycle.pairs(services):
            since = (a for a in cycle.activities if (a.start - last.end) % cycle.minutes < minutes)
            yield sum(activity.km for activity in since), minutes


def service_tracks(witness: list[Cycle]) -> Counter[str]:
    return _peaks(
        Counter(
            (activity.origin, minute % WEEK)
            for cycle in witness
            for activity in cycle.activities
            if activity.service
            for minute in range(activity.start, activity.end)
        )
    )


def parking_units(witness: list[Cycle]) -> Counter[str]:
    standing: Counter[tuple[str, int]] = Counter()
    for cycle in witness:
        runs = [each for each in cycle.activities if each.kind in ("trip", "deadhead")]
        for run, _, minutes in cycle.pairs(runs):
            checks = range(run.end + (PARKING_CHECK - run.end) % DAY, run.end + minutes, DAY)
            standing.update((run.destination, check % WEEK) for check in checks)
    return _peaks(standing)


def _peaks(units: Counter[tuple[str, int]]) -> Counter[str]:
    peaks: Counter[str] = Counter()
    for (place, _), count in units.items():
        peaks[place] = max(peaks[place], count)
    return peaks
