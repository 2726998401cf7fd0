"""Write the fleets, locations, deadheads, services and prices, with the limits tightened."""

import math
from itertools import combinations
from pathlib import Path

from benchmarks.generate.files import Cell, write_table
from benchmarks.planted import usage
from benchmarks.planted.cycle import Cycle
from benchmarks.planted.network import Network
from benchmarks.planted.shape import Shape
from benchmarks.planted.witness import SERVICE_MINUTES, TURNAROUND_MINUTES
from umlauf.validation.settings import Costs

SERVICE_COSTS = {"exam": 300, "overhaul": 800}
UNCOVERED_TRIP_COST = 1_000_000
LOOSE_KM_FACTOR = 1.5


def write_resources(folder: Path, shape: Shape, network: Network, witness: list[Cycle]) -> None:
    write_table(
        folder / "fleets.csv", "fleet,vehicle_cost,available,oriented", _fleets(shape, witness)
    )
    write_table(
        folder / "locations.csv",
        "location,turn_minutes,turnaround_minutes,service_tracks,parking_units",
        _locations(shape, network, witness),
    )
    write_table(
        folder / "deadheads.csv",
        "origin,destination,minutes,km",
        _deadheads(shape, network, witness),
    )
    if shape.services:
        write_table(
            folder / "services.csv",
            "service,fleet,minutes,locations,max_km,max_hours,cost,includes",
            [
                _service(service, fleet, shape, network, witness)
                for fleet in shape.fleets
                for service in list(SERVICE_MINUTES)[: shape.services]
            ],
        )
    (folder / "settings.toml").write_text(_settings(shape), encoding="utf-8")


def _fleets(shape: Shape, witness: list[Cycle]) -> list[list[Cell]]:
    return [
        [
            fleet,
            _price(Costs().vehicle * (1 if shape.equal_prices else 1 + index / 8), shape),
            usage.vehicles(witness, fleet) if "available" in shape.tight else None,
            "yes" if fleet in shape.oriented else "no",
        ]
        for index, fleet in enumerate(shape.fleets)
    ]


def _locations(shape: Shape, network: Network, witness: list[Cycle]) -> list[list[Cell]]:
    tracks, parking = usage.service_tracks(witness), usage.parking_units(witness)
    turning = {a.origin for cycle in witness for a in cycle.activities if a.kind == "turnaround"}
    return [
        [
            name,
            place.turn_minutes,
            TURNAROUND_MINUTES if name in turning else None,
            tracks[name] if "service_tracks" in shape.tight else None,
            parking[name] if "parking_units" in shape.tight else None,
        ]
        for name, place in network.places.items()
    ]


def _deadheads(shape: Shape, network: Network, witness: list[Cycle]) -> list[list[Cell]]:
    used = {
        frozenset((activity.origin, activity.destination))
        for cycle in witness
        for activity in cycle.activities
        if activity.kind == "deadhead"
    }
    runs = {ends: network.deadhead(*ends) for ends in combinations(network.places, 2)}
    return [
        [*ends, run.minutes, run.km]
        for ends, run in runs.items()
        if shape.deadheads == "all" or frozenset(ends) in used
    ]


def _service(
    service: str, fleet: str, shape: Shape, network: Network, witness: list[Cycle]
) -> list[Cell]:
    """A fleet that the witness leaves unused has the limits of one that it uses."""
    measured = fleet if usage.vehicles(witness, fleet) else witness[0].fleet
    km, minutes = map(max, zip(*usage.stretches(witness, measured, service), strict=True))
    names = list(SERVICE_MINUTES)
    return [
        *(service, fleet, SERVICE_MINUTES[service], "|".join(network.depots[fleet])),
        km if "max_km" in shape.tight else math.ceil(LOOSE_KM_FACTOR * km),
        math.ceil(10_000 * minutes / 60) / 10_000 if "max_hours" in shape.tight else None,
        _price(SERVICE_COSTS[service], shape),
        "|".join(names[: names.index(service)]),
    ]


def _settings(shape: Shape) -> str:
    costs = Costs(uncovered_trip=UNCOVERED_TRIP_COST if shape.uncovered_priced else None)
    prices = costs.model_dump(exclude_none=True)
    return "[costs]\n" + "".join(f"{name} = {_price(prices[name], shape)}\n" for name in prices)


def _price(price: float, shape: Shape) -> str:
    return f"{price * shape.price_scale:.12g}"
