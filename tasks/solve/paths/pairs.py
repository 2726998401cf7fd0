"""The pairs of trips that a unit of one fleet can run in a row, each with its links."""

import numpy as np
import polars as pl

from umlauf.tasks.hypergraph.copies import TooLargeError
from umlauf.tasks.hypergraph.graph import EXTRA, FREE, LINE, NONE, Subproblem
from umlauf.tasks.solve.backends.programme import Flags, Integers
from umlauf.tasks.solve.budget import Budget
from umlauf.tasks.solve.paths.kernel import records
from umlauf.tasks.solve.paths.kernel.entry_points import links_between
from umlauf.tasks.solve.search.kernel.records import Instance, Table

PAIRS_AT_ONCE, LINKS_PER_PAIR = 5000, 60
MOST_LINKS = 3_000_000


def build_pairs(
    subproblem: Subproblem,
    instance: Instance,
    positions: pl.DataFrame,
    limits: Table,
    budget: Budget,
) -> tuple[Integers, Table, Table]:
    """Each pair's first trip, the pairs, and the links.

    Raises TooLargeError if the links do not fit, or time runs out.
    """
    fleet, ends = positions["fleet"][0], _pairs_of_trips(subproblem, instance, positions)
    groups = [(NONE, instance.lists[instance.fleets["rotation_from"][fleet]], ends)]
    for own in subproblem.rotations.drop_nulls("owner").filter(fleet=fleet)["rotation"]:
        groups.append((own, own, ends[spans_absence(instance, ends, own)]))
    return _links(instance, groups, limits, budget)


def _pairs_of_trips(
    subproblem: Subproblem, instance: Instance, positions: pl.DataFrame
) -> Integers:
    """Rows of a trip and a next one, that time and the locks allow."""
    numbers = positions["trip"].unique().sort().to_numpy()
    trips = instance.trips[numbers]
    tails, heads = trips[:, None], trips[None, :]
    fastest_s = instance.deadheads["fastest_s"][tails["destination"], heads["origin"]]
    possible = tails["arrival_s"] + fastest_s <= heads["departure_s"]
    possible &= (tails["role"] < LINE) & ((tails["role"] != EXTRA) | (heads["role"] != FREE))
    possible &= heads["origin"] != instance.prices["outside"][0]
    ends = pl.DataFrame(numbers[np.argwhere(possible)], ["trip", "next_trip"], orient="row")
    forbidden = subproblem.locks.filter(pl.col("lock") == "forbid")
    ends = ends.join(forbidden, on=ends.columns, how="anti", maintain_order="left")
    return ends.to_numpy(order="c", writable=True)


def spans_absence(instance: Instance, ends: Integers, rotation: int) -> Flags:
    from_s = instance.trips["arrival_s"][ends[:, 0]]
    until_s = instance.trips["departure_s"][ends[:, 1]]
    own = instance.rotations[rotation]
    absences = instance.absences[own["absence_from"] : own["absence_to"], None]
    return np.asarray(((absences["from_s"] < until_s) & (from_s < absences["until_s"])).any(axis=0))


def _links(
    instance: Instance, groups: list[tuple[int, int, Integers]], limits: Table, budget: Budget
) -> tuple[Integers, Table, Table]:
    """`groups` have an owner, a rotation to lay the links out with, and rows of two trips."""
    instance = instance._replace(runs=instance.runs.copy())
    limits = np.append(limits, np.zeros(1, limits.dtype))
    trips, every_pair = [np.zeros(0, np.int64)], [np.zeros(0, records.PAIR)]
    every_link, count = [np.zeros(0, records.LINK)], 0
    links = np.empty(PAIRS_AT_ONCE * LINKS_PER_PAIR, records.LINK)
    for owner, rotation, ends in groups:
        for first in range(0, len(ends), PAIRS_AT_ONCE):
            some = ends[first : first + PAIRS_AT_ONCE]
            pairs = np.zeros(len(some), records.PAIR)
            links_between(instance, rotation, limits, some, pairs, links)
            used = int(pairs["link_to"][-1])
            if used + 1 >= len(links) or count > MOST_LINKS or budget.spent:
                raise TooLargeError
            pairs["owner"] = owner
            pairs["link_from"] += count
            pairs["link_to"] += count
            has_links = pairs["link_to"] > pairs["link_from"]
            trips.append(some[has_links, 0])
            every_pair.append(pairs[has_links])
            every_link.append(links[:used].copy())
            count += used
    order = np.argsort(firsts := np.concatenate(trips), kind="stable")
    return firsts[order], np.concatenate(every_pair)[order], np.concatenate(every_link)
