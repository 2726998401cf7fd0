"""The paths that are worth most at given duals, and the bound that those duals prove."""

from copy import copy
from typing import NamedTuple

import numpy as np

from umlauf.tasks.hypergraph.graph import EXTRA, Subproblem
from umlauf.tasks.solve.backends.highs import Linear
from umlauf.tasks.solve.backends.programme import Floats, Programme
from umlauf.tasks.solve.bound.busiest_moment import running_cost
from umlauf.tasks.solve.budget import Budget
from umlauf.tasks.solve.paths.model import PAIR, build_path_model, regularity_prices
from umlauf.tasks.solve.paths.network import Network, Path, Prices
from umlauf.tasks.solve.paths.positions import build_positions
from umlauf.tasks.solve.search.kernel.records import NEVER, Instance


class Priced(NamedTuple):
    paths: list[Path]
    gain: float
    """The least that all vehicles' paths together cost at these duals."""
    bound: float
    """True unless the search was coarse, or kept off some positions or connections."""
    duals: Floats
    """With each source's such that its best path is free."""


class Pricer:
    """Raises TooLargeError. It concerns only the plans that cost less than the `cutoff`."""

    def __init__(
        self,
        subproblem: Subproblem,
        instance: Instance,
        relaxed: Linear,
        cutoff: float,
        budget: Budget,
    ) -> None:
        positions, self.dearest = build_positions(subproblem), subproblem.railway.dearest
        self.model = model = build_path_model(subproblem, positions)
        upper, vehicles = model.programme.upper, model.vehicles["column"].to_numpy()
        affordable = (cutoff - running_cost(subproblem)) / model.vehicles["vehicle_cost"].clip(1e-9)
        upper[vehicles] = np.minimum(upper[vehicles], np.floor(affordable.to_numpy() + 1e-6))
        shared, self.constant = regularity_prices(subproblem, relaxed)
        """To add to the model's cost."""
        turns = model.turns.drop("column").join(shared, on=PAIR, how="full", coalesce=True)
        self._networks = [
            Network(subproblem, instance, own, turns, budget)
            for own in positions.sort("fleet", "position_id").partition_by("fleet")
        ]
        sources = positions[np.concatenate([network.sources for network in self._networks])]
        rows = dict(model.programme.families["position"].select("position_id", "row").iter_rows())
        self._source_rows = np.array(
            [rows[position_id] for position_id in sources["position_id"]], np.int64
        )
        most = dict(zip(model.vehicles["fleet"], upper[vehicles], strict=True))
        for fleets, column in model.trains.filter(role=EXTRA).select("fleets", "column").rows():
            upper[column] = most[fleets[0]]
        kinds = sources.select("fleet", "role").rows()
        self._vehicles = np.array([most[fleet] if role == EXTRA else 1 for fleet, role in kinds])
        """The most that can start from each source."""
        self.barred = np.zeros(positions.height, bool)
        """The positions that paths keep off."""
        self.allowed = np.ones((subproblem.trips.height,) * 2, bool)
        """[trip, next trip]: the connections that they may make."""

    def twin(self) -> "Pricer":
        """For another thread."""
        twin = copy(self)
        twin._networks = [network.twin() for network in self._networks]
        return twin

    def price(self, programme: Programme, duals: Floats, below: float, coarse: float) -> Priced:
        """`programme` is the model's, with the sides of a branch."""
        reduced_costs, bound = programme.reduced_costs(duals)
        positions, turns = (
            reduced_costs[frame["column"].to_numpy()]
            for frame in (self.model.positions, self.model.turns)
        )
        prices = Prices(np.where(self.barred, NEVER, positions), turns)
        found = [net.cheapest(prices, below, coarse, self.allowed) for net in self._networks]
        least, duals = np.concatenate([each for _, each in found]), duals.copy()
        duals[self._source_rows] += np.nan_to_num(least, neginf=0)
        gain = float(least[self._vehicles > 0] @ self._vehicles[self._vehicles > 0])
        paths = [path for each, _ in found for path in each]
        return Priced(paths, gain, bound + gain + self.constant, duals)
