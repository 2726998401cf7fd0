"""When a solve must stop: at its deadline, or when it is told to."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from math import inf

from umlauf.validation.settings import Solver


class Budget:
    """Shared by all threads of a solve. `halt` interrupts the solvers that they wait for."""

    def __init__(self, seconds: float = inf) -> None:
        self._start = time.monotonic()
        self._seconds = seconds
        self._halted = False
        self._interrupts: list[Callable[[], None]] = []
        self._lock = threading.Lock()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @property
    def remaining(self) -> float:
        return 0.0 if self._halted else max(0.0, self._seconds - self.elapsed)

    @property
    def spent(self) -> bool:
        return self.remaining <= 0

    def halt(self) -> None:
        """Call it again while threads linger: a solver forgets a signal from before its start."""
        self._halted = True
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


@dataclass(frozen=True)
class Effort:
    """How large a model is worth handing to SCIP for a proof, and for how many nodes."""

    arcs: int
    nodes: int

    @classmethod
    def within(cls, limits: Solver) -> "Effort":
        """No clock stops a proof under a work limit, so it must be small by itself."""
        if limits.work_limit:
            return cls(
                int(min(2000 + 300 * limits.work_limit, 150_000)), int(50 * limits.work_limit) + 1
            )
        return cls(int(min(20_000 + 400 * limits.time_limit_seconds, 150_000)), 20_000)
