"""The hyperarcs between trips, without one for each pair of trips.

Outside a template, a connection's cost is a sum of parts for its arrival, its empty run and its
departure. So a block enters an arrival timeline, crosses to a departure timeline and leaves it.
Ends that the reference binds have timelines of their own, and only a link between two of those
pays for a deviation.
"""

import polars as pl

from umlauf.tasks.hypergraph import blocks as ends
from umlauf.tasks.hypergraph.blocks import as_arcs
from umlauf.tasks.hypergraph.graph import FREE, OPEN, Railway, Subproblem, TimeSpaceNetwork
from umlauf.tasks.hypergraph.horizon_arcs import ROLE, HorizonArcs
from umlauf.tasks.hypergraph.numbers import numbered
from umlauf.tasks.hypergraph.routes import routes_in_time
from umlauf.tasks.hypergraph.service_deviations import with_service_deviations
from umlauf.tasks.hypergraph.tight_services import tight_stays

TIMELINE = ["block", "place", "bound", "overlap_s", "fresh", "served"]
RUN_S = pl.col("run_s") - pl.min_horizontal("overlap_s", "next_overlap_s")
MOST_PAIRS_FOR_LOCKS = 50_000
"""A timeline cannot forbid one connection, so that arrival gets an arc to every departure.

Past this many, the network ignores those locks, which weakens only the bound.
"""


def build_network(
    subproblem: Subproblem,
    compositions: pl.DataFrame,
    copies: pl.DataFrame,
    *,
    by_rotation: bool,
    whole_trains: bool,
    coupled: bool,
    serviced: bool = False,
) -> TimeSpaceNetwork:
    railway, trips, kept = subproblem.railway, subproblem.trips, subproblem.kept
    locks = subproblem.locks
    if not coupled:
        trips = trips.with_columns(pl.col("uncouple_s", "couple_s", "least_couple_s") * 0)
    period_s = railway.period.length_s
    blocks, pieces = ends.build_blocks(compositions, copies, coupled)
    pieces = pieces.with_columns(pl.col("most") * trips["most"][pieces["trip"]])
    horizon = HorizonArcs(subproblem, blocks, coupled, by_rotation)
    unbooked = tight_stays(railway).filter(serviced)
    arrivals = horizon.priced(
        ends.arrivals(railway, trips, pieces, blocks, subproblem.visits, unbooked)
    )
    arrivals = arrivals.with_columns(time_s=pl.col("ready_s") % period_s)
    departures = ends.departures(trips, pieces)
    routes = routes_in_time(subproblem, arrivals.select("time_s", origin="place").unique())
    pair = ["trip", "next_trip"]
    forbidden = locks.filter(pl.col("lock") == "forbid").select(pair)
    apart = forbidden.select("trip").unique()
    if apart.height * trips.height > MOST_PAIRS_FOR_LOCKS:
        apart = apart.clear()
    pairs = (
        pl.concat(
            [
                kept,
                locks.select(pair),
                apart.join(trips.filter(ROLE != FREE).select(next_trip="trip"), how="cross"),
                horizon.idle_pairs(),
            ]
        )
        .unique()
        .join(forbidden, on=pair, how="anti")
    )
    legs = subproblem.legs.select(pair).join(forbidden, on=pair, how="anti")
    stays = _stays(railway, legs, kept, trips, arrivals, departures)
    arrivals, departures = _without_whole_through_trains(subproblem.sure_legs, arrivals, departures)
    joining = departures.filter(ROLE != FREE)
    entering = arrivals.filter(ROLE != OPEN).join(apart, on="trip", how="anti")
    entering, leaving = with_service_deviations(subproblem, blocks, entering, joining, serviced)
    tails, heads, pooled = _through_timelines(railway, routes, entering, leaving)
    arcs = pl.concat([*pooled, _turns(railway, routes, pairs, kept, arrivals, joining), stays])
    if railway.period.is_dated:
        arcs = horizon.completed(arcs, (arrivals, departures), (tails, heads))
    return TimeSpaceNetwork(
        by_rotation,
        whole_trains,
        coupled,
        serviced,
        compositions,
        copies,
        blocks,
        pieces,
        arcs.sort(pl.all()),
        pl.concat(
            frame.select("node", *TIMELINE, "time_s", departs=frame is heads)
            for frame in (tails, heads)
        ),
    )


