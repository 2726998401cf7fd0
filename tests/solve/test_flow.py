"""The minimum-cost flow against SciPy's linear programme."""

import numpy as np
import pytest
from scipy.optimize import linprog

from umlauf.tasks.solve.backends.flow import cheapest_flow
from umlauf.tasks.solve.budget import Budget


@pytest.mark.parametrize("seed", range(10))
def test_the_flow_is_the_cheapest(seed):
    random, nodes, arcs = np.random.default_rng(seed), 12, 60
    tails, heads = random.integers(nodes, size=(2, arcs))
    capacity, cost = random.integers(1, 5, arcs), random.uniform(-3, 10, arcs)
    incidence = (np.eye(nodes, dtype=np.int64)[tails] - np.eye(nodes, dtype=np.int64)[heads]).T
    supply = incidence @ random.integers(0, capacity + 1)
    flow, left, bound, _ = cheapest_flow(tails, heads, capacity, cost, supply, Budget())
    best = linprog(cost, A_eq=incidence, b_eq=supply, bounds=[(0, most) for most in capacity])
    assert not left.any()
    assert (incidence @ flow == supply).all()
    assert flow @ cost == pytest.approx(best.fun) == bound
    assert ((flow >= 0) & (flow <= capacity)).all()


def test_supply_without_a_path_is_left():
    one = np.ones(1, np.int64)
    flow, left, *_ = cheapest_flow(0 * one, one, one, np.ones(1), np.array([2, -2]), Budget())
    assert (flow.tolist(), left.tolist()) == ([1], [1, -1])


def test_as_much_is_sent_as_can_be_and_by_the_cheapest_arcs():
    tails, heads, cost = np.array([0, 1, 2, 1]), np.array([2, 2, 3, 4]), np.array([5, 1, 1, -3.0])
    found = cheapest_flow(tails, heads, 1 + 0 * tails, cost, np.array([1, 1, 0, -2, 0]), Budget())
    assert (found.values.tolist(), found.left.tolist()) == ([0, 1, 1, 0], [1, 0, 0, -1, 0])


def test_the_bound_holds_without_a_single_pivot():
    one = np.ones(1, np.int64)
    found = cheapest_flow(0 * one, one, 3 * one, 7.0 * one, np.array([2, -2]), Budget(0))
    assert (found.left.tolist(), found.bound <= 14) == ([2, -2], True)
