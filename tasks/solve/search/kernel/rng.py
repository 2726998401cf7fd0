"""Random choices, from a generator that each search owns (SplitMix64)."""

import math

import numpy as np

from umlauf.tasks.solve.search.kernel.records import Table, compiled


@compiled
def uniform(state: Table) -> float:
    """Above 0, up to 1."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (float((bits ^ (bits >> np.uint64(31))) >> np.uint64(12)) + 1.0) / 2.0**52


@compiled
def between(state: Table, first: int, end: int) -> int:
    """From `first` up to, and not including, `end`."""
    return first + int((1.0 - uniform(state)) * (end - first))


@compiled
def few(state: Table, mean: float) -> int:
    """0 or more, most often a small number."""
    return int(-math.log(uniform(state)) * mean)


@compiled
def nearby(state: Table, mean: float) -> int:
    """A small number of either sign, never 0."""
    return (1 + few(state, mean)) * (1 if uniform(state) < 0.5 else -1)
