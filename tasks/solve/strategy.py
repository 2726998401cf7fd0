"""The order in which one subproblem is solved. `steps.py` does the work."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import count

from umlauf.tasks.solve.bounds import Bounds
from umlauf.tasks.solve.steps import FIRST_MOVES, LATER_MOVES, SMALL, Snapshot, Steps

MOST_MOVES = 60_000
"""Per trip. Searches grow longer as the solve goes on."""
MOST_FAILED_SEARCHES = 3
URGENT_RETRIES = 4


@dataclass(frozen=True, eq=False)
class Step:
    name: str
    """As in summary.json."""
    run: Callable[[Steps, Snapshot], None]
    when: Callable[[Steps], bool] = lambda steps: True
    after: tuple["Step", ...] = ()
    """The steps whose results it needs."""
    rounds: bool = False
    """Whether it makes a plan from a model's linear solution."""
    searches_first: int = 0
    """Since the last step that `rounds`. They may reach the gap sooner than it would."""
    stays_near: bool = False
    """Whether it serves a solve that stays near a plan. The others look for gains anywhere."""
    widest_first: bool = False
    """The subproblem with the widest gap takes all such steps first, since that may be enough."""
    open_ended: bool = False
    """Whether it may go on for as long as it is given."""


def _bounding(step: Callable[[Bounds, float], None]) -> Callable[[Steps, Snapshot], None]:
    return lambda steps, now: step(steps.bounds, now.cutoff)


def _has_finer_bound(steps: Steps) -> bool:
    """Even with one rotation, that model has the irregularities of the booked turns."""
    return steps.scope.copies_fit and (
        steps.scope.has_rivals or not (steps.scope.is_large or steps.subproblem.kept.is_empty())
    )


def _needs_hints(steps: Steps) -> bool:
    return steps.scope.has_rivals and steps.scope.blocks_fit and not steps.scope.copies_fit


def _construct(steps: Steps, now: Snapshot) -> None:
    """The other starts know nothing of absences, so a search must mend them. That may be slow."""
    if not steps.subproblem.absences.is_empty():
        steps.fall_back(now)
    (steps.repair if steps.warm_start else steps.begin)(now)


STRATEGY = (
    CONSTRUCTION := Step("construction", _construct, stays_near=True),
    Step("joined rotations", Steps.join_within_rotations, lambda s: s.scope.has_open_rotations),
    COMPOSITIONS := Step(
        "compositions",
        Steps.plan_by_compositions,
        lambda s: s.scope.chooses_fleets,
        open_ended=True,
    ),
    UNIT_BOUND := Step(
        "unit bound",
        _bounding(Bounds.by_unit_counts),
        lambda s: s.scope.counts_units,
        stays_near=True,
    ),
    Step("typical day", Steps.plan_by_typical_day, lambda s: s.scope.mixes_long_trains),
    UNIT_PLAN := Step(
        "unit plan",
        Steps.plan_by_unit_counts,
        lambda s: s.scope.counts_units,
        (UNIT_BOUND,),
        rounds=True,
    ),
    Step(
        "longer trains",
        partial(Steps.construct, attempt=1),
        lambda s: s.scope.lengths_vary and s.subproblem.booked.is_empty(),
        (CONSTRUCTION,),
    ),
    FLEET_BOUND := Step(
        "fleet bound",
        _bounding(Bounds.by_fleet),
        lambda s: s.scope.blocks_fit,
        (UNIT_BOUND,),
        stays_near=True,
    ),
    FLEET_PLAN := Step(
        "fleet plan",
        Steps.plan_by_fleet,
        lambda s: s.scope.blocks_fit,
        (FLEET_BOUND, UNIT_PLAN),
        rounds=True,
        stays_near=True,
    ),
    COPIES := Step(
        "copies", _bounding(Bounds.copy_per_rotation), _has_finer_bound, widest_first=True
    ),
    ROTATION_BOUND := Step(
        "rotation bound",
        _bounding(Bounds.by_rotation),
        _has_finer_bound,
        (UNIT_BOUND, FLEET_BOUND, COPIES),
        widest_first=True,
    ),
    PATH_BOUND := Step(
        "path bound",
        Steps.bound_by_paths,
        lambda s: s.scope.paths_fit,
        (UNIT_BOUND, FLEET_BOUND, ROTATION_BOUND),
    ),
    Step("path plan", Steps.plan_by_paths, lambda s: s.scope.paths_fit, (PATH_BOUND,), rounds=True),
    Step(
        "deeper path bound",
        Steps.deepen_path_bound,
        lambda s: s.scope.paths_fit,
        (PATH_BOUND,),
        open_ended=True,
    ),
    Step(
        "failures",
        Steps.replan_failures,
        lambda s: not s.subproblem.absences.is_empty(),
        (CONSTRUCTION,),
        stays_near=True,
    ),
    HASTY_PLAN := Step(
        "hasty plan",
        partial(Steps.plan_by_rotation, hasty=True),
        lambda s: s.scope.plans_by_rotation,
        (ROTATION_BOUND,),
        rounds=True,
        widest_first=True,
    ),
    SETTLED_BOUND := Step(
        "settled bound", _bounding(Bounds.settle), _has_finer_bound, (ROTATION_BOUND, HASTY_PLAN)
    ),
    ROTATION_PLAN := Step(
        "rotation plan",
        Steps.plan_by_rotation,
        lambda s: _has_finer_bound(s) and not s.scope.paths_fit,
        (SETTLED_BOUND,),
        rounds=True,
    ),
    LATE_FLEET_PLAN := Step(
        "late fleet plan",
        Steps.plan_by_fleet_after_all,
        lambda s: s.scope.plans_by_rotation,
        (HASTY_PLAN, ROTATION_PLAN),
        rounds=True,
    ),
    Step(
        "solved bound",
        _bounding(Bounds.solve_rotations),
        lambda s: s.scope.solves_rotations_late,
        (ROTATION_BOUND, SETTLED_BOUND, ROTATION_PLAN),
    ),
    Step(
        "near rotations",
        Steps.plan_by_likely_rotations,
        _needs_hints,
        FIRST_PLANS := (CONSTRUCTION, UNIT_PLAN, FLEET_PLAN),
    ),
    SERVICE_BOUND := Step(
        "service bound",
        _bounding(Bounds.by_services),
        lambda s: s.scope.services_fit,
        (UNIT_BOUND, FLEET_BOUND, *FIRST_PLANS, ROTATION_PLAN, LATE_FLEET_PLAN),
    ),
    Step(
        "layered bound",
        _bounding(Bounds.by_layers),
        lambda s: s.scope.layers_fit,
        (UNIT_BOUND, FLEET_BOUND, ROTATION_PLAN, SERVICE_BOUND),
        searches_first=3,
    ),
    PROOF := Step("proof", Steps.prove, after=FIRST_PLANS, stays_near=True, open_ended=True),
)
"""A thread takes the first step that is ready. With none, it searches."""


