"""Blocks of coupled units, and the ways in which each can leave an arrival or reach a departure."""

import polars as pl

from umlauf.tasks.hypergraph.graph import IS_SINK, IS_SOURCE, NONE, Railway
from umlauf.tasks.hypergraph.numbers import mask_of, numbered
from umlauf.tasks.hypergraph.turns import turn_s

PORT = ["port", "trip", "role", "block", "partial", "place", "bound", "overlap_s"]


def build_blocks(
    compositions: pl.DataFrame, copies: pl.DataFrame, coupled: bool
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each run of neighbours in a composition, without regard to its order; or each unit.

    Returns `TimeSpaceNetwork.blocks` and `TimeSpaceNetwork.pieces`.
    """
    rows = {
        (train, tuple(sorted(train[first:last])))
        for train in map(tuple, compositions["copies"].unique().to_list())
        for first in range(len(train))
        for last in range(first + 1, (len(train) if coupled else first + 1) + 1)
    }
    kinds = pl.DataFrame(
        [(list(train), list(members)) for train, members in sorted(rows)],
        schema={"copies": pl.List(pl.Int64), "members": pl.List(pl.Int64)},
        orient="row",
    )
    blocks = numbered(kinds.select("members").unique(maintain_order=True), "block")
    units = pl.col("members").list.len().cast(pl.Int64)
    pieces = compositions.join(kinds.join(blocks, on="members"), on="copies").select(
        "composition",
        "trip",
        "block",
        units=units,
        most=pl.col("size") // units,
        partial=units < pl.col("size"),
    )
    members = count_members(blocks.rename({"members": "copies"}), copies, ["block"])
    port = pl.struct("trip", "block", "partial").rank("dense").cast(pl.Int64) - 1
    return members, pieces.with_columns(port=port).sort("composition", "block")


def count_members(frame: pl.DataFrame, copies: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    """`keys`, copy, units, fleet: the units of each copy in a frame's lists of `copies`."""
    return (
        frame.explode("copies")
        .group_by(*keys, copy="copies")
        .agg(units=pl.len().cast(pl.Int64))
        .join(copies, on="copy")
        .sort(*keys, "copy")
    )


def _at(pieces: pl.DataFrame, trips: pl.DataFrame) -> pl.DataFrame:
    """Ports at a trip's end. Only one that is not the whole train needs the coupling time.

    In a block of several units, one may be uncoupled and another coupled, and then the two times
    overlap: `overlap_s` is how much of this end's may.
    """
    return (
        pieces.unique("port")
        .join(trips, on="trip")
        .with_columns(pl.col("coupling_s") * pl.col("partial"))
        .with_columns(overlap_s=pl.col("coupling_s") * (pl.col("units") > 1))
    )


def departures(trips: pl.DataFrame, pieces: pl.DataFrame) -> pl.DataFrame:
    """`PORT`, departure_s, lead_s (needed before it)"""
    ends = trips.filter(~IS_SOURCE).select(
        *("trip", "role", "departure_s"),
        place="origin",
        bound="binds_departure",
        coupling_s="least_couple_s",
    )
    return _at(pieces, ends).select(*PORT, "departure_s", lead_s="coupling_s", fresh=False)


def arrivals(
    railway: Railway,
    trips: pl.DataFrame,
    pieces: pl.DataFrame,
    blocks: pl.DataFrame,
    visits: pl.DataFrame,
    unbooked: pl.DataFrame,
) -> pl.DataFrame:
    """Where and when a block is free again: at once, after the reference's services, or after one
    of the `unbooked` stays.

    `PORT`, units, ready_s (may pass the week), cost, via, services, out_km, fresh (if unbooked)
    """
    costs = railway.costs
    visits = visits.filter(pl.col("end") == "arrival")
    must_visit = visits.group_by("trip").agg(deviates=(pl.col("services") != 0).all())
    ends = trips.filter(~IS_SINK).select(
        *("trip", "role", "arrival_s", "usual_turn_s", "stated_turn_s", "waited_s"),
        place="destination",
        bound="binds_arrival",
        coupling_s="uncouple_s",
    )
    free = _with_turns(railway, _at(pieces, ends), blocks)
    # A vehicle that has waited before a horizon may have some of its next coupling time in hand.
    free = free.with_columns(
        ready_s=pl.col("arrival_s") + pl.col("wait_s").clip(-max(trips["couple_s"]))
    )
    plain = free.join(must_visit, on="trip", how="left").with_columns(
        cost=pl.col("deviates").fill_null(False) * pl.col("units") * float(costs.service_deviation),
        via=pl.lit(NONE, pl.Int64),
        services=pl.lit(0, pl.Int64),
        out_km=0.0,
        fresh=False,
    )
    staying = railway.places.select(
        origin="place", destination="place", run_s=pl.lit(0, pl.Int64), km=0.0
    )
    runs = pl.concat(
        frame.select("origin", "destination", "run_s", "km")
        for frame in (staying, railway.deadheads.rename({"duration_s": "run_s"}))
    )
    booked = free.join(visits.filter(pl.col("services") > 0), on="trip").join(
        _stays(railway, blocks, visits), on=["block", "via", "services"]
    )
    deviation = pl.col("trip").is_in(visits["trip"].implode()) * float(costs.service_deviation)
    others = (
        free.join(pure_blocks(blocks), on="block")
        .join(unbooked, on="fleet")
        .with_columns(stay_cost=(pl.col("stay_cost") + deviation) * pl.col("units"))
    )
    serviced = (
        frame.join(runs, left_on=["place", "via"], right_on=["origin", "destination"]).with_columns(
            place="via",
            ready_s=pl.col("ready_s") + pl.col("run_s") + pl.col("stay_s"),
            cost=pl.col("stay_cost") + pl.col("units") * pl.col("km") * costs.deadhead_km,
            out_km="km",
            fresh=frame is others,
        )
        for frame in (booked, others)
    )
    columns = [*PORT, "units", "ready_s", "cost", "via", "services", "out_km", "fresh"]
    return pl.concat(frame.select(columns) for frame in (plain, *serviced))


def pure_blocks(blocks: pl.DataFrame) -> pl.DataFrame:
    """block, fleet: those of one fleet."""
    kinds = blocks.select("block", "fleet").unique(maintain_order=True)
    return kinds.filter(pl.col("block").is_unique())


def _with_turns(railway: Railway, ports: pl.DataFrame, blocks: pl.DataFrame) -> pl.DataFrame:
    """Adds `wait_s`. In a block of several fleets, the unit beside a joint may be the quickest to
    turn, so the time that the slowest takes beyond that may overlap too."""
    own_s, quickest_s = turn_s(railway, pl.col("fleet")), pl.col("quickest_s")
    turns = (
        ports.join(blocks.select("block", "fleet"), on="block")
        .with_columns(own_s=own_s)
        .group_by("port")
        .agg(quickest_s=pl.min("own_s"), slowest_s=pl.max("own_s"))
    )
    wait_s = pl.max_horizontal(quickest_s + pl.col("coupling_s"), "slowest_s")
    return ports.join(turns, on="port").with_columns(
        wait_s=wait_s, overlap_s=(wait_s - quickest_s) * (pl.col("units") > 1)
    )


def _stays(railway: Railway, blocks: pl.DataFrame, visits: pl.DataFrame) -> pl.DataFrame:
    """block, via, services, stay_s, stay_cost: the visits that all units of a block can make."""
    offered = railway.workshops.select(
        "fleet", "duration_s", "cost", via="place", mask=mask_of("bit")
    )
    per_fleet = (
        visits.filter(pl.col("services") > 0)
        .select("via", "services")
        .unique()
        .join(offered.unique(), on="via")
        .filter((pl.col("services") & pl.col("mask")) != 0)
        .group_by("fleet", "via", "services")
        .agg(pl.col("duration_s", "cost", "mask").sum())
        .filter(pl.col("mask") == pl.col("services"))
    )
    return (
        blocks.with_columns(members=pl.len().over("block"))
        .join(per_fleet, on="fleet")
        .group_by("block", "via", "services")
        .agg(
            stay_s=pl.col("duration_s").max(),
            stay_cost=(pl.col("cost") * pl.col("units")).sum(),
            possible=pl.len() == pl.col("members").first(),
        )
        .filter("possible")
    )


def as_arcs(frame: pl.DataFrame, kind: str, **columns: pl.Expr | str) -> pl.DataFrame:
    """Rows of `TimeSpaceNetwork.arcs`."""
    defaults = {"cost": 0, "via": NONE, "services": 0, "absence": NONE, "out_km": 0, "km": 0}
    return frame.with_columns(**{**defaults, **columns}).select(
        pl.col("block"),
        pl.lit(kind).alias("kind"),
        pl.col("tail", "head", "weeks", "via", "services").cast(pl.Int64),
        pl.col("cost").cast(pl.Float64),
        pl.col("absence").cast(pl.Int64),
        pl.col("out_km", "km").cast(pl.Float64),
    )
