"""Platforms of different names that are one place: a few metres apart, or joined by a block."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from itertools import product, takewhile

import polars as pl

from umlauf.tasks.ingest.gtfs.geometry import Points, great_circle_km
from umlauf.tasks.ingest.gtfs.notes import Notes, some
from umlauf.validation.week import HOUR, MINUTE

BESIDE_KM = 0.1
JOINED_KM = 0.5
"""A block that goes on this near stays at its place."""
WIDEST_KM = 1.0
"""No place is wider. Up to here, a block stays at its place if it has no time for an empty run."""
NO_TIME_S = 5 * MINUTE
_KM_PER_DEGREE = 111
_PLATFORM = re.compile(
    r"\b(platform|track|gleis|bahnsteig|voie|quai|spoor|binario)$", re.IGNORECASE
)

Pair = tuple[str, str]


def joined_platforms(
    points: Points, hops: set[Pair], ends: pl.DataFrame, steps: pl.DataFrame, notes: Notes
) -> dict[str, list[str]]:
    """The name of each such place, and its platforms. The first gives its coordinates.

    `hops` are the consecutive calls of trips, `ends` as sql/gtfs/trip_ends.sql and `steps` as
    sql/gtfs/block_steps.sql make them.
    """
    origins, destinations = set(ends["origin"]), set(ends["destination"])
    one_way = origins ^ destinations
    trips = set(ends.select("origin", "destination").rows())
    groups = {place: [place] for place in points}

    def join(one: str, other: str, *, even_if_served: bool) -> None:
        pairs = list(product(groups[one], groups[other]))
        width_km = max(great_circle_km(points[a], points[b]) or 0 for a, b in pairs)
        is_served = any((a, b) in hops or (b, a) in hops for a, b in pairs)
        may_join = width_km <= WIDEST_KM and (even_if_served or not is_served)
        if may_join and groups[one] is not groups[other]:
            merged = groups[one] + groups[other]
            groups.update(dict.fromkeys(merged, merged))

    for _, one, other in sorted(_side_by_side(points)):
        join(one, other, even_if_served=False)
    for one, other, wait_s in steps.rows():
        km = great_circle_km(points[one], points[other])
        if km is not None:
            if km <= JOINED_KM or wait_s < NO_TIME_S:
                join(one, other, even_if_served=wait_s < NO_TIME_S)
        elif trips.isdisjoint({(one, other), (other, one)}) and (
            wait_s < NO_TIME_S or (wait_s <= HOUR and not one_way.isdisjoint({one, other}))
        ):
            join(one, other, even_if_served=False)
    named: dict[str, list[str]] = {}
    termini = origins | destinations
    for group in sorted({tuple(sorted(group)) for group in groups.values() if group[1:]}):
        members = sorted(group, key=lambda place: (points[place] is None, place not in termini))
        used = [place for place in members if place in termini] or members
        name = _shared_name(used)
        is_free = name not in named and (name in members or name not in points)
        named[name if is_free else used[0]] = members
    if named:
        places = some(f"{name} ({' + '.join(members)})" for name, members in named.items())
        notes.assume(f"Stops side by side, or joined by a block, are one location: {places}.")
    return named


def _side_by_side(points: Points) -> Iterator[tuple[float, str, str]]:
    northward = sorted((point, place) for place, point in points.items() if point)
    for index, (here, place) in enumerate(northward):
        stop = bisect_right(northward, here[0] + BESIDE_KM / _KM_PER_DEGREE, key=lambda p: p[0][0])
        for there, other in northward[index + 1 : stop]:
            if (km := great_circle_km(here, there) or 0) <= BESIDE_KM:
                yield km, place, other


def _shared_name(names: list[str]) -> str:
    """`Alderwick` of `Alderwick Platform 1` and `Alderwick Platform 2`, or else the first."""
    if not names[1:]:
        return names[0]
    columns = zip(*(name.split() for name in names), strict=False)
    words = " ".join(each[0] for each in takewhile(lambda each: len(set(each)) == 1, columns))
    name = _PLATFORM.sub("", words.rstrip(" -,/(:")).rstrip(" -,/(:")
    return name if name and 2 * len(words) >= min(map(len, names)) else names[0]
