"""A weekly plan, cut into what each vehicle does on each day."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import accumulate

from umlauf.validation.diagrams import Diagrams, Step
from umlauf.validation.plan.activity import Activity
from umlauf.validation.plan.chain import Chain
from umlauf.validation.plan.trace import Trace
from umlauf.validation.week import DAY, HOUR, wrap

LATEST_DAY_CHANGE_H = 4

Lateness = Mapping[Activity, int]
"""How many days after its diagram's day an activity departs, where that is known."""


@dataclass(eq=False)
class Working:
    """One vehicle's day. With no rows, its only step is idle."""

    rotation: str
    fleet: str
    day: int
    steps: tuple[Step, ...]
    rows: list[Activity]
    diagram: str = ""
    after: "Working" = field(init=False, repr=False)

    @cached_property
    def work(self) -> tuple[object, ...]:
        """What days of one diagram have in common: their trips, or else their places."""
        trips = [(s.train, s.origin, s.departure_s) for s in self.steps if s.kind == "trip"]
        return tuple(trips) or (self.steps[0].origin, self.steps[-1].destination)


def workings_by_rotation(plan: Trace, known: Diagrams) -> dict[str, list[Working]]:
    """In running order. A rotation's day changes at the hour that gives the fewest diagrams.

    An activity that the known diagrams have stays on the day that it has there.
    """
    stated = {
        (step.kind, step.train, step.origin, wrap(day.day * DAY + step.departure_s)): (
            step.departure_s // DAY
        )
        for day in known.days
        for step in day.steps
    }
    keys = {row: (row.kind, row.train or None, row.origin, row.departure_s) for row in plan.rows}
    lateness = {row: stated[key] for row, key in keys.items() if key in stated}
    rotations = defaultdict(list)
    for chain in plan.chains:
        rotations[chain.activities[0].rotation].append(chain)
    return {name: min(_cuts(chains, lateness), key=_size) for name, chains in rotations.items()}


def _cuts(chains: list[Chain], lateness: Lateness) -> Iterator[list[Working]]:
    busy = {row.start_s % DAY // HOUR for chain in chains for row in chain.activities}
    step = cache(_step)  # Most activities keep their day at every hour.
    for hour in range(LATEST_DAY_CHANGE_H + 1):
        if hour == 0 or hour - 1 in busy:
            yield [each for chain in chains for each in _cut(chain, hour * HOUR, lateness, step)]


def _size(workings: Iterable[Working]) -> tuple[int, int]:
    """The diagrams that these need, and then the rows."""
    most: Counter[object] = Counter()
    workings = list(workings)
    for (work, _), count in Counter((each.work, each.day) for each in workings).items():
        most[work] = max(most[work], count)
    steps: dict[object, set[Step]] = defaultdict(set)
    for each in workings:
        steps[each.work].update(each.steps)
    return most.total(), sum(map(len, steps.values()))


def _cut(
    chain: Chain, change_s: int, lateness: Lateness, step: Callable[[int, Activity], Step]
) -> list[Working]:
    rows, length = chain.activities, 7 * len(chain.lines)
    days = [
        row.start_s // DAY - lateness[row] if row in lateness else (row.start_s - change_s) // DAY
        for row in rows
    ]
    # No activity is on a later day than the next.
    days = list(accumulate(reversed(days), min, initial=min(days) + length))[:0:-1]
    timed: list[list[tuple[int, Activity]]] = [[] for _ in range(length)]
    for row, day in zip(rows, days, strict=True):
        timed[day % length].append((row.start_s - day * DAY, row))
    for own in timed:
        own.sort(key=lambda each: each[0])
    place = next(own for own in reversed(timed) if own)[-1][1].destination
    workings = []
    for day, own in enumerate(timed):
        steps = tuple(step(*each) for each in own) or (Step(0, 0, "idle", None, place, place),)
        place = steps[-1].destination
        workings.append(
            Working(rows[0].rotation, rows[0].fleet, day % 7, steps, [row for _, row in own])
        )
    for working, after in zip(workings, workings[1:] + workings[:1], strict=True):
        working.after = after
    return workings


def _step(departure_s: int, row: Activity) -> Step:
    return Step(
        *(departure_s, row.duration_s, row.kind, row.train or None, row.origin, row.destination),
        *(row.stated_km, row.position, row.orientation or None, row.service or None),
    )
