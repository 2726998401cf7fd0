"""Solves the regions of the best plans, the dearest first, and keeps what is cheaper."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from itertools import islice
from math import ceil

from umlauf.tasks.solve.budget import TICK_S, Budget
from umlauf.tasks.solve.control.scheduler import outcome, thread_count, workers
from umlauf.tasks.solve.lns.batch import Batch
from umlauf.tasks.solve.lns.regions import Region, regions_of
from umlauf.tasks.solve.search.annealing import Annealer, Cooling, Priced
from umlauf.tasks.solve.search.kernel.trial import NOISE
from umlauf.tasks.solve.search.solution import Solution
from umlauf.tasks.solve.steps import COOL, Snapshot, Steps
from umlauf.tasks.solve.strategy import Strategy

SHARE, LEAST_S, MOST_SHARE = 0.05, 0.5, 0.2
"""Of a solve's time."""
REGIONS_PER_WORK = 2
REGIONS_AT_ONCE, REGIONS_PER_S = 16, 12
"""A model has no more than there is time to solve."""
BUILDING_S, BUILDING_S_PER_RUN = 0.2, 1e-4
"""For a model, which nothing can interrupt."""
REGION_S = 0.4
"""Most take a quarter of this. One that takes longer seldom gains as much as the next few."""
ROOM_MOVES = 5000


def lns_seconds(solve_s: float) -> float:
    """What a solve of that length keeps for its regions."""
    return min(max(LEAST_S, SHARE * solve_s), MOST_SHARE * solve_s)


def search_neighbourhoods(
    subproblems: Sequence[Strategy],
    budget: Budget,
    work_limit: float | None,
    report: Callable[[], object],
) -> None:
    """The subproblems with the widest gaps come first. Under a work limit, regions are counted."""
    waiting = [each for each in subproblems if each.found.best and not each.found.solved]
    waiting.sort(key=lambda each: -each.found.gap)
    most = None if work_limit is None else 1 + int(REGIONS_PER_WORK * work_limit)
    gaps = [subproblem.found.gap for subproblem in waiting]
    # Threads take turns to build their models, so in a short time none would get further.
    threads = thread_count() if budget.remaining > 2 * LEAST_S else 1

    def job_for(number: int) -> Callable[[Steps, Snapshot], None]:
        def run(steps: Steps, now: Snapshot) -> None:
            share = min(1.0, threads * gaps[number] / sum(gaps[number:])) if threads > 1 else 1.0
            improve(steps, now, budget if most else budget.share(share), most)

        return run

    jobs = [each.job("regions", job_for(number)) for number, each in enumerate(waiting)]
    futures: list[Future[None]] = []
    with workers(threads, futures, budget) as pool:
        futures += [pool.submit(job.run) for job in jobs]
        while wait(futures, TICK_S).not_done and not budget.is_stopped:
            report()
    for future, job in zip(futures, jobs, strict=True):
        outcome(future, job)


def improve(steps: Steps, now: Snapshot, budget: Budget, most_regions: int | None) -> None:
    assert now.best
    plan, subproblem, instance = now.best, steps.subproblem, steps.instance
    building_s = BUILDING_S + BUILDING_S_PER_RUN * int(plan.solution.covers["size"].sum())
    regions: Iterator[Region] | None = None
    while budget.remaining > building_s:
        regions = regions or islice(regions_of(subproblem, instance, plan.solution), most_regions)
        some = list(islice(regions, ceil(min(REGIONS_AT_ONCE, REGIONS_PER_S * budget.remaining))))
        if not some or (batch := Batch(subproblem, instance, plan.solution, some)).values is None:
            return
        for number, region in enumerate(some):
            if not (left_s := budget.remaining):
                return
            own = budget if most_regions else budget.share(min(1.0, REGION_S / left_s))
            values = batch.cheaper(number, own, steps.seed)
            solution = None if values is None else batch.solution(plan.solution, values)
            found = solution and _priced(steps, solution, region, budget)
            if found and found.rank < plan.rank - NOISE:
                plan, batch.values = found, values
                steps.found.offer(plan, now.serial)


def _priced(steps: Steps, solution: Solution, region: Region, budget: Budget) -> Priced | None:
    """By the search's own rules, which also find start times for the services."""
    warm_start = steps.warm_start
    search = Annealer(warm_start.instance if warm_start else steps.instance, solution)
    search.start_moves_at(region.trips)
    search.find_room(Cooling(ROOM_MOVES, COOL[0], steps.seed), budget)
    return warm_start.without_surcharge(search.best) if warm_start and search.best else search.best
