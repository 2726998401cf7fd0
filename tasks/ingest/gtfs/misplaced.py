"""Stops whose coordinates no train could reach in the time that the feed gives it."""

from collections import defaultdict
from statistics import median

import polars as pl

from umlauf.tasks.ingest.gtfs.geometry import Points, great_circle_km
from umlauf.validation.week import HOUR, MINUTE

TOP_KMH = 320
"""In a straight line from stop to stop."""
SPIKE_KMH, SPIKE = 150, 3
"""Nor does a train go this fast to a stop and back, on a way so many times the direct one."""
ROUNDING_S = 2 * MINUTE
MOST_TOGETHER, SURELY_KM = 3, 500
"""So many stops in a row may be misplaced alike, or any number if they are this far off."""

Hop = frozenset[str]


def misplaced_places(calls: pl.DataFrame, points: Points) -> dict[str, str]:
    """Each such place of sql/gtfs/calls.sql, with the reason."""
    known = {place: point for place, point in points.items() if point}
    steps = _steps(calls.filter(pl.col("place").is_in(list(known))))
    ends = pl.min_horizontal("before", "place"), pl.max_horizontal("before", "place").alias("other")
    times = steps.group_by(ends).agg(pl.col("seconds").median()).sort(pl.all()).rows()
    seconds = {Hop(hop): time_s for *hop, time_s in times}

    def km(one: str, other: str) -> float:
        return great_circle_km(known[one], known[other]) or 0

    kmh = {hop: km(*hop) * HOUR / (time_s + ROUNDING_S) for hop, time_s in seconds.items()}
    blamed: dict[str, Hop] = {}
    for one, place, other in sorted(
        steps.select("before", "place", "after").drop_nulls().unique().rows()
    ):
        hops = Hop((one, place)), Hop((place, other))
        is_fast = all(kmh.get(hop, 0) > SPIKE_KMH for hop in hops)
        if is_fast and one != other and km(*hops[0]) + km(*hops[1]) > SPIKE * km(one, other):
            blamed[place] = hops[0]
    sound = [hop for hop in kmh if hop.isdisjoint(blamed)]
    impossible = [hop for hop in sound if kmh[hop] > TOP_KMH]
    if impossible:
        groups = _linked([hop for hop in sound if kmh[hop] <= TOP_KMH])
        middle = median(p[0] for p in known.values()), median(p[1] for p in known.values())

        def trust(place: str) -> tuple[int, float, str]:
            away = great_circle_km(known[place], middle) or 0
            return max(len(groups.get(place, ())), MOST_TOGETHER), -away, place

        for hop in impossible:
            place, other = sorted(hop, key=trust)
            group = groups.get(place, {place})
            is_small = len(group) <= MOST_TOGETHER or km(*hop) > SURELY_KM
            if is_small and other not in group and other not in blamed:
                blamed = dict.fromkeys(group, hop) | blamed
    return {
        place: f"{' - '.join(sorted(hop))} would be {km(*hop):,.0f} km in "
        f"{seconds[hop] / MINUTE:.0f} minutes"
        for place, hop in sorted(blamed.items())
    }


def _steps(calls: pl.DataFrame) -> pl.DataFrame:
    """before, place, after?, seconds: a stop with no time has those between the two round it."""
    ordered = calls.sort("trip_id", "call_number")
    left_s, there_s = (
        pl.col("departure_s").forward_fill().shift(),
        pl.col("arrival_s").backward_fill(),
    )
    return ordered.select(
        "place",
        before=pl.col("place").shift().over("trip_id"),
        after=pl.col("place").shift(-1).over("trip_id"),
        seconds=(there_s - left_s).over("trip_id"),
    ).filter(pl.col("before") != pl.col("place"), pl.col("seconds") >= 0)


def _linked(hops: list[Hop]) -> dict[str, set[str]]:
    """For each place, all that these hops lead to from it."""
    groups: dict[str, set[str]] = defaultdict(set)
    for hop in hops:
        small, large = sorted((groups[place] or {place} for place in hop), key=len)
        if small is not large:
            large |= small
            groups.update(dict.fromkeys([*small, *hop], large))
    return dict(groups)
