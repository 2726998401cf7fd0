"""The order in which one part is solved. `steps.py` does the work."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import count

from umlauf.tasks.solve.bounds import Bounds
from umlauf.tasks.solve.steps import FIRST_MOVES, LATER_MOVES, SMALL, Steps, Turn

MOST_MOVES = 60_000
"""Per trip. Searches grow longer as the solve goes on."""
MOST_FAILED_SEARCHES = 3
URGENT_RETRIES = 4


@dataclass(frozen=True)
class Step:
    name: str
    run: Callable[[Steps, Turn], None]
    when: Callable[[Steps], bool] = lambda steps: True
    after: tuple[str, ...] = ()
    """The steps whose results it needs."""
    searches_first: int = 0
    """Since the last plan from a model. They may reach the gap sooner than it would."""


def _bounding(step: Callable[[Bounds, float], None]) -> Callable[[Steps, Turn], None]:
    return lambda steps, turn: step(steps.bounds, turn.cutoff)


def _has_finer_bound(steps: Steps) -> bool:
    """Even with one rotation, that model has the irregularities of the booked turns."""
    return steps.scope.copies_fit and (
        steps.scope.has_rivals or not (steps.scope.is_large or steps.part.kept.is_empty())
    )


def _needs_hints(steps: Steps) -> bool:
    return steps.scope.has_rivals and steps.scope.blocks_fit and not steps.scope.copies_fit


def _starts_by_rotation(steps: Steps) -> bool:
    return _needs_hints(steps) and not steps.part.railway.period.is_dated


FLEET_BOUNDS = ("unit bound", "fleet bound")
FIRST_PLANS = ("construction", "unit plan", "fleet plan")
STRATEGY = (
    Step("construction", lambda s, turn: s.repair(turn) if s.anchor else s.begin(turn)),
    Step("joined rotations", Steps.join_within_rotations, lambda s: s.scope.has_open_rotations),
    Step("unit bound", _bounding(Bounds.by_unit_counts), lambda s: s.scope.counts_units),
    Step("typical day", Steps.plan_by_typical_day, lambda s: s.scope.mixes_long_trains),
    Step("unit plan", Steps.plan_by_unit_counts, lambda s: s.scope.counts_units, ("unit bound",)),
    Step(
        "longer trains",
        partial(Steps.construct, attempt=1),
        lambda s: s.scope.lengths_vary and s.part.booked.is_empty(),
        ("construction",),
    ),
    Step("fleet bound", _bounding(Bounds.by_fleet), lambda s: s.scope.blocks_fit, ("unit bound",)),
    Step(
        "fleet plan",
        Steps.plan_by_fleet,
        lambda s: s.scope.blocks_fit,
        ("fleet bound", "unit plan"),
    ),
    Step("own rotations", Steps.plan_within_rotations, _starts_by_rotation),
    Step("copies", _bounding(Bounds.copy_per_rotation), _has_finer_bound),
    Step(
        "rotation bound",
        _bounding(Bounds.by_rotation),
        _has_finer_bound,
        (*FLEET_BOUNDS, "copies"),
    ),
    Step(
        "path bound",
        Steps.bound_by_paths,
        lambda s: s.scope.paths_fit,
        (*FLEET_BOUNDS, "rotation bound"),
    ),
    Step("path plan", Steps.plan_by_paths, lambda s: s.scope.paths_fit, ("path bound",)),
    Step(
        "deeper path bound", Steps.deepen_path_bound, lambda s: s.scope.paths_fit, ("path bound",)
    ),
    Step(
        "hasty plan",
        partial(Steps.plan_by_rotation, hasty=True),
        lambda s: s.scope.plans_by_rotation,
        ("rotation bound",),
    ),
    Step(
        "settled bound",
        _bounding(Bounds.settle),
        _has_finer_bound,
        ("rotation bound", "hasty plan"),
    ),
    Step(
        "rotation plan",
        Steps.plan_by_rotation,
        lambda s: _has_finer_bound(s) and not s.scope.paths_fit,
        ("settled bound",),
    ),
    Step(
        "late fleet plan",
        Steps.plan_by_fleet_after_all,
        lambda s: s.scope.plans_by_rotation,
        ("hasty plan", "rotation plan"),
    ),
    Step(
        "solved bound",
        _bounding(Bounds.solve_rotations),
        lambda s: s.scope.solves_rotations_late,
        ("rotation bound", "settled bound", "rotation plan"),
    ),
    Step(
        "near rotations",
        partial(Steps.plan_by_likely_rotations, reach=4),
        _needs_hints,
        FIRST_PLANS,
    ),
    Step(
        "far rotations",
        partial(Steps.plan_by_likely_rotations, reach=12),
        _needs_hints,
        FIRST_PLANS,
    ),
    Step(
        "service bound",
        _bounding(Bounds.by_services),
        lambda s: s.scope.services_fit,
        (*FLEET_BOUNDS, *FIRST_PLANS, "rotation plan", "late fleet plan"),
    ),
    Step(
        "layered bound",
        _bounding(Bounds.by_layers),
        lambda s: s.scope.layers_fit,
        (*FLEET_BOUNDS, "rotation plan", "service bound"),
        searches_first=3,
    ),
    Step("proof", Steps.prove, after=FIRST_PLANS),
)
"""A thread takes the first step that is ready. With none, it searches."""
CONSTRUCTION, PROOF = STRATEGY[0], STRATEGY[-1]
WIDEST_FIRST = ("copies", "rotation bound", "hasty plan")
"""A part with a wider gap takes all of these before another takes one, since that may be enough."""
OPEN_ENDED = ("deeper path bound", PROOF.name)
"""These may go on for as long as they are given."""
NEAR_STEPS = (CONSTRUCTION.name, *FLEET_BOUNDS, "fleet plan", PROOF.name)
"""For a solve that `stays_near` a plan. The others look for gains anywhere."""
REFINEMENT = "refinement"
"""The job that takes turns with the searches, while a bound still rises."""


@dataclass(frozen=True, eq=False)
class Job:
    """A step or a search, with all that it may know."""

    owner: "Strategy"
    name: str
    run: Callable[[], None]

    @property
    def searches(self) -> bool:
        """As against waiting for a model."""
        return self.name in ("search", CONSTRUCTION.name)


class Strategy:
    """Hands out one part's jobs."""

    def __init__(self, steps: Steps) -> None:
        self.steps, self.found = steps, steps.found
        self.moves = 0
        """In the searches that fill the time."""
        self._names: dict[int, str] = {}
        self._waiting = [step for step in STRATEGY if step.when(steps)]
        if steps.anchor and steps.anchor.start.stays_near:
            self._waiting = [step for step in self._waiting if step.name in NEAR_STEPS]
        self._unfinished = {step.name for step in self._waiting}
        self._serials, self._splits, self._constructions = count(), count(), count(2)
        self._heats = deque(steps.heats)
        self._searches: list[int] = []
        self._retries = self._failures = self._searches_since = 0
        self._gap_at_proof = 0.0
        self._has_refined = False

    @property
    def is_repairing(self) -> bool:
        """Until the plan to start from is repaired, no other plan is looked for or good enough."""
        return self.steps.anchor is not None and CONSTRUCTION.name in self._unfinished

    @property
    def saved(self) -> Iterator[tuple[str, float]]:
        """Each job that made the best plan cheaper, and by how much."""
        return ((self._names[serial], gain) for serial, gain in self.found.saved.items())

    def ready_steps(self, may_search: bool) -> list[Step]:
        """Until there is a plan, the first few retries come before all but the first bound."""
        if self.found.solved:
            return []
        if self.steps.awaits_flow and CONSTRUCTION.name in self._unfinished:
            return [step for step in self._waiting if step is CONSTRUCTION]
        # A smaller gap rules out more connections, so the exact model may fit after all.
        again = not self.steps.prover.was_tried and self.found.gap < self._gap_at_proof / 2
        if again and PROOF.name not in self._unfinished:
            self._waiting.append(PROOF)
            self._unfinished.add(PROOF.name)
        urgent = (
            may_search
            and self.steps.part.trips.height > SMALL
            and not self.steps.part.railway.period.is_dated
            and not self.found.best
            and not self._failures
            and self._retries < URGENT_RETRIES
        )
        first_bound = FLEET_BOUNDS[0] if self.steps.scope.counts_units else FLEET_BOUNDS[1]
        return [
            step
            for step in self._waiting
            if self._unfinished.isdisjoint(step.after)
            and (self._searches_since >= step.searches_first or not may_search or self._failures)
            and (not (urgent or self.is_repairing) or step.name in (CONSTRUCTION.name, first_bound))
        ]

    def urgency(self, step: Step) -> tuple[float, ...]:
        """Among the steps of all parts, the least comes first."""
        names = [each.name for each in STRATEGY]
        if step.name in WIDEST_FIRST and self.steps.scope.plans_by_rotation:
            return names.index(WIDEST_FIRST[0]), -self.found.gap, names.index(step.name)
        return names.index(step.name), 0, -self.steps.part.trips.height

    @property
    def waiting_steps(self) -> set[str]:
        return {step.name for step in self._waiting}

    @property
    def running_steps(self) -> set[str]:
        return self._unfinished - self.waiting_steps - {REFINEMENT}

    def take(self, step: Step) -> Job:
        self._waiting.remove(step)
        if step is PROOF:
            self._gap_at_proof = self.found.gap
        return self.job(step.name, step.run)

    def job(self, name: str, run: Callable[[Steps, Turn], None]) -> Job:
        return Job(self, name, partial(run, self.steps, self._turn(name)))

    def finish(self, job: Job, failed: bool) -> None:
        self._unfinished.discard(job.name)
        self._failures += failed and job.searches
        self._searches_since = (
            0 if job.name.endswith("plan") else self._searches_since + job.searches
        )

    def search(self) -> Job | None:
        """None if the part is solved, or its first start is still being made."""
        found = self.found
        waits = CONSTRUCTION.name in self._unfinished and not (found.best or found.attempt)
        if found.solved or waits or self.is_repairing or self._failures >= MOST_FAILED_SEARCHES:
            return None
        turn, self._has_refined = self._turn("search"), not self._has_refined
        if (
            turn.best
            and self.steps.bounds.refining
            and self._has_refined
            and self._unfinished.isdisjoint((REFINEMENT, "settled bound"))
        ):
            self._unfinished.add(REFINEMENT)
            self.moves += self.steps.moves(LATER_MOVES)
            return Job(self, REFINEMENT, self.steps.bounds.refine)
        return Job(self, "search", self._improvement(turn) if turn.best else self._retry(turn))

    def _improvement(self, turn: Turn) -> Callable[[], None]:
        """Short while steps are waiting, and then longer each time."""
        steps, heats, searches = self.steps, self._heats, self._searches
        if searches and self.found.best_serial not in searches[-2:]:
            heats.rotate(-1)
        per_trip = min(MOST_MOVES, LATER_MOVES * 1.4 ** min(20, len(searches)))
        if any(step is not PROOF for step in self._waiting):
            per_trip = FIRST_MOVES
        else:
            searches.append(turn.serial)
        self.moves += steps.moves(per_trip)
        method = (
            steps.save_a_vehicle
            if turn.serial % 2 and steps.bounds.doubts_a_vehicle(self.found.cost)
            else steps.search
        )
        return partial(method, turn, per_trip, heats[0])

    def _retry(self, turn: Turn) -> Callable[[], None]:
        """Go on from the nearest miss, and now and then start afresh."""
        steps, attempt = self.steps, turn.attempt
        self._retries += 1
        per_trip = min(MOST_MOVES, 2 * FIRST_MOVES * 1.1 ** min(50, self._retries - 1))
        self.moves += steps.moves(per_trip)
        if attempt is None:
            return partial(steps.construct, turn, next(self._constructions), per_trip)
        if steps.fleets_compete and attempt.lacks_vehicles:
            afresh = self._retries % 4 != 0
        else:
            afresh = self._retries % 3 == 0
        if not afresh:
            method = (
                steps.save_a_vehicle
                if attempt.lacks_vehicles or attempt.lacks_room
                else steps.search
            )
            return partial(method, turn, per_trip, self._heats[0])
        if steps.fleets_compete and self._retries % 9:
            return partial(steps.split_fleets, turn, next(self._splits), per_trip)
        return partial(steps.construct, turn, next(self._constructions), per_trip)

    def _turn(self, name: str) -> Turn:
        self._names[serial := next(self._serials)] = name
        return Turn(serial, self.found.best, self.found.attempt)
