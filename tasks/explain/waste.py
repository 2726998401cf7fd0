"""Plain waste: what can simply be deleted or undone, to give a valid and cheaper plan."""

import logging
from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import pairwise

import polars as pl

from umlauf.tasks.explain.explanation import Explanation
from umlauf.tasks.explain.groups import Group
from umlauf.tasks.explain.layout import Edit, together
from umlauf.tasks.explain.outcome import Outcome
from umlauf.validation.plan.links import Link, Position
from umlauf.validation.plan.routes import Routes, Step, stay_of, steps_of
from umlauf.validation.scenario import Matches, Scenario

log = logging.getLogger(__name__)

MOST_ROUNDS = 30
"""A round that changes the plan makes it cheaper or more as booked, and few plans take four."""
DUST = 1e-5


def without_waste(
    scenario: Scenario,
    matches: Matches,
    plan: pl.DataFrame,
    free: Collection[str] = (),
    *,
    ties: bool = True,
) -> Explanation:
    """A valid plan, less its waste and the changes that gain nothing, with its groups.

    `free` names the costs that do not count. Without `ties`, a change that costs nothing stays.
    """
    found = Explanation(scenario, matches, plan)
    for number in range(MOST_ROUNDS):
        this = _Round(found, free, ties)
        changes = this.undoes_groups()
        if changes or not number:
            while this.deletes():
                changes = True
        if not changes:
            break
        found = Explanation(scenario, matches, found.rows(found.layout.courses), like=found)
    if found.plan is not plan and (faults := found.verdict.violations):
        log.warning("The plan keeps its waste, since this is a bug in Umlauf: %s", faults[0])
        return Explanation(scenario, matches, plan, like=found)
    return found


class _Round:
    """Tries edits, and keeps those that gain. That spoils the explanation."""

    def __init__(self, found: Explanation, free: Collection[str], ties: bool) -> None:
        self._found, self._free, self._ties = found, free, ties
        self._plan, self._routes = found.difference.plan, found.difference.routes

    def undoes_groups(self) -> bool:
        gains = [group for group in self._found.groups if self._is_needless(group)]
        kept = [
            self._keep(group.edit, ties=True)
            for group in sorted(gains, key=lambda group: self._objective(group.outcome))
        ]
        return any(kept or [self._keep(edit) for edit in self._on_all_days()])

    def _on_all_days(self) -> Iterator[Edit]:
        """Groups of the same trains, undone together: one day alone would be an irregularity."""
        alike = defaultdict(list)
        for group in self._found.groups:
            if group.is_whole and (group.outcome.valid or group.follows):
                trips = (link.trips for link in group.piece.links)
                trains = frozenset(tuple(trip and trip.train for trip in pair) for pair in trips)
                alike[trains].append(group.edit)
        for trains, edits in alike.items():
            if trains and edits[1:]:
                yield together(edits)

    def deletes(self) -> bool:
        kept = [self._trim(each) for each in list(self._plan.after)]
        kept += [self._keep(edit) for edit in [*self._for_trains(), *self._turns_and_back()]]
        return any(kept)

    def _objective(self, outcome: Outcome) -> float:
        return sum(cost for name, cost in outcome.costs.items() if name not in self._free)

    def _gains(self, outcome: Outcome, *, ties: bool) -> bool:
        objective = self._objective(outcome)
        is_tie = ties and self._ties and objective <= 0 and outcome.cost <= 0
        return outcome.valid and (objective < -DUST or is_tie)

    def _is_needless(self, group: Group) -> bool:
        """A reference may deviate from itself, and then undoing changes nothing."""
        edit, is_same = group.edit, self._found.difference.is_same
        return self._gains(group.outcome, ties=True) and bool(
            edit.leaving
            or edit.joining
            or any(each.label != label for each, label in edit.labels.items())
            or not all(is_same(self._plan.after[link.tail], link) for link in edit.links)
        )

    def _keep(self, edit: Edit, *, ties: bool = False) -> bool:
        found = self._found
        if any(self._plan.after.get(link.tail) is not link for link in edit.cut):
            return False
        if not self._gains(found.judge.outcome(edit), ties=ties):
            return False
        found.layout.keep(*found.make(edit))
        return True

    def _trim(self, tail: Position) -> bool:
        link = self._plan.after.get(tail)
        for shorter in _shorter(link, self._routes) if link and link.rows else ():
            edit = Edit([link] if link else [], [shorter])
            if not self._found.judge.wears_out(edit) and self._keep(edit):
                self._trim(tail)
                return True
        return False

    def _for_trains(self) -> Iterator[Edit]:
        """The same deletion for all the units that go the same way, so that they stay coupled."""
        trains = defaultdict(list)
        for link in self._plan.after.values():
            if link.rows and link.tail.trip:
                steps = [(r.kind, r.service, r.destination, at_s) for r, at_s in steps_of(link)]
                trains[*link.trips, *steps].append(link)
        for links in (links for links in trains.values() if links[1:]):
            for shorter in zip(*(_shorter(link, self._routes) for link in links), strict=False):
                singly = (Edit([one], [other]) for one, other in zip(links, shorter, strict=True))
                if not any(map(self._found.judge.wears_out, singly)):
                    yield Edit(links, list(shorter))

    def _turns_and_back(self) -> Iterator[Edit]:
        """Two turnarounds of a unit, of which the second only makes up for the first."""
        for course in self._found.layout.courses:
            links = filter(None, map(self._plan.after.get, course.positions))
            turning = [k for k in links if any(row.kind == "turnaround" for row in k.rows)]
            for pair in pairwise(turning + turning[: course.chain.closed and len(turning) > 2]):
                yield Edit(list(pair), [self._not_turning(link) for link in pair])

    def _not_turning(self, link: Link) -> Link:
        steps = [step for step in steps_of(link) if step.row.kind != "turnaround"]
        return self._routes.literal(link.tail, link.head, steps, link.duration_s)


def _shorter(link: Link, routes: Routes) -> Iterator[Link]:
    """The link without its visit, and without each row that can go by itself."""
    steps, ends = steps_of(link), (link.tail, link.head)
    runs, stay = [step for step in steps if step.row.kind == "deadhead"], stay_of(steps)
    is_open = link.head is None or link.tail.place is None
    if runs[1:] or stay[1:] or (is_open and runs):
        for direct in _direct(link, runs, routes):
            yield routes.fitted(*ends, direct, link.duration_s)
    spare = [*stay]
    if is_open and steps[1:]:
        spare += [s for s in runs if s is steps[-1 if link.head is None else 0]]
    for step in spare:
        yield routes.literal(*ends, [each for each in steps if each is not step], link.duration_s)


def _direct(link: Link, runs: list[Step], routes: Routes) -> Iterator[list[Step]]:
    """No run if none is needed. Else one that leaves when either of the old ones did."""
    here, there = link.tail.place, link.head.row.origin if link.head else None
    if here is None or there is None or here == there:
        yield []
        return
    for row, offset_s in runs:
        run = routes.copied(row)
        run.origin, run.destination = here, there
        yield [Step(run, offset_s)]
