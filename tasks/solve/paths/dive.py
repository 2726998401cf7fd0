"""From the path model's linear solution to whole paths: settle a little, and solve again.

The trips and lines to give up are settled first. Connections come next, which leaves open what each
vehicle does in them, and last the paths.
"""

from math import inf
from typing import NamedTuple

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.graph import EXTRA, FREE
from umlauf.tasks.solve.backends.programme import Flags, Floats, Integers
from umlauf.tasks.solve.budget import Budget
from umlauf.tasks.solve.paths.generation import Generator
from umlauf.tasks.solve.paths.master import Used
from umlauf.tasks.solve.paths.network import Path

ROUNDS, GAP = 40, 3.0
"""To solve again after a step; the gap is in dearest deviations."""
HURRY = 0.5
"""With this share of its time left, it takes larger steps and fewer back."""
AT_ONCE = 1.5
"""A step settles connections until the squares of their doubts add up to this."""
SETBACK, MOST_SETBACKS = 5.0, 30
"""In dearest deviations: a step that costs more is taken back, so many times at most."""
SURE = 1e-3
"""A smaller doubt needs no settling."""


class Settled(NamedTuple):
    lost: dict[int, bool]
    """By column."""
    allowed: Flags
    """[trip, next trip]"""
    taken: list[Path]


class Positions:
    """Which paths can run beside one another."""

    def __init__(self, positions: pl.DataFrame) -> None:
        self._trips = positions["trip"].to_numpy()
        self._trains = positions["composition"].to_numpy()
        self._is_single = ~positions["role"].is_in([EXTRA, FREE]).to_numpy()
        self.single_trips = np.unique(self._trips[self._is_single])
        """Without those that stand for many."""

    def barred_by(self, paths: list[Path]) -> Flags:
        """Their own, and those of their trips' other compositions."""
        own = np.concatenate([np.zeros(0, np.int64), *(path.positions for path in paths)])
        barred = np.isin(self._trips, self._trips[own]) & ~np.isin(self._trains, self._trains[own])
        barred[own] = self._is_single[own]
        return barred

    def with_leading(self, taken: list[Path], used: Used, doubt: float) -> list[Path]:
        """And the largest shares that fit, until they lack so much of being whole paths."""
        more, barred = list(taken), self.barred_by(taken)
        for share, path in used:
            if path not in more and not barred[path.positions].any():
                doubt -= 1 - share
                if doubt < 0 and len(more) > len(taken):
                    break
                more.append(path)
                barred = self.barred_by(more)
        return more


def dive(generator: Generator, budget: Budget) -> list[Path]:
    """Paths that share no position, and agree on the compositions. They may leave some positions
    empty.

    The generator is of no more use afterwards.
    """
    pricer, master = generator.pricer, generator.master
    positions = Positions(generator.pricer.model.positions)
    options, duals = [Settled({}, pricer.allowed, [])], master.centre
    hurried_s = HURRY * budget.remaining
    cost, setbacks = inf, 0
    taken: list[Path] = []
    used: Used = []
    while options:
        settled, *options = options
        pricer.allowed, pricer.barred = settled.allowed, positions.barred_by(settled.taken)
        master.restrict(settled.lost, settled.taken, pricer.barred, pricer.allowed)
        generator.restart(duals)
        haste = 3 if budget.remaining < hurried_s else 1
        may_fail = bool(options) and setbacks < MOST_SETBACKS
        ceiling = cost + haste * SETBACK * pricer.dearest if may_fail else inf
        last = generator.run(ROUNDS, GAP * pricer.dearest, ceiling, budget)
        if last is None:
            break
        if may_fail and (last.cost > ceiling or not last.is_within(inf)):
            setbacks += 1
            continue
        taken, used, cost, duals = settled.taken, last.used, last.cost, master.centre
        options = (
            _by_losses(settled, pricer.model.losses, last.values)
            or _by_connections(settled, used, positions, haste)
            or _by_paths(settled, used, positions)
        )
    return positions.with_leading(taken, used, inf)


def _by_losses(settled: Settled, losses: Integers, values: Floats) -> list[Settled]:
    """The one that is most nearly given up is. Should that prove dear, it is not."""
    shares = values[losses] * (values[losses] < 1 - SURE)
    if shares.max(initial=0) < SURE:
        return []
    column = int(losses[shares.argmax()])
    return [settled._replace(lost=settled.lost | {column: is_lost}) for is_lost in (True, False)]


def _by_connections(
    settled: Settled, used: Used, positions: Positions, haste: int
) -> list[Settled]:
    """The trips whose units nearly all go on to the same trips may go on to no other. Should that
    prove dear: fewer of them; only the surest; or else that one must go elsewhere."""
    flows = np.zeros(settled.allowed.shape)
    for share, path in used:
        flows[path.trips[:-1], path.trips[1:]] += share
    leading = (flows > 0.5) | (flows == flows.max(axis=1, keepdims=True)) & (flows > 0)
    for trip in np.flatnonzero((flows * leading).max(axis=1) <= 0.5):
        leading[trip, leading[trip].argmax() + 1 :] = False
    doubts = (flows * ~leading).sum(axis=1)
    trips = positions.single_trips[doubts[positions.single_trips] > SURE]
    trips = trips[np.argsort(doubts[trips], kind="stable")]
    if settled.taken or not len(trips):
        return []
    most = max(1, int(np.searchsorted((doubts[trips] ** 2).cumsum(), haste * AT_ONCE)))
    counts = dict.fromkeys([most, max(1, most // 4), 1])
    masks = [settled.allowed.copy() for _ in range(len(counts) + 1)]
    for mask, count in zip(masks, counts, strict=False):
        mask[trips[:count]] &= leading[trips[:count]]
    masks[-1][trips[0], np.where(leading[trips[0]], flows[trips[0]], inf).argmin()] = False
    return [settled._replace(allowed=mask) for mask in masks]


def _by_paths(settled: Settled, used: Used, positions: Positions) -> list[Settled]:
    """Those with the largest shares are taken. Should that prove dear, only the first."""
    taken, before = positions.with_leading(settled.taken, used, 1.0), len(settled.taken)
    counts = dict.fromkeys([len(taken), before + 1]) if len(taken) > before else ()
    return [settled._replace(taken=taken[:count]) for count in counts]