def _without_whole_through_trains(
    legs: pl.DataFrame, arrivals: pl.DataFrame, departures: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A unit must stay on, so a train that stays in one piece can do nothing else.

    Integer solutions keep this anyway; the linear programme gains much from it.
    """
    return (
        arrivals.filter(pl.col("partial") | ~pl.col("trip").is_in(legs["trip"].implode())),
        departures.filter(pl.col("partial") | ~pl.col("trip").is_in(legs["next_trip"].implode())),
    )


def _through_timelines(
    railway: Railway, routes: pl.DataFrame, arrivals: pl.DataFrame, departures: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame, list[pl.DataFrame]]:
    """The nodes of the arrival timelines, those of the departure timelines, and the arcs."""
    period_s = railway.period.length_s
    due_s = pl.col("departure_s") - pl.col("lead_s")
    departures = departures.with_columns(time_s=due_s % period_s)
    key = [*TIMELINE, "time_s"]
    tails = numbered(arrivals.select(*key, "units").unique().sort(key), "node")
    heads = numbered(departures.select(key).unique().sort(key), "node").with_columns(
        pl.col("node") + tails.height
    )
    return (
        tails,
        heads,
        [
            as_arcs(
                arrivals.join(tails, on=key),
                "enter",
                tail="port",
                head="node",
                weeks=pl.col("ready_s") // period_s,
                cost="cost",
                via="via",
                services="services",
                out_km="out_km",
            ),
            _waits(tails),
            _links(railway, routes, tails, heads),
            _waits(heads),
            as_arcs(
                departures.join(heads, on=key),
                "leave",
                tail="node",
                head="port",
                weeks=(pl.col("time_s") + pl.col("lead_s")) // period_s,
                cost="cost",
            ),
        ],
    )


def _waits(nodes: pl.DataFrame) -> pl.DataFrame:
    node = pl.col("node")
    last = node == node.max().over(TIMELINE)
    head = pl.when(last).then(node.min().over(TIMELINE)).otherwise(node + 1)
    waits = as_arcs(nodes, "wait", tail=node, head=head, weeks=last)
    return waits.filter(pl.col("tail") != pl.col("head"))


def _links(
    railway: Railway, routes: pl.DataFrame, tails: pl.DataFrame, heads: pl.DataFrame
) -> pl.DataFrame:
    """For each route, one link from the latest arrival to the first departure that it reaches."""
    costs, period_s = railway.costs, railway.period.length_s
    network = numbered(heads.select(TIMELINE).unique(maintain_order=True), "timeline")
    heads = heads.join(network, on=TIMELINE).sort("node")
    # Each departure timeline gets two weeks on one axis: its nodes, then its first node again.
    axis = pl.col("timeline") * 2 * period_s
    stops = pl.concat(
        [
            heads.select("node", at=axis + pl.col("time_s")),
            heads.unique("timeline", keep="first").select(
                "node", at=axis + pl.col("time_s") + period_s
            ),
        ]
    ).sort("at")
    targets = network.drop("fresh").rename(
        {"place": "destination", "bound": "next_bound", "overlap_s": "next_overlap_s"}
    )
    links = _along(tails, routes.join(targets, on="destination"), ["block", "served"])
    links = links.with_columns(there_s=pl.col("time_s") + RUN_S)
    wanted = links.select(axis + pl.col("there_s") % period_s).to_series()
    reached = stops[stops["at"].search_sorted(wanted, side="left")]
    links = links.with_columns(head=reached["node"], wait_s=reached["at"] - wanted)
    lasts_s = RUN_S + pl.col("wait_s")
    same_target = ["route", "bound", "overlap_s", "fresh", "head"]
    unit_cost = pl.col("km") * costs.deadhead_km + (pl.col("bound") & pl.col("next_bound")) * float(
        costs.connection_deviation
    )
    return as_arcs(
        links.filter(lasts_s == lasts_s.min().over(same_target)),
        "link",
        tail="node",
        weeks=(pl.col("there_s") + pl.col("wait_s")) // period_s,
        cost=unit_cost * pl.col("units"),
        km="km",
    )


def _along(starts: pl.DataFrame, routes: pl.DataFrame, on: list[str]) -> pl.DataFrame:
    """Each start (place, time_s) with the routes that hold for it."""
    routes, timed = routes.rename({"origin": "place"}), pl.col("time_s").is_not_null()
    return pl.concat(
        [
            starts.join(routes.filter(~timed).drop("time_s"), on=[*on, "place"]),
            starts.join(routes.filter(timed), on=[*on, "place", "time_s"]),
        ]
    )


def _joined(
    railway: Railway,
    pairs: pl.DataFrame,
    kept: pl.DataFrame,
    arrivals: pl.DataFrame,
    departures: pl.DataFrame,
) -> pl.DataFrame:
    """Each block that can make each pair's connection, with its deviation in the cost."""
    onward = departures.rename(lambda name: name if name == "block" else f"next_{name}")
    deviates = pl.col("bound") & pl.col("next_bound") & pl.col("kept").is_null()
    return (
        pairs.join(kept.with_columns(kept=True), on=["trip", "next_trip"], how="left")
        .join(arrivals, on="trip")
        .join(onward, on=["next_trip", "block"])
        .with_columns(
            pl.col("cost") + deviates * pl.col("units") * float(railway.costs.connection_deviation),
            tail="port",
            head="next_port",
        )
    )


def _turns(
    railway: Railway,
    routes: pl.DataFrame,
    pairs: pl.DataFrame,
    kept: pl.DataFrame,
    arrivals: pl.DataFrame,
    departures: pl.DataFrame,
) -> pl.DataFrame:
    """Connections that need an arc of their own: those of templates and of locks."""
    due_s = pl.col("ready_s") + RUN_S + pl.col("next_lead_s")
    period_s = railway.period.length_s
    turns = _along(
        _joined(railway, pairs, kept, arrivals, departures),
        routes.rename({"destination": "next_place"}),
        ["next_place"],
    )
    arcs = as_arcs(
        turns,
        "turn",
        weeks=-((pl.col("next_departure_s") - due_s) // period_s),
        cost="cost",
        via="via",
        services="services",
        out_km="out_km",
        km="km",
    )
    # The way is priced last, since a dearer stay may leave time for a shorter one.
    least, way = ("cost", "km"), pl.col("units") * pl.col("km") * railway.costs.deadhead_km
    return (
        arcs.with_columns(turns["units"])
        .group_by(pl.exclude(least))
        .agg(pl.col(least).min())
        .with_columns(pl.col("cost") + way)
        .select(arcs.columns)
    )


def _stays(
    railway: Railway,
    legs: pl.DataFrame,
    kept: pl.DataFrame,
    trips: pl.DataFrame,
    arrivals: pl.DataFrame,
    departures: pl.DataFrame,
) -> pl.DataFrame:
    """Blocks that stay on a through train, and so need no turn or coupling time."""
    stays = _joined(railway, legs, kept, arrivals.filter(pl.col("services") == 0), departures)
    return as_arcs(
        stays.join(trips.select("trip", "arrival_s"), on="trip"),
        "stay",
        weeks=pl.col("next_departure_s") < pl.col("arrival_s"),
        cost="cost",
    )
