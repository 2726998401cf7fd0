"""What a seed picks. Each choice is independent of the others."""

import math
from random import Random
from typing import Literal

from pydantic import BaseModel

FEWEST_TRIPS, MOST_TRIPS = 50, 2000
LIMITS = ("available", "max_km", "max_hours", "service_tracks", "parking_units")
KINDS = ("week", "absences", "seats")


class Shape(BaseModel):
    """The contents of `shape.json`."""

    kind: str = "week"
    seed: int
    trips: int
    fleets: list[str]
    oriented: list[str]
    equal_prices: bool
    longest_train: int
    mixed_trains: bool
    alternatives: Literal["none", "fleets", "many"]
    """Beside the witness's composition: as many units of any fleet, or also mixed and longer."""
    orientation_demands: bool
    through_trains: bool
    spacing_km: int
    deadheads: Literal["all", "used", "none"]
    services: int
    depots_by_fleet: bool
    reference: Literal["none", "same", "retimed", "older"]
    uncovered_priced: bool
    price_scale: float
    tight: list[str]
    locks: bool


def pick_shape(seed: int, kind: str = "week") -> Shape:
    random = Random(f"shape {seed}")
    fleets = ["X", "Y", "Z"][: random.randint(1, 3)]
    oriented_share = random.choice([0, 0.5, 1])
    tight_share = random.choices([1, 0.6, 0], [36, 54, 10])[0]
    shape = Shape(
        kind=kind,
        seed=seed,
        trips=_size(random),
        fleets=fleets,
        oriented=[fleet for fleet in fleets if random.random() < oriented_share],
        equal_prices=random.random() < 0.5,
        longest_train=random.choice([1, 1, 2, 2, 3, 4, 5, 6]),
        mixed_trains=random.random() < 0.5,
        alternatives=random.choice(["none", "fleets", "many"]),
        orientation_demands=random.random() < 0.5,
        through_trains=random.random() < 0.5,
        spacing_km=random.choice([30, 60, 110]),
        deadheads=random.choice(["all", "used", "none"]),
        services=random.choice([0, 1, 1, 2, 2, 2, 2, 2]),
        depots_by_fleet=random.random() < 0.5,
        reference=random.choice(["none", "none", "retimed", "older"]),
        uncovered_priced=random.random() < 0.15,
        price_scale=random.choices([1, 1e-6, 1e4], [8, 1, 1])[0],
        tight=[limit for limit in LIMITS if random.random() < tight_share],
        locks=random.random() < 0.5,
    )
    if kind == "absences":
        shape.reference, shape.uncovered_priced = "same", random.random() < 0.35
    if kind == "seats":
        shape.fleets, shape.longest_train = list("DMELK"), 4
        shape.reference, shape.tight = "none", []
    return shape


def _size(random: Random) -> int:
    """Even, as trains run out and back. The draw overshoots, so that both ends occur."""
    size = math.exp(random.uniform(math.log(FEWEST_TRIPS / 1.15), math.log(MOST_TRIPS * 1.15)))
    return min(max(2 * round(size / 2), FEWEST_TRIPS), MOST_TRIPS)
