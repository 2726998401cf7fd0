"""The seconds that each stage of a run takes, for `summary.json` and the time limit."""

import functools
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import NamedTuple, ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")

_stages: ContextVar[dict[str, float]] = ContextVar("stages")
_spent: ContextVar[Callable[[], "Spent"]] = ContextVar("spent")
_waits: ContextVar[list[float]] = ContextVar("waits")
_process_started: list[float] = []


class Spent(NamedTuple):
    """The seconds that count against the time limit."""

    start_up: float = 0.0
    stages: float = 0.0


def count_from_now() -> None:
    """The time until the next stopwatch starts is its start-up."""
    _process_started[:] = [time.monotonic()]


def spent() -> Spent:
    return _spent.get(Spent)()


@contextmanager
def stopwatch(
    waited_s: float = 0, earlier: Mapping[str, float] | None = None
) -> Iterator[Callable[[], dict[str, float]]]:
    """Time the stages called within. Yields a function that reads the times so far.

    `waited_s` of the process's time so far were spent waiting, and are no start-up. Nor are the
    `earlier` times, of stages that another stopwatch timed.
    """
    stages = dict(earlier or {})
    started = time.monotonic() - stages.pop("total", 0)
    waits: list[float] = []
    start_up = started - waited_s - _process_started.pop() if _process_started else 0.0
    with ExitStack() as stack:
        stack.callback(_stages.reset, _stages.set(stages))
        stack.callback(_waits.reset, _waits.set(waits))
        token = _spent.set(lambda: Spent(start_up, time.monotonic() - started - sum(waits)))
        stack.callback(_spent.reset, token)
        yield lambda: stages | {"total": round(time.monotonic() - started, 3)}


@contextmanager
def not_counted() -> Iterator[None]:
    """For waiting, which is not the run's to shorten."""
    started = time.monotonic()
    yield
    _waits.get([]).append(time.monotonic() - started)


def timed(stage: Callable[P, R]) -> Callable[P, R]:
    @functools.wraps(stage)
    def timed_stage(*args: P.args, **kwargs: P.kwargs) -> R:
        started = time.monotonic()
        result = stage(*args, **kwargs)
        _stages.get({})[stage.__name__] = round(time.monotonic() - started, 3)
        return result

    return timed_stage
