"""When a solve must stop: at its deadline, or when it is told to."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass
from math import inf
from typing import NamedTuple, TypeVar

from umlauf.validation.settings import Solver

T = TypeVar("T")

TICK_S = 0.05
"""Between two looks at the clock and the stop, while waiting for threads."""
MOST_NETWORK_ARCS = 1_500_000
CHANCE_S = 30.0
"""Without a stated limit, a step that could go on and on has had its chance after this."""


class Seconds(NamedTuple):
    """What the other stages leave of the time limit."""

    usual: float
    without_a_plan: float


class Budget:
    """Shared by all threads of a solve. `halt` interrupts the solvers that they wait for."""

    def __init__(self, seconds: float = inf, stop: threading.Event | None = None) -> None:
        self._stop = stop
        self._start = time.monotonic()
        self._seconds = seconds
        self._halted = threading.Event()
        self._interrupts: list[Callable[[], None]] = []
        self._lock = threading.Lock()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @property
    def remaining(self) -> float:
        return 0.0 if self.is_halted else max(0.0, self._seconds - self.elapsed)

    @property
    def is_halted(self) -> bool:
        """Whether the whole solve is over, and not only this share of it."""
        return self._halted.is_set() or self.is_stopped

    @property
    def is_stopped(self) -> bool:
        """Whether the caller has asked for an end, and waits for it."""
        return self._stop is not None and self._stop.is_set()

    @property
    def spent(self) -> bool:
        return self.remaining <= 0

    def share(self, fraction: float, most_s: float = inf) -> "Budget":
        """For one call: it ends with this budget, or after that much of the time that is left."""
        own = copy(self)
        own._seconds = self.elapsed + min(fraction * self.remaining, most_s)
        return own

    def anew(self, seconds: float) -> "Budget":
        """For a later phase: it shares only the stop."""
        return Budget(seconds, self._stop)

    def unless_stopped(self, work: Callable[[], T]) -> T | None:
        """For work that nothing can interrupt. After a stop, it is left to end by itself."""
        if self._stop is None:
            return work()
        future = None if self.is_stopped else in_background(work)
        while future and not self.is_stopped:
            if wait([future], TICK_S).done:
                return future.result()
        return None

    def halt(self) -> None:
        """Call it again while threads linger: a solver forgets a signal from before its start."""
        self._halted.set()
        with self._lock:
            for interrupt in self._interrupts:
                interrupt()

    @contextmanager
    def interruptible(self, interrupt: Callable[[], None]) -> Iterator[None]:
        with self._lock:
            self._interrupts.append(interrupt)
        try:
            yield
        finally:
            with self._lock:
                self._interrupts.remove(interrupt)


def in_background(work: Callable[[], T]) -> Future[T]:
    pool = ThreadPoolExecutor(1, "umlauf-background")
    future = pool.submit(work)
    pool.shutdown(wait=False)
    return future


@dataclass(frozen=True)
class Effort:
    """How large a model is worth building in the time given."""

    arcs: int
    """Of the exact model."""
    nodes: int
    """Of SCIP's tree, in a proof."""
    network_arcs: int
    proof_s: float = inf
    """For a subproblem that has a plan. Proofs run one at a time, so the next is waiting."""

    @classmethod
    def within(cls, limits: Solver) -> "Effort":
        """No clock stops a proof under a work limit, so it must be small by itself."""
        if work := limits.work_limit:
            return cls(int(min(2000 + 300 * work, 150_000)), int(50 * work) + 1, MOST_NETWORK_ARCS)
        seconds = limits.time_limit_seconds
        return cls(
            int(min(20_000 + 400 * seconds, 150_000)),
            20_000,
            int(min(50_000 + 30_000 * seconds, MOST_NETWORK_ARCS)),
            CHANCE_S if limits.may_stop_early else inf,
        )
