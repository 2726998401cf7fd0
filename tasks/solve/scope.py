"""Which models suit a subproblem and fit into its time, told before any is built."""

import polars as pl

from umlauf.tasks.hypergraph.copies import has_pure_shares
from umlauf.tasks.hypergraph.graph import Subproblem
from umlauf.tasks.solve.bound.layered_model import depots, is_oriented
from umlauf.tasks.solve.bound.size import Size, path_links
from umlauf.tasks.solve.budget import Effort
from umlauf.tasks.solve.rounding.rounder import LONG_TRAIN
from umlauf.tasks.solve.search.arrays import has_slow_rules
from umlauf.tasks.solve.search.deadheads import DeadheadTable
from umlauf.tasks.solve.search.kernel.records import Instance

LARGE = 2000
"""In trips."""
MOST_SOLVED_ARCS, QUICKLY_SOLVED_ARCS = 250_000, 30_000
"""Of a horizon's model with a copy per rotation, for HiGHS."""
REFINED = 1.7
"""So many times the arcs fit where first-order steps take the place of HiGHS."""
ARCS_PER_DEPOT, MOVES_PER_ARC, MOST_LAYERED_PLACES = 0.4, 10, 400
"""What the layers add to each arc, at the least."""
OPEN_SHARE = 0.05
LINKS_PER_ARC = 20
"""The path model may weigh so many for each arc that the time-space model may have."""


class Scope:
    def __init__(
        self, subproblem: Subproblem, instance: Instance, deadheads: DeadheadTable, effort: Effort
    ) -> None:
        railway, is_dated = subproblem.railway, subproblem.railway.period.is_dated
        self.size = size = Size.of(subproblem, instance)
        arcs = effort.network_arcs * subproblem.is_faithful
        longest = int(instance.compositions["size"].max())
        self.most_ports = arcs / size.arcs_per_port
        self.may_be_exact = deadheads.complete and subproblem.is_faithful and subproblem.is_ordered
        self.is_large = subproblem.trips.height > LARGE
        self.has_rivals = size.copies > 1 and railway.costs.rotation_deviation > 0
        """Whether it matters which rotation of a fleet runs a trip."""
        self.lengths_vary = (
            subproblem.compositions.select("trip", "size").n_unique() > subproblem.trips.height
        )
        self.mixes_long_trains = (
            longest >= LONG_TRAIN
            and self.lengths_vary
            and subproblem.rotations["fleet"].n_unique() > 1
            and subproblem.booked.is_empty()
        )

        is_free = not railway.costs.coupling and not railway.places["coupling_s"].sum()
        self.blocks_fit = size.block_arcs <= arcs and not (is_free and longest > 1)
        self.is_flow = (
            longest == 1
            and self.blocks_fit
            and not (is_dated or self.has_rivals or has_slow_rules(instance))
            and "freeze" not in subproblem.locks["lock"]
        )
        """Whether a minimum-cost flow may be all that it takes."""
        self.is_network = (
            self.is_large
            and longest == 1
            and not is_dated
            and subproblem.compositions.height == subproblem.trips.height
        )
        """Whether the fleets' time-space model may be such a flow."""
        is_open = (
            subproblem.trips["arrival_reference_id"].is_not_null()
            & ~subproblem.trips["binds_arrival"]
        )
        self.has_open_rotations = (
            self.has_rivals
            and not is_dated
            and (self.is_large or is_open.sum() > OPEN_SHARE * len(is_open))
        )
        """Whether many lines are to be joined, which a flow for the whole fleet would mix."""
        self.counts_units = size.unit_arcs <= arcs and (
            longest >= LONG_TRAIN or not self.blocks_fit
        )
        fleets = pl.col("fleets").list.unique().list.sort()
        self.chooses_fleets = (
            size.unit_arcs <= arcs
            and subproblem.booked.is_empty()
            and not has_slow_rules(instance)
            and subproblem.compositions.select("trip", fleets).n_unique() > subproblem.trips.height
        )
        """Whether the choice among fleets is the main difficulty, and the model has all rules."""
        self.paths_fit = (
            is_dated
            and self.may_be_exact
            and (self.blocks_fit or self.counts_units)
            and (has_slow_rules(instance) or not subproblem.absences.is_empty())
            and path_links(subproblem, instance) <= LINKS_PER_ARC * arcs
        )
        solvable = min(MOST_SOLVED_ARCS, arcs)
        has_copies = self.blocks_fit and has_pure_shares(subproblem)
        has_blocks = longest < LONG_TRAIN or (
            has_copies and size.copies * size.block_arcs <= solvable
        )
        least_arcs = size.copies * (size.block_arcs if has_blocks else size.unit_arcs)
        at_once = solvable if self.paths_fit else min(QUICKLY_SOLVED_ARCS, arcs)
        self.solves_rotations = is_dated and least_arcs <= at_once
        """Whether HiGHS solves the rotations' model, so that the path model can start from it."""
        self.solves_rotations_late = (
            is_dated and at_once < least_arcs and size.copies * size.block_arcs <= solvable
        )
        """Or after the first-order steps, which stay short of a horizon's optimum."""
        most = (at_once if self.solves_rotations else REFINED * arcs) / size.copies
        self.rotation_blocks_fit = has_copies and size.block_arcs <= most
        self.couplings_fit = (
            self.paths_fit
            and self.rotation_blocks_fit
            and longest > 1
            and railway.costs.coupling > 0
        )
        """Whether to solve the path model once more, for a bound with all the couplings."""
        self.copies_fit = self.rotation_blocks_fit or (
            longest >= LONG_TRAIN and size.unit_arcs <= most
        )
        self.plans_by_rotation = (
            self.has_rivals
            and self.copies_fit
            and not self.solves_rotations
            and longest < LONG_TRAIN
        )
        """Whether the plan from the rotations' model comes as soon as that from the fleets'."""
        depot_count = depots(subproblem)
        per_arc = (1 + depot_count * ARCS_PER_DEPOT) * size.block_arcs
        self.layers_fit = (
            not is_dated
            and self.blocks_fit
            and (depot_count > 0 or is_oriented(subproblem))
            and railway.places.height <= MOST_LAYERED_PLACES
            and max(per_arc, MOVES_PER_ARC * size.block_arcs) <= arcs
        )
        self.services_fit = self.layers_fit and depot_count > 0
        self.layers_by_rotation = self.rotation_blocks_fit and per_arc * size.copies <= arcs
