"""Runs the subproblems' jobs side by side until the gap is closed or the budget is spent."""

import logging
import threading
from collections import deque
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from math import inf

from umlauf.tasks.solve.budget import TICK_S, Budget
from umlauf.tasks.solve.result import A_BUG
from umlauf.tasks.solve.strategy import CONSTRUCTION, PROOF, Job, Strategy
from umlauf.validation.cores import usable_cores
from umlauf.validation.errors import NoPlanError

log = logging.getLogger(__name__)

MOST_THREADS = 4
MOVES_PER_WORK = 1_000_000
JOBS_PER_WAVE = 2


def run_jobs(
    subproblems: Sequence[Strategy],
    budget: Budget,
    work_limit: float | None,
    report: Callable[[], bool],
) -> list[Exception]:
    """`report` is called at every tick, and says whether the plan is good enough.

    Under a work limit, jobs go in waves and decisions wait for a wave's end, so the speed of the
    threads changes nothing. Returns what the jobs raised. A proof that no plan exists ends all.
    """
    threads = thread_count()
    queue: deque[Job] = deque()
    running: dict[Future[None], Job] = {}
    errors: list[Exception] = []
    with workers(threads, running, budget) as pool:
        while not budget.spent:
            may_decide = work_limit is None or not (queue or running)
            if report() and may_decide:
                break
            if may_decide:
                room = JOBS_PER_WAVE if work_limit else threads
                queue.extend(_next_jobs(subproblems, list(running.values()), room, work_limit))
            while queue and len(running) < threads:
                job = queue.popleft()
                running[pool.submit(job.run)] = job
            if not running:
                break
            for future in wait(running, TICK_S, FIRST_COMPLETED).done:
                errors += outcome(future, running.pop(future))
            if any(isinstance(error, NoPlanError) for error in errors):
                break
    # A job that the deadline cut short may still have proved that there is no plan.
    return errors + [error for future, job in running.items() for error in outcome(future, job)]


@contextmanager
def workers(
    threads: int, running: Collection[Future[None]], budget: Budget
) -> Iterator[ThreadPoolExecutor]:
    """In the end it interrupts what is still `running`, and waits for it. A stop and Ctrl-C do not
    wait: a model that is being built, or SCIP's first linear programme, can take seconds."""

    def halt() -> None:
        while wait(running, 0).not_done:
            budget.halt()
            wait(running, TICK_S)

    pool, is_patient = ThreadPoolExecutor(threads, "umlauf-solve"), True
    try:
        yield pool
    except KeyboardInterrupt:
        is_patient = False
        raise
    finally:
        pool.shutdown(wait=False)
        (halting := threading.Thread(target=halt)).start()
        while is_patient and halting.is_alive() and not budget.is_stopped:
            halting.join(TICK_S)


def outcome(future: Future[None], job: Job) -> list[Exception]:
    """A job that fails costs its own result, and no more."""
    if not future.done():
        return []
    error, found = future.exception(), job.owner.found
    job.owner.finish(job, failed=error is not None)
    if error is None:
        return []
    if not isinstance(error, Exception):
        raise error
    if not isinstance(error, NoPlanError):
        log.debug("The solver's %s failed.", job.name, exc_info=error)
        found.warnings.append(
            f"The solver's {job.name} failed ({type(error).__name__}: {error}), and it went on "
            f"without. {A_BUG}"
        )
    elif found.best:
        found.warnings.append(
            f"A plan refuted the verdict of the {job.name} that none exists. {A_BUG}"
        )
        return []
    return [error]


def _next_jobs(
    subproblems: Sequence[Strategy], busy: list[Job], room: int, work_limit: float | None
) -> list[Job]:
    """Steps first, in the strategy's order; then searches, while there is work left for them."""
    jobs: list[Job] = []
    may_search = sum(subproblem.moves for subproblem in subproblems) / MOVES_PER_WORK < (
        work_limit or inf
    )
    while len(busy) + len(jobs) < room and (
        job := _next_step(subproblems, busy + jobs, room, may_search)
    ):
        jobs.append(job)
    if not may_search or (
        work_limit and jobs and all(subproblem.found.best for subproblem in subproblems)
    ):
        return jobs
    while len(busy) + len(jobs) < room and (job := _next_search(subproblems)):
        jobs.append(job)
    return jobs


def _next_step(
    subproblems: Sequence[Strategy], busy: list[Job], room: int, may_search: bool
) -> Job | None:
    """While a plan is lacking, one thread is kept for the search. Proofs take one at most."""
    lacks_a_plan = not all(subproblem.found.best for subproblem in subproblems)
    may_model = not lacks_a_plan or sum(not job.searches for job in busy) < room - 1
    may_prove = all(job.step is not PROOF for job in busy)
    ready = [
        (subproblem.urgency(step), number, step)
        for number, subproblem in enumerate(subproblems)
        for step in subproblem.ready_steps(may_search)
        if step is CONSTRUCTION or (may_model and (may_prove or step is not PROOF))
    ]
    if not ready:
        return None
    *_, number, step = min(ready)
    return subproblems[number].take(step)


def _next_search(subproblems: Sequence[Strategy]) -> Job | None:
    """From the subproblem with the most to gain for the work that it has had."""
    ranked = sorted(
        subproblems,
        key=lambda subproblem: (-subproblem.found.gap / (subproblem.moves + 1), subproblem.moves),
    )
    return next(filter(None, (subproblem.search() for subproblem in ranked)), None)


def thread_count() -> int:
    return min(MOST_THREADS, max(2, usable_cores()))
