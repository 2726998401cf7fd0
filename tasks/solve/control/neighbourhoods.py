"""The large-neighbourhood search at the end of a solve: its time, and its threads."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait

from umlauf.tasks.solve.budget import TICK_S, Budget
from umlauf.tasks.solve.control.scheduler import outcome, thread_count, workers
from umlauf.tasks.solve.steps import Snapshot, Steps
from umlauf.tasks.solve.strategy import Strategy

SHARE, LEAST_S, MOST_SHARE = 0.05, 0.5, 0.2
"""Of a solve's time."""
REGIONS_PER_WORK = 2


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
            assert now.best
            for plan in steps.improver.anywhere(
                now.best, budget if most else budget.share(share), most
            ):
                steps.found.offer(plan, now.serial)

        return run

    jobs = [each.job("regions", job_for(number)) for number, each in enumerate(waiting)]
    futures: list[Future[None]] = []
    with workers(threads, futures, budget) as pool:
        futures += [pool.submit(job.run) for job in jobs]
        while wait(futures, TICK_S).not_done and not budget.is_stopped:
            report()
    for future, job in zip(futures, jobs, strict=True):
        outcome(future, job)
