"""Runs the parts' jobs side by side until the gap is closed or the budget is spent."""

import os
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice
from math import inf

from umlauf.tasks.solve.control.budget import Budget
from umlauf.tasks.solve.strategy import Job, PartSolver, Proving

TICK_S = 0.1
MOST_THREADS = 4
MOVES_PER_WORK = 1_000_000
JOBS_PER_WAVE = 2


def run_jobs(
    solvers: Sequence[PartSolver],
    budget: Budget,
    work_limit: float | None,
    report: Callable[[], bool],
    stop: threading.Event | None,
) -> None:
    """`report` is called at every tick, and says whether the plan is good enough.

    Under a work limit, jobs go in waves and decisions wait for a wave's end, so the speed of the
    threads changes nothing.
    """
    largest_first = sorted(solvers, key=lambda solver: -solver.part.trips.height)
    stages = zip(*(solver.opening() for solver in largest_first), strict=True)
    queue: deque[Job] = deque(job for stage in stages for job in stage if job)
    threads = _threads()
    running: dict[Future[None], Job] = {}
    with ThreadPoolExecutor(threads, "umlauf-solve") as pool:
        try:
            while not budget.spent and not (stop and stop.is_set()):
                may_decide = work_limit is None or not (queue or running)
                if report() and may_decide:
                    return
                if may_decide and _work_done(solvers) < (work_limit or inf):
                    room = JOBS_PER_WAVE if work_limit else threads - len(running) - len(queue)
                    for _ in range(room):
                        queue.extend(_next_job(solvers, [*running.values(), *queue]))
                while queue and len(running) < threads:
                    job = queue.popleft()
                    running[pool.submit(job)] = job
                if not running:
                    return
                for future in wait(running, TICK_S, FIRST_COMPLETED).done:
                    del running[future]
                    future.result()
        finally:
            while running and wait(running, 0).not_done:
                budget.halt()
                wait(running, TICK_S)
    # A job that the deadline cut short may still have proved that there is no plan.
    for future in running:
        future.result()


def _work_done(solvers: Sequence[PartSolver]) -> float:
    return sum(solver.moves for solver in solvers) / MOVES_PER_WORK


def _next_job(solvers: Sequence[PartSolver], busy: Sequence[Job]) -> list[Job]:
    """From the part with the most to gain for the work that it has had.

    Proofs may run for long, so they take one thread at most.
    """
    may_prove = not any(isinstance(job, Proving) for job in busy)
    ranked = sorted(solvers, key=lambda s: (-s.found.gap / (s.moves + 1), s.moves))
    jobs = (solver.next_job(may_prove) for solver in ranked)
    return list(islice(filter(None, jobs), 1))


def _threads() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(MOST_THREADS, max(2, cores or 2))
