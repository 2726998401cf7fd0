"""Rotation templates: copies of the hypergraph, and the compositions that draw units from them."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations_with_replacement, islice, product
from math import inf

import polars as pl

from umlauf.tasks.hypergraph.blocks import build_blocks
from umlauf.tasks.hypergraph.graph import IS_SOURCE, KNOWN, Subproblem, TimeSpaceNetwork
from umlauf.tasks.hypergraph.numbers import numbered
from umlauf.tasks.hypergraph.time_space import build_network

MOST_MIXES = 36
"""Of the rotations in one train. Only plans come from these, so leaving some out is safe."""


class TooLargeError(Exception):
    """A model would take too long to build and solve."""


def copy_per_fleet(
    subproblem: Subproblem,
    allowed: pl.DataFrame | None = None,
    *,
    coupled: bool = True,
    serviced: bool = False,
) -> TimeSpaceNetwork:
    """Rotations are left out, but for the deviations that no rotation of a fleet can avoid.

    `allowed` (base) restricts the compositions. Unless units are `coupled`, their order is too.
    """
    compositions = subproblem.modelled.rename({"composition": "base", "fleets": "copies"})
    if allowed is not None:
        compositions = compositions.join(allowed, on="base", how="semi").sort("base")
    if not coupled:
        compositions = (
            compositions.with_columns(pl.col("copies").list.sort())
            .sort("cost", "base")
            .unique(["trip", "copies"], keep="first")
            .sort("base")
        )
    compositions = numbered(compositions, "composition")
    copies = subproblem.rotations.select("fleet", copy="fleet").unique().sort("copy")
    priced = _with_strangers(subproblem, compositions, "fleet")
    return build_network(
        subproblem,
        priced,
        copies,
        by_rotation=False,
        whole_trains=True,
        coupled=coupled,
        serviced=serviced,
    )


def has_pure_shares(subproblem: Subproblem) -> bool:
    """Whether `copy_per_rotation` is a relaxation with coupled units. In X+X+Y, no share of a pure
    train has enough of the Y to go on with each of the two X."""
    fleets = pl.col("fleets").list.n_unique()
    return subproblem.compositions.filter(fleets > 1, fleets < pl.col("size")).is_empty()


def copy_per_rotation(
    subproblem: Subproblem, *, coupled: bool = True, serviced: bool = False
) -> TimeSpaceNetwork:
    """For a linear programme: a mixed pair is left out, being half of each of two pure ones."""
    return restricted_copies(
        subproblem, possible_rotations(subproblem), mixed=False, coupled=coupled, serviced=serviced
    )


def possible_rotations(subproblem: Subproblem) -> pl.DataFrame:
    """base, rotation: those that may run each composition. A frozen one has only its own trips."""
    own = subproblem.locks.select("trip", "rotation", own=True).unique()
    starting = (
        starting_units(subproblem, free=True).select("trip", "rotation", starts=True).unique()
    )
    return (
        subproblem.modelled.select("trip", base="composition", fleet="fleets")
        .explode("fleet")
        .unique()
        .join(subproblem.needed_rotations, on="fleet")
        .join(own, on=["trip", "rotation"], how="left")
        .join(starting, on=["trip", "rotation"], how="left")
        .join(subproblem.trips.select("trip", "role"), on="trip")
        .filter(
            ~pl.col("frozen") | pl.col("own").is_not_null() | subproblem.railway.period.is_dated,
            ~IS_SOURCE | pl.col("starts").is_not_null(),
        )
        .select("base", "rotation")
    )


def starting_units(subproblem: Subproblem, *, free: bool = False) -> pl.DataFrame:
    """trip, rotation: a row for each vehicle whose rotation is fixed, or each that one may take."""
    positions = subproblem.end_positions.filter(
        IS_SOURCE, free | (pl.col("rotations").list.len() == 1)
    )
    positions = (
        positions.filter(free | (pl.col("role") == KNOWN))
        .explode("rotations")
        .drop_nulls("rotations")
    )
    return positions.select(
        "trip", rotation=subproblem.rotations["parent"].gather(positions["rotations"])
    )


def restricted_copies(
    subproblem: Subproblem,
    allowed: pl.DataFrame,
    *,
    mixed: bool = True,
    coupled: bool = True,
    serviced: bool = False,
    most_ports: float = inf,
) -> TimeSpaceNetwork:
    """Only these rotations (base, rotation) may run each composition.

    Raises TooLargeError rather than build more than about `most_ports`.
    """
    cases = (
        allowed.unique()
        .group_by("base")
        .agg(pl.col("rotation").sort())
        .join(subproblem.compositions, left_on="base", right_on="composition")
    )
    fleet_of = dict(subproblem.rotations.select("rotation", "fleet").iter_rows())
    integers = pl.List(pl.Int64)
    trains = pl.DataFrame(
        [
            (fleets, rotations, copies)
            for fleets, rotations in cases.select("fleets", "rotation").unique().iter_rows()
            for copies in _trains(fleets, rotations, fleet_of, mixed)
        ],
        schema=dict.fromkeys(["fleets", "rotation", "copies"], integers),
        orient="row",
    )
    sizes = cases.group_by("fleets", "rotation").len().join(trains, on=["fleets", "rotation"])
    units = pl.col("copies").list.len()
    # Many trains of a trip share their blocks.
    if sizes.select((pl.col("len") * (units if coupled else 1)).sum()).item() > 2 * most_ports:
        raise TooLargeError
    compositions = cases.join(trains, on=["fleets", "rotation"]).sort("base", "copies")
    copies = subproblem.rotations.filter(pl.col("owner").is_null()).select("fleet", copy="rotation")
    priced = _with_strangers(subproblem, numbered(compositions, "composition"), "rotation")
    if (
        most_ports < inf
        and build_blocks(priced, copies, coupled)[1]["port"].n_unique() > most_ports
    ):
        raise TooLargeError
    return build_network(
        subproblem,
        priced,
        copies,
        by_rotation=True,
        whole_trains=mixed,
        coupled=coupled,
        serviced=serviced,
    )


def _trains(
    fleets: Sequence[int], rotations: Sequence[int], fleet_of: Mapping[int, int], mixed: bool
) -> Iterator[list[int]]:
    """The rotation at each position. Those of one fleet come in ascending order."""
    kinds = sorted(set(fleets))
    choices = []
    for fleet in kinds:
        own = [rotation for rotation in rotations if fleet_of[rotation] == fleet]
        count = fleets.count(fleet)
        pure = [(rotation,) * count for rotation in own]
        mixes = islice(combinations_with_replacement(own, count), MOST_MIXES if mixed else 0)
        choices.append(sorted({*pure, *mixes}))
    for choice in product(*choices):
        supply = dict(zip(kinds, map(iter, choice), strict=True))
        yield [next(supply[fleet]) for fleet in fleets]


def _with_strangers(
    subproblem: Subproblem, compositions: pl.DataFrame, copy_per: str
) -> pl.DataFrame:
    """Each unit pays if its copy did not run the trip's reference trip."""
    ran = subproblem.rotation_trips.join(subproblem.rotations, on="rotation").select(
        "trip", copies=copy_per
    )
    strangers = (
        compositions.join(subproblem.trips.filter("has_reference"), on="trip", how="semi")
        .select("composition", "trip", "copies")
        .explode("copies")
        .join(ran, on=["trip", "copies"], how="anti")
        .group_by("composition")
        .len("strangers")
    )
    price = float(subproblem.railway.costs.rotation_deviation)
    return (
        compositions.join(strangers, on="composition", how="left")
        .with_columns(pl.col("cost") + pl.col("strangers").fill_null(0) * price)
        .select("composition", "trip", "base", "copies", "size", "cost")
        .sort("composition")
    )
