"""Rotation templates: copies of the hypergraph, and the compositions that draw units from them."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations_with_replacement, islice, product
from math import inf

import polars as pl

from umlauf.tasks.hypergraph.blocks import build_blocks
from umlauf.tasks.hypergraph.graph import IS_SOURCE, KNOWN, Part, Timelines
from umlauf.tasks.hypergraph.numbers import numbered
from umlauf.tasks.hypergraph.timelines import build_timelines

MOST_MIXES = 36
"""Of the rotations in one train. Only plans come from these, so leaving some out is safe."""


class TooLargeError(Exception):
    """A model would take too long to build and solve."""


def copy_per_fleet(
    part: Part, allowed: pl.DataFrame | None = None, *, coupled: bool = True, serviced: bool = False
) -> Timelines:
    """Rotations are left out, but for the deviations that no rotation of a fleet can avoid.

    `allowed` (base) restricts the compositions. Unless units are `coupled`, their order is too.
    """
    compositions = part.modelled.rename({"composition": "base", "fleets": "copies"})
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
    copies = part.rotations.select("fleet", copy="fleet").unique().sort("copy")
    priced = _with_strangers(part, compositions, "fleet")
    return build_timelines(
        part,
        priced,
        copies,
        by_rotation=False,
        whole_trains=True,
        coupled=coupled,
        serviced=serviced,
    )


def has_pure_shares(part: Part) -> bool:
    """Whether `copy_per_rotation` is a relaxation with coupled units. In X+X+Y, no share of a pure
    train has enough of the Y to go on with each of the two X."""
    fleets = pl.col("fleets").list.n_unique()
    return part.compositions.filter(fleets > 1, fleets < pl.col("size")).is_empty()


def copy_per_rotation(part: Part, *, coupled: bool = True, serviced: bool = False) -> Timelines:
    """For a linear programme: a mixed pair is left out, being half of each of two pure ones."""
    return restricted_copies(
        part, possible_rotations(part), mixed=False, coupled=coupled, serviced=serviced
    )


def possible_rotations(part: Part) -> pl.DataFrame:
    """base, rotation: those that may run each composition. A frozen one has only its own trips."""
    own = part.locks.select("trip", "rotation", own=True).unique()
    starting = starting_units(part, free=True).select("trip", "rotation", starts=True).unique()
    return (
        part.modelled.select("trip", base="composition", fleet="fleets")
        .explode("fleet")
        .unique()
        .join(part.needed_rotations, on="fleet")
        .join(own, on=["trip", "rotation"], how="left")
        .join(starting, on=["trip", "rotation"], how="left")
        .join(part.trips.select("trip", "role"), on="trip")
        .filter(
            ~pl.col("frozen") | pl.col("own").is_not_null() | part.railway.period.is_dated,
            ~IS_SOURCE | pl.col("starts").is_not_null(),
        )
        .select("base", "rotation")
    )


def starting_units(part: Part, *, free: bool = False) -> pl.DataFrame:
    """trip, rotation: a row for each vehicle whose rotation is fixed, or each that one may take."""
    seats = part.seats.filter(IS_SOURCE, free | (pl.col("rotations").list.len() == 1))
    seats = (
        seats.filter(free | (pl.col("role") == KNOWN)).explode("rotations").drop_nulls("rotations")
    )
    return seats.select("trip", rotation=part.rotations["parent"].gather(seats["rotations"]))


def restricted_copies(
    part: Part,
    allowed: pl.DataFrame,
    *,
    mixed: bool = True,
    coupled: bool = True,
    serviced: bool = False,
    most_ports: float = inf,
) -> Timelines:
    """Only these rotations (base, rotation) may run each composition.

    Raises TooLargeError rather than build more than about `most_ports`.
    """
    cases = (
        allowed.unique()
        .group_by("base")
        .agg(pl.col("rotation").sort())
        .join(part.compositions, left_on="base", right_on="composition")
    )
    fleet_of = dict(part.rotations.select("rotation", "fleet").iter_rows())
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
    copies = part.rotations.filter(pl.col("owner").is_null()).select("fleet", copy="rotation")
    priced = _with_strangers(part, numbered(compositions, "composition"), "rotation")
    if (
        most_ports < inf
        and build_blocks(priced, copies, coupled)[1]["port"].n_unique() > most_ports
    ):
        raise TooLargeError
    return build_timelines(
        part,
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


def _with_strangers(part: Part, compositions: pl.DataFrame, copy_per: str) -> pl.DataFrame:
    """Each unit pays if its copy did not run the trip's reference trip."""
    ran = part.rotation_trips.join(part.rotations, on="rotation").select("trip", copies=copy_per)
    strangers = (
        compositions.join(part.trips.filter("has_reference"), on="trip", how="semi")
        .select("composition", "trip", "copies")
        .explode("copies")
        .join(ran, on=["trip", "copies"], how="anti")
        .group_by("composition")
        .len("strangers")
    )
    price = float(part.railway.costs.rotation_deviation)
    return (
        compositions.join(strangers, on="composition", how="left")
        .with_columns(pl.col("cost") + pl.col("strangers").fill_null(0) * price)
        .select("composition", "trip", "base", "copies", "size", "cost")
        .sort("composition")
    )
