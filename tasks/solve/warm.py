"""Compiles what Numba runs, or loads it from the cache."""

import gc
import logging
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from numba.core import compiler_lock, event, registry, runtime

from umlauf.tasks.solve.backends.first_order import compile_first_order
from umlauf.tasks.solve.backends.flow import compile_flow
from umlauf.tasks.solve.paths.kernel.entry_points import compile_paths
from umlauf.tasks.solve.search.deadheads import compile_deadheads
from umlauf.tasks.solve.search.kernel.entry_points import compile_search

log = logging.getLogger(__name__)

WHY_SLOW = (
    "Compiling the solver for this machine. That is needed once after an install, and the time "
    "limit does not count it."
)
LONGEST_WAIT_S = 60
"""For the second process, once the search is compiled."""


def warm_up(*, dated: bool = True) -> None:
    """The first call after an install compiles, and logs that. Only dates need the path model."""
    if load_compiled(dated=dated):
        return
    collects = gc.isenabled()
    gc.disable()  # The compiler makes millions of objects, and frees few.
    try:
        with _if_it_compiles(lambda: log.info(WHY_SLOW)):
            with _second_process(dated) as start, _if_it_compiles(start):
                compile_search()
            compile_the_rest(dated)
    finally:
        if collects:
            gc.enable()


def load_compiled(*, dated: bool) -> bool:
    """Whether all of it was in the cache. Nothing is compiled."""

    def give_up() -> None:
        raise _NotCachedError

    # All threads share the listeners, so this one is there only while no other can compile.
    with suppress(_NotCachedError), _without_the_compiler(), _if_it_compiles(give_up):
        compile_search()
        compile_the_rest(dated)
        return True
    return False


class _NotCachedError(Exception):
    pass


@contextmanager
def _without_the_compiler() -> Iterator[None]:
    """Before it reads its cache, Numba imports all that it can compile, which adds 0.1 s to every
    start. Compiled code needs only the runtime."""
    context = registry.cpu_target.target_context
    with compiler_lock.global_compiler_lock:
        runtime.rtsys.initialize(context)
        context.refresh = lambda: None
        try:
            yield
        finally:
            del context.refresh


def compile_the_rest(dated: bool) -> None:
    compile_flow()
    compile_first_order()
    compile_deadheads()
    if dated:
        compile_paths()


@contextmanager
def _second_process(dated: bool) -> Iterator[Callable[[], None]]:
    """Yields what starts it. It only fills the cache, so nothing is lost if it fails."""
    code = f"import gc, {__name__} as warm; gc.disable(); warm.compile_the_rest({dated})"
    started: list[subprocess.Popen[bytes]] = []

    def start() -> None:
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
        command, nothing = [sys.executable or "", "-P", "-c", code], subprocess.DEVNULL
        with suppress(OSError):
            started.append(
                subprocess.Popen(
                    command, env=environment, stdin=nothing, stdout=nothing, stderr=nothing
                )
            )

    try:
        yield start
        for process in started:
            with suppress(subprocess.TimeoutExpired):
                process.wait(LONGEST_WAIT_S)
    finally:
        for process in started:
            process.kill()
            process.wait()


@contextmanager
def _if_it_compiles(action: Callable[[], None]) -> Iterator[None]:
    """Acts once, as soon as Numba misses something in its cache."""
    due = [action]

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            if due:
                due.pop()()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
