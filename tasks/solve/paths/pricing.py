"""The paths that are worth most at given duals, and the bound that those duals prove."""

from copy import copy
from typing import NamedTuple

import numpy as np

from umlauf.tasks.hypergraph.graph import EXTRA, Part
from umlauf.tasks.solve.backends.highs import Linear
from umlauf.tasks.solve.backends.programme import Floats, Programme
from umlauf.tasks.solve.bound.busiest_moment import running_cost
from umlauf.tasks.solve.control.budget import Budget
from umlauf.tasks.solve.paths.model import PAIR, build_path_model, regularity_prices
from umlauf.tasks.solve.paths.network import Network, Path, Prices
from umlauf.tasks.solve.paths.seats import build_seats
from umlauf.tasks.solve.search.kernel.records import NEVER, World


class Priced(NamedTuple):
    paths: list[Path]
    gain: float
    """The least that all vehicles' paths together cost at these duals."""
    bound: float
    """True unless the search was coarse, or kept off some seats or connections."""
    duals: Floats
    """With each source's such that its best path is free."""


class Pricer:
    """Raises TooLargeError. It concerns only the plans that cost less than the `cutoff`."""

    def __init__(
        self, part: Part, world: World, timelines: Linear, cutoff: float, budget: Budget
    ) -> None:
        seats, self.dearest = build_seats(part), part.railway.dearest
        self.model = model = build_path_model(part, seats)
        upper, vehicles = model.programme.upper, model.vehicles["column"].to_numpy()
        affordable = (cutoff - running_cost(part)) / model.vehicles["vehicle_cost"].clip(1e-9)
        upper[vehicles] = np.minimum(upper[vehicles], np.floor(affordable.to_numpy() + 1e-6))
        shared, self.constant = regularity_prices(part, timelines)
        """To add to the model's cost."""
        turns = model.turns.drop("column").join(shared, on=PAIR, how="full", coalesce=True)
        self._networks = [
            Network(part, world, own, turns, budget)
            for own in seats.sort("fleet", "seat").partition_by("fleet")
        ]
        sources = seats[np.concatenate([network.sources for network in self._networks])]
        rows = dict(model.programme.families["seat"].select("seat", "row").iter_rows())
        self._source_rows = np.array([rows[seat] for seat in sources["seat"]], np.int64)
        most = dict(zip(model.vehicles["fleet"], upper[vehicles], strict=True))
        for fleets, column in model.trains.filter(role=EXTRA).select("fleets", "column").rows():
            upper[column] = most[fleets[0]]
        kinds = sources.select("fleet", "role").rows()
        self._vehicles = np.array([most[fleet] if role == EXTRA else 1 for fleet, role in kinds])
        """The most that can start from each source."""
        self.barred = np.zeros(seats.height, bool)
        """The seats that paths keep off."""
        self.allowed = np.ones((part.trips.height,) * 2, bool)
        """[trip, next trip]: the connections that they may make."""

    def twin(self) -> "Pricer":
        """For another thread."""
        twin = copy(self)
        twin._networks = [network.twin() for network in self._networks]
        return twin

    def price(self, programme: Programme, duals: Floats, below: float, coarse: float) -> Priced:
        """`programme` is the model's, with the sides of a branch."""
        reduced_costs, bound = programme.reduced_costs(duals)
        seats, turns = (
            reduced_costs[frame["column"].to_numpy()]
            for frame in (self.model.seats, self.model.turns)
        )
        prices = Prices(np.where(self.barred, NEVER, seats), turns)
        found = [net.cheapest(prices, below, coarse, self.allowed) for net in self._networks]
        least, duals = np.concatenate([each for _, each in found]), duals.copy()
        duals[self._source_rows] += np.nan_to_num(least, neginf=0)
        gain = float(least[self._vehicles > 0] @ self._vehicles[self._vehicles > 0])
        paths = [path for each, _ in found for path in each]
        return Priced(paths, gain, bound + gain + self.constant, duals)
