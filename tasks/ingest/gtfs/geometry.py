"""Distances between places."""

from math import asin, cos, radians, sin, sqrt

EARTH_KM = 6371

Point = tuple[float, float]
"""Latitude and longitude, in degrees."""
Points = dict[str, Point | None]


def great_circle_km(one: Point | None, other: Point | None) -> float | None:
    if one is None or other is None:
        return None
    north, east = (radians(b - a) / 2 for a, b in zip(one, other, strict=True))
    chord = sin(north) ** 2 + cos(radians(one[0])) * cos(radians(other[0])) * sin(east) ** 2
    return 2 * EARTH_KM * asin(min(sqrt(chord), 1))


def is_one_direction(here: Point | None, one: Point | None, other: Point | None) -> bool:
    """Whether two places lie within 45 degrees of each other, as seen from a third."""
    a, b, apart = (great_circle_km(*ends) for ends in ((here, one), (here, other), (one, other)))
    if not a or not b or apart is None:
        return False
    return a**2 + b**2 - apart**2 >= 2 * a * b * cos(radians(45))
