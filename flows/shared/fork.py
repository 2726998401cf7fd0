"""Two jobs at once at the start of a command. Both are mostly Python, so threads would not do."""

import os
import pickle
import select
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn, TypeVar

from umlauf.validation.errors import UmlaufError

R = TypeVar("R")


def in_second_process(work: Callable[[], R], meanwhile: Callable[[], object]) -> R | None:
    """What `work` returns in a copy of this process, or the `UmlaufError` that it raises.

    None if there can be no copy, or it failed in another way: the caller then does the work.
    """
    if sys.platform != "linux" or not _may_fork():
        return None
    reader, writer = os.pipe()
    with os.fdopen(reader, "rb") as answers:
        try:
            if not (child := os.fork()):
                answers.close()
                _answer(work, writer)
        except OSError:
            return None
        finally:
            os.close(writer)
        try:
            meanwhile()
            answer: R | UmlaufError = pickle.load(answers)
        except (EOFError, pickle.UnpicklingError):
            return None
        finally:
            _end(child)
    if isinstance(answer, UmlaufError):
        raise answer
    return answer


def _may_fork() -> bool:
    """A copy would lack the threads of Polars, and wait for them for ever."""
    has_threads = "polars" in sys.modules or threading.active_count() > 1
    return not has_threads and len(os.sched_getaffinity(0)) > 1


def _answer(work: Callable[[], object], pipe: int) -> NoReturn:
    try:
        threading.Thread(target=_leave_when_unheard, args=(pipe,), daemon=True).start()
        try:
            answer = work()
        except UmlaufError as error:
            answer = error
        with os.fdopen(pipe, "wb") as answers:
            pickle.dump(answer, answers)
    finally:
        os._exit(0)


def _leave_when_unheard(pipe: int) -> NoReturn:
    """A first process that is killed cannot end this one, but its end of the pipe closes."""
    errors = select.poll()
    errors.register(pipe, select.POLLERR)
    errors.poll()
    os._exit(0)


def _end(child: int) -> None:
    with suppress(ProcessLookupError, ChildProcessError):  # Where SIGCHLD is ignored, it is gone.
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
