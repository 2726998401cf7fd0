"""From the parts' best drafts to the plan that a solve returns."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf

import polars as pl

from umlauf.tasks.explain import Explanation, without_waste
from umlauf.tasks.hypergraph.graph import Hypergraph
from umlauf.tasks.solve.control.budget import Budget
from umlauf.tasks.solve.plan.booked_times import with_booked_times, with_times_of
from umlauf.tasks.solve.plan.last_services import with_prompt_last_services
from umlauf.tasks.solve.plan.like_start import named_like
from umlauf.tasks.solve.plan.pricing import Judged, free_costs, judged, plan_rows
from umlauf.tasks.solve.result import A_BUG
from umlauf.tasks.solve.search.annealing import Annealer
from umlauf.tasks.solve.search.draft import Draft
from umlauf.tasks.solve.search.neatness import neatened
from umlauf.tasks.solve.start.construction import without_trips
from umlauf.tasks.solve.steps import Steps
from umlauf.validation.errors import UmlaufError
from umlauf.validation.settings import Solver

NEATENING_S = 1.5
"""At most, after the search."""


def best_plan(
    hypergraph: Hypergraph,
    parts: Sequence[Steps],
    given: Judged | None,
    start: pl.DataFrame | None,
    warnings: list[str],
    limits: Solver,
) -> Judged | None:
    """The cheapest that the checker passes. The `given` one wins a tie: the plan to start from,
    or else the reference, if that is valid as it stands."""
    unit = hypergraph.parts[0].railway.price_unit
    cost = unit * sum(part.found.cost for part in parts)
    if given and given.objective <= cost + 1e-3 * unit:
        return given
    for drafts in _candidates(parts, limits):
        found = written_out(hypergraph, parts, drafts, start)
        if not found.violations:
            return given if given and given.objective <= found.objective else found
        warnings.append(
            f"The checker rejected a plan, so a dearer one was kept: {found.violations[0]} {A_BUG}"
        )
    if warnings and not given and cost < inf:
        raise UmlaufError(f"The checker rejected the solver's plan. This is a bug.\n{warnings[-1]}")
    return given


def lean(
    hypergraph: Hypergraph, best: Judged, start: pl.DataFrame | None
) -> tuple[Judged, Explanation]:
    """Without what can simply be deleted or undone. With a plan to start from, only for a gain."""
    scenario, matches, free = hypergraph.scenario, hypergraph.matches, free_costs(hypergraph)
    found = without_waste(scenario, matches, best.plan, free, ties=start is None)
    return best if found.plan is best.plan else judged(hypergraph, found.plan, found.verdict), found


def written_out(
    hypergraph: Hypergraph,
    parts: Sequence[Steps],
    drafts: Sequence[Draft],
    start: pl.DataFrame | None,
) -> Judged:
    """With the start times and the names that a planner expects."""
    timed = []
    for steps, draft in zip(parts, drafts, strict=True):
        part, world = steps.part, steps.world
        draft = Annealer(world, draft, part.railway.dearest).tidied()
        draft = with_booked_times(part, world, with_prompt_last_services(part, world, draft))
        timed.append(
            with_times_of(part, world, draft, steps.anchor.draft) if steps.anchor else draft
        )
    plan = plan_rows(hypergraph, timed)
    return judged(hypergraph, plan if start is None else named_like(hypergraph, plan, start))


def _candidates(parts: Sequence[Steps], limits: Solver) -> Iterator[list[Draft]]:
    """The best plan; should the checker reject it, the first. A part with none leaves all its
    trips out, where that is allowed. A plan to start from counts for more than neatness."""
    neatening = Budget(inf if limits.work_limit else NEATENING_S)
    for choice in ("best", "first"):
        drafts = []
        for steps in parts:
            world, dearest = steps.world, steps.part.railway.dearest
            if not (plan := getattr(steps.found, choice)):
                search = Annealer(world, without_trips(steps.part, world), dearest)
                search.add_services()
                plan = search.best
            elif choice == "best" and not (steps.anchor or _is_in_order(steps)):
                plan = replace(
                    plan, draft=neatened(world, plan.draft, dearest, limits.seed, neatening)
                )
            if not plan:
                return
            drafts.append(plan.draft)
        yield drafts


def _is_in_order(steps: Steps) -> bool:
    """A flow's units leave in the order of their arrival. In a large part, a short search would
    add little to that."""
    return steps.scope.is_flow and steps.scope.is_large and steps.found.solved
