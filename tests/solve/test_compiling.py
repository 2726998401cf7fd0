"""The kernels' own way of compiling, and what the first solve says of it."""

import logging
import subprocess
from concurrent.futures import ThreadPoolExecutor
from typing import Annotated, NamedTuple

import numba
import numpy as np
import pytest

from umlauf.tasks.solve import warm
from umlauf.tasks.solve.search.kernel.compiler import entry_point
from umlauf.tasks.solve.search.kernel.pointer import pointer_to
from umlauf.tasks.solve.search.kernel.records import DIRECT, Table, compiled


class Arrays(NamedTuple):
    cube: Annotated[Table, np.int8, 3]
    grid: Annotated[Table, np.float64, 2]


@compiled
def pair(number, share):
    return max(number, -2), min(share, number, 2.5)


@compiled
def mixture(arrays, at):
    chosen = DIRECT
    if at > 0:
        chosen = arrays.cube[at, -1, at - 2]
    both = pair(chosen, arrays.grid[at][-1])
    arrays.grid[-1, at] = both[0] + both[-1] + pair(7, 0.5)[1] + len(arrays.grid[0])
    return int(-both[1] * 1.5) + int(at > 0)


def outermost(arrays, at):
    return mixture(pointer_to(arrays), at)


def test_a_kernel_does_what_python_does_and_each_function_is_compiled_once():
    kernel = entry_point(outermost, level=1, sources="")
    kernel._cache.disable()
    for at in (-2, 0, 1, 2):
        cube, grid = np.arange(-20, 16, dtype=np.int8).reshape(3, 4, 3), np.arange(12.0) - 3
        ours, plain = (Arrays(cube, grid.reshape(3, 4).copy()) for _ in range(2))
        with pytest.MonkeyPatch.context() as patch:
            patch.setitem(globals(), "pair", pair.py_func)
            expected = mixture.py_func(plain, at)
        assert kernel(ours, at) == expected
        assert ours.grid.tolist() == plain.grid.tolist()
    assert len(pair.signatures) == 1


def test_other_sources_do_not_read_the_same_cache():
    """An older version's index may name classes that are gone, and Numba would fail on it."""
    kernels = [entry_point(outermost, level=1, sources=each) for each in ("old", "new", "new")]
    old, new, again = (kernel._cache._cache_file._index_path for kernel in kernels)
    assert old != new == again


def compiles():
    numba.njit(lambda: 1)()


@pytest.mark.parametrize(
    ("missing", "dated", "said", "processes"),
    [
        ("compile_search", False, 1, 1),
        ("compile_paths", True, 1, 0),
        ("compile_paths", False, 0, 0),
    ],
)
def test_it_says_so_only_when_it_compiles(monkeypatch, caplog, missing, dated, said, processes):
    """A second process that cannot start is no fault."""
    warm.warm_up(dated=False)
    tried = []

    def refuse(command, **_):
        tried.append(command)
        raise PermissionError

    monkeypatch.setattr(warm, missing, compiles)
    monkeypatch.setattr(subprocess, "Popen", refuse)
    caplog.clear()
    with caplog.at_level(logging.INFO, "umlauf"):
        warm.warm_up(dated=dated)
    assert (caplog.messages, len(tried)) == ([warm.WHY_SLOW] * said, processes)


def test_a_thread_that_waits_to_load_lets_another_go_on_compiling(monkeypatch):
    warm.warm_up(dated=False)
    locked = warm._without_the_compiler

    def after_another_thread():
        with ThreadPoolExecutor() as pool:
            assert pool.submit(compiles).exception() is None
        return locked()

    monkeypatch.setattr(warm, "_without_the_compiler", after_another_thread)
    assert warm.load_compiled(dated=False)
