"""Write a railway as a scenario folder."""

import csv
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from benchmarks.generate.railway import DAY, WEEK, Railway, Trip
from umlauf.validation.week import DAY_NAMES

Cell = str | int | float | None
Row = dict[str, Cell]

PLAN_HEADER = (
    "rotation,line,next_line,fleet,kind,train,day,origin,departure,destination,arrival,km,"
    "position,orientation,service"
)


def clock(minutes: int) -> str:
    return f"{minutes // 60:02d}:{minutes % 60:02d}"


def day_name(time: int) -> str:
    return DAY_NAMES[time % WEEK // DAY]


def write_scenario(folder: Path, railway: Railway, reference: list[Row] | None) -> Path:
    """Write every table that the railway fills. A bare `deadheads.csv` forbids empty runs."""
    folder.mkdir(parents=True, exist_ok=True)
    write_table(
        folder / "trips.csv",
        "train,days,origin,departure,destination,arrival,km,compositions,reversals",
        _timetable(railway.trips),
    )
    write_table(
        folder / "fleets.csv",
        "fleet,vehicle_cost,oriented",
        [(f.name, f.vehicle_cost, "yes" if f.oriented else "no") for f in railway.fleets],
    )
    write_table(
        folder / "locations.csv",
        "location,lat,lon,turn_minutes,turnaround_minutes",
        [
            (place.name, *place.lat_lon, place.turn_minutes, place.turnaround_minutes)
            for place in railway.places.values()
        ],
    )
    write_table(
        folder / "deadheads.csv",
        "origin,destination,minutes,km",
        [(a, b, run.minutes, run.km) for (a, b), run in sorted(railway.deadheads.items()) if a < b],
    )
    _write_optional_tables(folder, railway, reference)
    return folder


def _write_optional_tables(folder: Path, railway: Railway, reference: list[Row] | None) -> None:
    if railway.services:
        write_table(
            folder / "services.csv",
            "service,fleet,minutes,locations,max_km,max_hours,cost,includes",
            [
                (
                    *(service.name, service.fleet, service.minutes, "|".join(service.locations)),
                    *(service.max_km, service.max_hours, service.cost, service.includes),
                )
                for service in railway.services
            ],
        )
    if railway.similar_trains:
        write_table(folder / "similar_trains.csv", "train,similar", sorted(railway.similar_trains))
    if reference:
        rows = [[row.get(column) for column in PLAN_HEADER.split(",")] for row in reference]
        write_table(folder / "reference.csv", PLAN_HEADER, rows)


def _timetable(trips: list[Trip]) -> list[list[Cell]]:
    """One row for all the days on which a train runs alike."""
    days: dict[Trip, list[int]] = defaultdict(list)
    for trip in trips:
        days[replace(trip, day=0, rotation="", halt=None)].append(trip.day)
    return [
        [
            *(
                trip.train,
                day_spans(days[trip]),
                trip.origin,
                clock(trip.departure),
                trip.destination,
            ),
            *(clock(trip.departure + trip.minutes), trip.km, "|".join(trip.compositions)),
            trip.reversals,
        ]
        for trip in sorted(days, key=lambda trip: (trip.train, min(days[trip]), trip.departure))
    ]


def day_spans(days: list[int]) -> str:
    if len(days) == len(DAY_NAMES):
        return "daily"
    spans = []
    for _, pairs in groupby(enumerate(sorted(days)), key=lambda pair: pair[1] - pair[0]):
        names = [DAY_NAMES[day] for _, day in pairs]
        spans.append(names[0] if len(names) == 1 else f"{names[0]}-{names[-1]}")
    return "|".join(spans)


def write_table(path: Path, header: str, rows: Iterable[Sequence[Cell]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header.split(","))
        writer.writerows(rows)