@dataclass(frozen=True, eq=False)
class Job:
    """A step or a search, with all that it may know."""

    owner: "Strategy"
    name: str
    run: Callable[[], None]
    step: Step | None = None
    searches: bool = False
    """As against waiting for a model."""


class Strategy:
    """Hands out one subproblem's jobs."""

    def __init__(self, steps: Steps) -> None:
        self.steps, self.found = steps, steps.found
        self.moves = 0
        """In the searches that fill the time."""
        self._names: dict[int, str] = {}
        self._waiting = [step for step in STRATEGY if step.when(steps)]
        if steps.warm_start and steps.warm_start.start.stays_near:
            self._waiting = [step for step in self._waiting if step.stays_near]
        self._unfinished = set(self._waiting)
        self._serials, self._splits, self._constructions = count(), count(), count(2)
        self._temperatures = deque(steps.temperatures)
        self._searches: list[int] = []
        self._retries = self._failures = self._searches_since = 0
        self._gap_at_proof = 0.0
        self._has_refined = False
        self._refinement: Job | None = None
        """The job that takes turns with the searches while a bound still rises, if it runs."""

    @property
    def is_repairing(self) -> bool:
        """Until the plan to start from is repaired, no other plan is looked for or good enough."""
        return self.steps.warm_start is not None and CONSTRUCTION in self._unfinished

    @property
    def saved(self) -> Iterator[tuple[str, float]]:
        """Each job that made the best plan cheaper, and by how much."""
        return ((self._names[serial], gain) for serial, gain in self.found.saved.items())

    def ready_steps(self, may_search: bool) -> list[Step]:
        """Until there is a plan, the first few retries come before all but the first bound."""
        if self.found.solved:
            return []
        if self.steps.awaits_flow and CONSTRUCTION in self._unfinished:
            return [step for step in self._waiting if step is CONSTRUCTION]
        # A smaller gap rules out more connections, so the exact model may fit after all.
        again = not self.steps.prover.was_tried and self.found.gap < self._gap_at_proof / 2
        if again and PROOF not in self._unfinished:
            self._waiting.append(PROOF)
            self._unfinished.add(PROOF)
        urgent = (
            may_search
            and self.steps.subproblem.trips.height > SMALL
            and not self.steps.subproblem.railway.period.is_dated
            and not self.found.best
            and not self._failures
            and self._retries < URGENT_RETRIES
        )
        first_bound = UNIT_BOUND if self.steps.scope.counts_units else FLEET_BOUND
        first = (CONSTRUCTION,) if self.is_repairing else (CONSTRUCTION, COMPOSITIONS)
        return [
            step
            for step in self._waiting
            if self._unfinished.isdisjoint(step.after)
            and (self._searches_since >= step.searches_first or not may_search or self._failures)
            and (not (urgent or self.is_repairing) or step in (*first, first_bound))
        ]

    def urgency(self, step: Step) -> tuple[float, ...]:
        """Among the steps of all subproblems, the least comes first."""
        place = STRATEGY.index(step)
        if step.widest_first and self.steps.scope.plans_by_rotation:
            return [each.widest_first for each in STRATEGY].index(True), -self.found.gap, place
        return place, 0, -self.steps.subproblem.trips.height

    @property
    def waiting_steps(self) -> set[Step]:
        return set(self._waiting)

    @property
    def running_steps(self) -> set[Step]:
        return self._unfinished - self.waiting_steps

    def take(self, step: Step) -> Job:
        self._waiting.remove(step)
        if step is PROOF:
            self._gap_at_proof = self.found.gap
        return replace(self.job(step.name, step.run), step=step, searches=step is CONSTRUCTION)

    def job(self, name: str, run: Callable[[Steps, Snapshot], None]) -> Job:
        return Job(self, name, partial(run, self.steps, self._snapshot(name)))

    def finish(self, job: Job, failed: bool) -> None:
        if job.step:
            self._unfinished.discard(job.step)
        if job is self._refinement:
            self._refinement = None
        self._failures += failed and job.searches
        self._searches_since = (
            0 if job.step and job.step.rounds else self._searches_since + job.searches
        )

    def search(self) -> Job | None:
        """None if the subproblem is solved, or its first start is still being made."""
        found = self.found
        waits = CONSTRUCTION in self._unfinished and not (found.best or found.attempt)
        if found.solved or waits or self.is_repairing or self._failures >= MOST_FAILED_SEARCHES:
            return None
        now, self._has_refined = self._snapshot("search"), not self._has_refined
        if (
            now.best
            and self.steps.bounds.refining
            and self._has_refined
            and not (self._refinement or SETTLED_BOUND in self._unfinished)
        ):
            self.moves += self.steps.moves(LATER_MOVES)
            self._refinement = Job(self, "refinement", self.steps.bounds.refine)
            return self._refinement
        run = self._improvement(now) if now.best else self._retry(now)
        return Job(self, "search", run, searches=True)

    def _improvement(self, now: Snapshot) -> Callable[[], None]:
        """Short while steps are waiting, and then longer each time."""
        steps, temperatures, searches = self.steps, self._temperatures, self._searches
        if searches and self.found.best_serial not in searches[-2:]:
            temperatures.rotate(-1)
        per_trip = min(MOST_MOVES, LATER_MOVES * 1.4 ** min(20, len(searches)))
        if any(step is not PROOF for step in self._waiting):
            per_trip = FIRST_MOVES
        else:
            searches.append(now.serial)
        self.moves += steps.moves(per_trip)
        method = (
            steps.save_a_vehicle
            if now.serial % 2 and steps.bounds.doubts_a_vehicle(self.found.cost)
            else steps.search
        )
        return partial(method, now, per_trip, temperatures[0])

    def _retry(self, now: Snapshot) -> Callable[[], None]:
        """Go on from the nearest miss, and now and then start afresh."""
        steps, attempt = self.steps, now.attempt
        if steps.may_fall_back and CONSTRUCTION not in self._unfinished:
            steps.may_fall_back = False
            return partial(steps.fall_back, now)
        self._retries += 1
        per_trip = min(MOST_MOVES, 2 * FIRST_MOVES * 1.1 ** min(50, self._retries - 1))
        self.moves += steps.moves(per_trip)
        if attempt is None:
            return partial(steps.construct, now, next(self._constructions), per_trip)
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
            return partial(method, now, per_trip, self._temperatures[0])
        if steps.fleets_compete and self._retries % 9:
            return partial(steps.split_fleets, now, next(self._splits), per_trip)
        return partial(steps.construct, now, next(self._constructions), per_trip)

    def _snapshot(self, name: str) -> Snapshot:
        self._names[serial := next(self._serials)] = name
        return Snapshot(serial, self.found.best, self.found.attempt)
