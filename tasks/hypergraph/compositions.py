"""The hyperarcs of trips: each allowed composition, priced for each way it can face."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest

import polars as pl

from umlauf.tasks.hypergraph.graph import Railway
from umlauf.validation.scenario import Matches
from umlauf.validation.settings import Costs

Unit = tuple[str, str | None]
"""A fleet and an orientation."""

ORIENTATIONS = ("tick", "tack")


def build_compositions(trips: pl.DataFrame, matches: Matches, railway: Railway) -> pl.DataFrame:
    """trip_id, fleets, size, cost, variant_costs. Trips that are alike are priced once."""
    references = (
        matches.reference_units.sort("position", "fleet", "orientation")
        .group_by("reference_id")
        .agg(reference=pl.struct("fleet", "orientation", "position"))
    )
    cases = trips.select("trip_id", "km", "compositions", "reference_id").join(
        references, on="reference_id", how="left"
    )
    cases = cases.group_by("compositions", "reference").agg("trip_id", "km")
    numbers = dict(railway.fleets.select("name", "fleet").iter_rows())
    per_km = dict(railway.fleets.select("name", "km_cost").iter_rows())
    oriented = set(railway.fleets.filter("oriented")["name"])
    rows = [
        (
            trip_ids,
            km,
            [numbers[name] for name in fleets],
            prices,
            sum(map(per_km.__getitem__, fleets)),
        )
        for allowed, reference, trip_ids, km in cases.iter_rows()
        for fleets, prices in _variants(allowed, reference, oriented, railway.costs).items()
    ]
    integers, reals = pl.List(pl.Int64), pl.List(pl.Float64)
    schema = {"trip_id": integers, "km": reals, "fleets": integers, "variant_costs": reals}
    size = pl.col("fleets").list.len().cast(pl.Int64)
    return (
        pl.DataFrame(rows, {**schema, "km_cost": pl.Float64}, orient="row")
        .explode("trip_id", "km")
        .with_columns(pl.col("variant_costs") + pl.col("km") * pl.col("km_cost"))
        .select(
            "trip_id", "fleets", "variant_costs", size=size, cost=pl.col("variant_costs").list.min()
        )
        .sort("trip_id", "size", "fleets")
    )


def _variants(
    allowed: Sequence[str],
    reference: Sequence[dict[str, str | None]] | None,
    oriented: set[str],
    costs: Costs,
) -> dict[tuple[str, ...], list[float]]:
    """For each sequence of fleets, the deviation price of each mask of `tack` positions."""
    before = [(str(unit["fleet"]), unit["orientation"]) for unit in reference or ()]
    ordered = all(unit["position"] is not None for unit in reference or ())
    variants: dict[tuple[str, ...], list[float]] = {}
    for composition in allowed:
        wanted = [unit.partition(":")[::2] for unit in composition.split("+")]
        fleets = tuple(fleet for fleet, _ in wanted)
        prices = variants.setdefault(fleets, [math.inf] * 2 ** len(fleets))
        for mask in range(len(prices)):
            facing = [ORIENTATIONS[mask >> position & 1] for position in range(len(fleets))]
            if all(
                demand in ("", side) if fleet in oriented else side == "tick"
                for (fleet, demand), side in zip(wanted, facing, strict=True)
            ):
                units = [
                    (fleet, side if fleet in oriented else None)
                    for fleet, side in zip(fleets, facing, strict=True)
                ]
                swapped, turned = _deviations(units, before, ordered) if before else (0, 0)
                prices[mask] = (
                    swapped * costs.composition_deviation + turned * costs.orientation_deviation
                )
    return variants


def _deviations(units: Sequence[Unit], before: Sequence[Unit], ordered: bool) -> tuple[int, int]:
    """The composition deviations and the orientation deviations of one trip."""
    if ordered:
        pairs = [(a, b) for a, b in zip_longest(units, before) if a and b and a[0] == b[0]]
        same = len(pairs)
        turned = sum(bool(a[1] and b[1] and a[1] != b[1]) for a, b in pairs)
    else:
        now, then = Counter(units), Counter(before)
        shared = Counter(fleet for fleet, _ in units) & Counter(fleet for fleet, _ in before)
        same = shared.total()
        turned = sum(
            max(
                0,
                count
                - now[fleet, None]
                - then[fleet, None]
                - sum(min(now[fleet, side], then[fleet, side]) for side in ORIENTATIONS),
            )
            for fleet, count in shared.items()
        )
    return max(len(units), len(before)) - same, turned
