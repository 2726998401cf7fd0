"""The minimum-cost flow against SciPy's linear programme."""

import numpy as np
import pytest
from scipy.optimize import linprog

from umlauf.tasks.solve.backends.flow import cheapest_flow
from umlauf.tasks.solve.control.budget import Budget


@pytest.mark.parametrize("seed", range(10))
def test_the_flow_is_the_cheapest(seed):
    random, nodes, arcs = np.random.default_rng(seed), 12, 60
    tails, heads = random.integers(nodes, size=(2, arcs))
    capacity, cost = random.integers(1, 5, arcs), random.uniform(-3, 10, arcs)
    incidence = (np.eye(nodes, dtype=np.int64)[tails] - np.eye(nodes, dtype=np.int64)[heads]).T
    supply = incidence @ random.integers(0, capacity + 1)
    flow, left = cheapest_flow(tails, heads, capacity, cost, supply, Budget())
    best = linprog(cost, A_eq=incidence, b_eq=supply, bounds=[(0, most) for most in capacity])
    assert not left.any()
    assert (incidence @ flow == supply).all()
    assert flow @ cost == pytest.approx(best.fun)


def test_supply_without_a_path_is_left():
    one = np.ones(1, np.int64)
    flow, left = cheapest_flow(0 * one, one, one, np.ones(1), np.array([2, -2]), Budget())
    assert (flow.tolist(), left.tolist()) == ([1], [1, -1])
