"""Finish every outline in every way, skipping only what cannot beat the best plan so far."""

import math
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import pairwise, product

import polars as pl

from tests.solve.brute_force import prices, rules
from tests.solve.brute_force.outlines import are_neighbours, outlines
from tests.solve.brute_force.problem import Problem
from tests.solve.brute_force.routes import routes
from tests.solve.brute_force.rows import write_plan
from umlauf.validation.checker import Verdict, check_plan

MOST_STEPS = 200_000


class TooManyPlansError(Exception):
    """The scenario cannot be enumerated in a few seconds."""


@dataclass(frozen=True)
class Optimum:
    objective: float
    plan: pl.DataFrame
    verdict: Verdict


def objective(verdict, rotation_templates=True):
    """What is optimised, from the checker's prices."""
    free = () if rotation_templates else ("rotation_deviations", "position_deviations")
    return verdict.cost - sum(verdict.costs[name] for name in free)


def brute_force(scenario, matches, *, rotation_templates=True):
    """The cheapest valid plan, or None if there is none."""
    search = Search(scenario, matches, rotation_templates)
    for floor, outline, choices in sorted(search.candidates(), key=lambda entry: entry[0]):
        if floor < search.ceiling:
            search.choose_routes(outline, choices, {}, floor)
    return search.best


class Search:
    def __init__(self, scenario, matches, rotation_templates):
        self.scenario, self.matches = scenario, matches
        self.problem = Problem(scenario, matches, rotation_templates)
        self.timing_matters = self.problem.timing_matters
        self.priced_routes = cache(self._priced_routes)
        self.best = None
        self.ceiling = math.inf
        self.steps = 0

    def step(self):
        self.steps += 1
        if self.steps > MOST_STEPS:
            raise TooManyPlansError

    def _priced_routes(self, block):
        priced = [
            (prices.route_price(self.problem, block, route), route)
            for route in map(partial(self._with_useful_timings, block), routes(self.problem, block))
            if route.timings
        ]
        return sorted(priced, key=lambda pair: pair[0])

    def _with_useful_timings(self, block, route):
        """Keep one timing for each effect, and none that overfills a place all by itself."""
        if not self.timing_matters:
            return replace(route, timings=route.timings[:1])
        alone = dict.fromkeys(block.units, route)
        by_effect = {
            rules.occupation(self.problem, block.units[0], route, timing): timing
            for timing in route.timings
            if rules.keeps_capacities(self.problem, alone, dict.fromkeys(block.units, timing))
        }
        return replace(route, timings=tuple(by_effect.values()))

    def candidates(self):
        """Each outline with its price by the cheapest routes, and its blocks in cycle order."""
        for outline in outlines(self.problem):
            order = [unit for cycle in outline.cycles for unit in cycle]
            blocks = sorted(outline.blocks, key=lambda block: min(map(order.index, block.units)))
            choices = [(block, self.priced_routes(block)) for block in blocks]
            if all(priced for _, priced in choices):
                yield outline.price + sum(priced[0][0] for _, priced in choices), outline, choices

    def choose_routes(self, outline, choices, chosen, floor):
        if not rules.keeps_fleet_sizes(self.problem, chosen | _quickest(choices)):
            return
        if not choices:
            self.finish(outline, chosen, floor)
            return
        (block, priced), *others = choices
        for price, route in priced:
            raised = floor + price - priced[0][0]
            if raised >= self.ceiling:
                return
            self.step()
            more = chosen | dict.fromkeys(block.units, route)
            if self.may_be_valid(outline, more) and self.may_be_timed(outline, more):
                self.choose_routes(outline, others, more, raised)

    def may_be_valid(self, outline, chosen):
        problem = self.problem
        if not rules.keeps_pins(problem, outline.successor, chosen):
            return False
        return rules.keeps_through_trains(problem, outline.successor, chosen) and all(
            rules.keeps_service_limits(problem, cycle, chosen, {})
            and (set(cycle) - chosen.keys() or rules.orientations(problem, cycle, chosen))
            for cycle in outline.cycles
        )

    def may_be_timed(self, outline, chosen):
        blocks = [block for block in outline.blocks if block.units[0] in chosen]
        return not self.timing_matters or any(self.valid_starts(outline, blocks, chosen, {}))

    def finish(self, outline, chosen, price):
        ways = product(*(rules.orientations(self.problem, c, chosen) for c in outline.cycles))
        orientation = min(
            ({unit: facing for cycle in way for unit, facing in cycle.items()} for way in ways),
            key=lambda way: prices.orientation_price(self.problem, way),
        )
        price += prices.orientation_price(self.problem, orientation)
        if price < self.ceiling:
            for starts in self.valid_starts(outline, outline.blocks, chosen, {}):
                if not _holds_a_parted_joint(outline, chosen, starts):
                    self.keep(write_plan(self.problem, outline, chosen, starts, orientation), price)
                    return

    def valid_starts(self, outline, blocks, chosen, starts):
        if not blocks:
            yield starts
            return
        for timing in chosen[blocks[0].units[0]].timings:
            self.step()
            more = starts | dict.fromkeys(blocks[0].units, timing)
            if rules.keeps_capacities(self.problem, chosen, more) and all(
                rules.keeps_service_limits(self.problem, cycle, chosen, more)
                for cycle in outline.cycles
            ):
                yield from self.valid_starts(outline, blocks[1:], chosen, more)

    def keep(self, plan, price):
        verdict = check_plan(self.scenario, self.matches, plan)
        checked = objective(verdict, self.problem.rotation_templates)
        assert verdict.valid, f"the checker rejects {plan.rows()}: {verdict.violations}"
        assert math.isclose(checked, price), f"{price} is not {verdict.costs}: {plan.rows()}"
        self.best, self.ceiling = Optimum(checked, plan, verdict), checked


def _quickest(choices):
    return {
        unit: min((route for _, route in priced), key=lambda route: route.wait)
        for block, priced in choices
        for unit in block.units
    }


def _holds_a_parted_joint(outline, chosen, starts):
    """Neighbours that do everything alike are one block, which another outline covers."""
    for block, behind in pairwise(outline.blocks):
        one, other = block.units[-1], behind.units[0]
        onward, onward_other = block.onward[-1], behind.onward[0]
        if (
            are_neighbours(one, other)
            and are_neighbours(onward, onward_other)
            and chosen[one].activities == chosen[other].activities
            and (chosen[one].wait, starts[one]) == (chosen[other].wait, starts[other])
            and chosen[one].flipped == (onward_other.position < onward.position)
        ):
            return True
    return False
