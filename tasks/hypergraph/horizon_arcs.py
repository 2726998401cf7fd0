"""The time-space network's arcs for a horizon: free ends, open lines and absences.

Each block pays for a broken joint at both ends. Some of those are free at the ends of a horizon, so
the arcs there give back the most that could be, and no plan is priced too high.
"""

from collections.abc import Iterator

import polars as pl

from umlauf.tasks.hypergraph.blocks import as_arcs
from umlauf.tasks.hypergraph.graph import FREE, IS_SINK, LINE, OPEN, Subproblem
from umlauf.tasks.hypergraph.routes import build_routes

ROLE, TIME_S = pl.col("role"), pl.col("time_s")
NO_VEHICLE = pl.lit(0)
Pair = tuple[pl.DataFrame, pl.DataFrame]


class HorizonArcs:
    def __init__(
        self, subproblem: Subproblem, blocks: pl.DataFrame, coupled: bool, by_rotation: bool
    ) -> None:
        self._subproblem, self._blocks, self._by_rotation = subproblem, blocks, by_rotation
        joints = (subproblem.longest_trains["size"] - 1).clip(0, 2)
        self._joints = joints * (subproblem.railway.costs.coupling * coupled)
        """For each trip, the most that the joints beside one unit cost at one end."""

    def priced(self, arrivals: pl.DataFrame) -> pl.DataFrame:
        """A unit without a last trip is coupled to a line's first one for nothing."""
        trips = self._subproblem.trips
        most = max(self._joints.filter(trips["role"] == LINE), default=0.0)
        unlinked = 1 - trips["linked"].gather(arrivals["trip"])
        return arrivals.with_columns(pl.col("cost") - most * unlinked)

    def idle_pairs(self) -> pl.DataFrame:
        """trip, next_trip: in a capped fleet, a way without a trip needs an arc that can count."""
        trips = self._subproblem.trips
        lines = trips.filter(ROLE == LINE).select(next_trip="trip")
        return trips.filter(capped=1).select("trip").join(lines, how="cross")

    def completed(self, arcs: pl.DataFrame, ports: Pair, nodes: Pair) -> pl.DataFrame:
        """`ports` are the arrivals and the departures, and `nodes` those of their timelines."""
        arrivals, departures = ports
        singles = arrivals.filter(pl.col("units") == 1, pl.col("services") == 0)
        ends = departures.filter(ROLE == FREE).select("block", head="port")
        arcs = pl.concat(
            [
                arcs.filter(weeks=0),
                self._free_ends(singles.filter(ROLE != OPEN), ends),
                self._open_lines(singles.filter(ROLE == OPEN), departures),
                *self._absences(*nodes, ends),
            ]
        )
        # A capped fleet's sources count as vehicles, and give that back if they run no trip.
        capped = arrivals.join(self._subproblem.trips.filter(capped=1), on="trip", how="semi")
        sinks = departures.filter(IS_SINK)
        idles = pl.col("tail").is_in(capped["port"].implode()) & pl.col("head").is_in(
            sinks["port"].implode()
        )
        return arcs.with_columns(weeks=-(idles & (pl.col("kind") == "turn")).cast(pl.Int64))

    def _free_ends(self, singles: pl.DataFrame, ends: pl.DataFrame) -> pl.DataFrame:
        singles = singles.with_columns(saved=self._joints.gather(singles["trip"]))
        cost = -pl.col("saved") * pl.col("partial")
        return as_arcs(
            singles.join(ends, on="block"), "turn", tail="port", cost=cost, weeks=NO_VEHICLE
        )

    def _open_lines(self, sources: pl.DataFrame, departures: pl.DataFrame) -> pl.DataFrame:
        prices = (
            self._subproblem.trips.filter(ROLE == LINE).select("trip", "open_cost").drop_nulls()
        )
        lines = departures.join(prices, on="trip").select("block", "open_cost", head="port")
        cost = pl.col("cost") + pl.col("open_cost")
        return as_arcs(
            sources.join(lines, on="block"), "turn", tail="port", cost=cost, weeks=NO_VEHICLE
        )

    def _absences(
        self, tails: pl.DataFrame, heads: pl.DataFrame, ends: pl.DataFrame
    ) -> Iterator[pl.DataFrame]:
        """Some unit of the fleet goes to the place, and on from there afterwards.

        It may really have stayed coupled, and have had its booked services later.
        """
        subproblem, costs = self._subproblem, self._subproblem.railway.costs
        trips = self._subproblem.trips
        absences = modelled_absences(subproblem)
        if absences.is_empty():
            return
        routes, first_node = build_routes(subproblem), tails.height + heads.height
        early_s = max(0, max(trips["longest_turn_s"] + trips["uncouple_s"]))
        saved = 2 * max(self._joints) + costs.service_deviation * (not subproblem.visits.is_empty())
        price = pl.col("km") * costs.deadhead_km
        for row in absences.iter_rows(named=True):
            own = self._singles(row["owner"], row["fleet"])
            node, common = pl.lit(first_node + row["absence"]), pl.lit(row["absence"])
            there = routes.filter(destination=row["place"]).rename({"origin": "place"})
            stops = tails.join(own, on="block").join(there, on="place")
            stops = stops.filter(TIME_S - early_s + pl.col("run_s") <= row["from_s"])
            away = routes.filter(origin=row["place"]).rename({"destination": "place"})
            onward = heads.join(own, on="block").join(away, on="place")
            onward = onward.filter(
                TIME_S + max(trips["couple_s"]) >= row["until_s"] + pl.col("run_s")
            )
            line = ["block", "place", "bound", "overlap_s", "run_s"]
            columns = {"absence": common, "weeks": NO_VEHICLE}
            last, first = TIME_S.max().over(line) == TIME_S, TIME_S.min().over(line) == TIME_S
            yield as_arcs(
                stops.filter(last), "stop", tail="node", head=node, cost=price - saved, **columns
            )
            yield as_arcs(
                onward.filter(first), "link", tail=node, head="node", cost=price, **columns
            )
            yield as_arcs(ends.join(own, on="block"), "leave", tail=node, **columns)

    def _singles(self, owner: str, fleet: int) -> pl.DataFrame:
        """The blocks that could be this vehicle on its own."""
        blocks = self._blocks.filter(pl.col("units").sum().over("block") == 1, fleet=fleet)
        parents = self._subproblem.rotations.filter(owner=owner)["parent"]
        if self._by_rotation and len(parents) == 1:
            blocks = blocks.filter(copy=parents[0])
        return blocks.select("block")


def modelled_absences(subproblem: Subproblem) -> pl.DataFrame:
    """`Subproblem.absences` with `absence`: each vehicle's longest, if it leaves time for any
    shunting.

    Locks and capped fleets count connections that have arcs of their own, which these would miss.
    """
    trips, length_s = subproblem.trips, pl.col("until_s") - pl.col("from_s")
    shunting_s = max(trips["longest_turn_s"] + trips["uncouple_s"]) + max(trips["couple_s"])
    return (
        subproblem.absences.filter(
            subproblem.locks.is_empty() and not trips["capped"].sum(),
            length_s >= shunting_s,
        )
        .sort(length_s, "owner", descending=True)
        .unique("owner", keep="first", maintain_order=True)
        .with_columns(absence=pl.int_range(pl.len(), dtype=pl.Int64))
    )
