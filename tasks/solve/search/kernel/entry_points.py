"""The compiled functions that Python calls."""

import hashlib
from pathlib import Path
from typing import Any, get_args, get_type_hints

import numba
import numpy as np

from umlauf.tasks.solve.search.kernel.audit import audit
from umlauf.tasks.solve.search.kernel.compiler import entry_point
from umlauf.tasks.solve.search.kernel.loop import try_moves
from umlauf.tasks.solve.search.kernel.moves.servicing import service_cycle
from umlauf.tasks.solve.search.kernel.pointer import pointer_to
from umlauf.tasks.solve.search.kernel.records import RUN, Instance, Table
from umlauf.tasks.solve.search.kernel.retiming import retime
from umlauf.tasks.solve.search.kernel.rules.connections import lay_out

RETIME, SERVICE = -1, -2
LEVEL = 1
"""A higher one takes longer to compile, and the search gains little."""


def _anneal(arrays: Instance, moves: int, temperature: float, cycles: Table) -> None:
    """Audit the plan, then try that many moves.

    With `RETIME` for `moves`, it chooses start times; `SERVICE` adds what is due to the cycles of
    these runs.
    """
    instance = pointer_to(arrays)
    audit(instance)
    try_moves(instance, moves, temperature)
    if moves == RETIME:
        retime(instance)
    if moves == SERVICE:
        for row in range(len(cycles)):
            service_cycle(instance, cycles[row])
        audit(instance)


def _lay_out_all(arrays: Instance, runs: Table, ends: Table) -> None:
    """Lay out runs on their own. `ends` has rows of next trip, uncoupling and coupling time."""
    instance = pointer_to(arrays)
    for row in range(len(runs)):
        lay_out(instance, runs[row], ends[row, 0], ends[row, 1], ends[row, 2])


def digest(*folders: Path) -> str:
    """Of the source files in them."""
    paths = sorted(path for folder in folders for path in folder.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:16]


def type_of(arrays: Any) -> Any:
    """Numba's, for a named tuple of arrays that are annotated as in `Instance`."""
    hints = map(get_args, get_type_hints(arrays, include_extras=True).values())
    return numba.typeof(arrays(*(np.zeros((1,) * axes, dtype) for _, dtype, axes in hints)))


SOURCES = digest(Path(__file__).parent)
anneal = entry_point(_anneal, LEVEL, SOURCES)
lay_out_all = entry_point(_lay_out_all, LEVEL, SOURCES)


def compile_search() -> None:
    """Or load it from Numba's cache."""
    instance = type_of(Instance)
    anneal.compile((instance, numba.int64, numba.float64, numba.int64[::1]))
    lay_out_all.compile((instance, numba.typeof(np.zeros(1, RUN)), numba.int64[:, ::1]))
