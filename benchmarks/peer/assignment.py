"""python -m benchmarks.peer.assignment SCENARIO OUT.csv: a plain script that uses no Umlauf.

It writes each trip's successor, and prints the cost as JSON. It trusts its files to be well formed,
and exits with 2 where they ask for more than an assignment can give.
"""

import csv
import json
import sys
import tomllib
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

DAY, WEEK = 86_400, 604_800
DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
DEFAULTS = {"turn_minutes": 15, "detour_factor": 1.25, "deadhead_kmh": 80}
DEFAULTS |= {"vehicle": 100_000, "unit_km": 1, "deadhead_km": 5, "irregularity": 50}
COLUMNS = {
    "trips": {"train", "days", "origin", "departure", "destination", "arrival", "km"},
    "locations": {"location", "lat", "lon", "turn_minutes"},
    "fleets": {"fleet"},
}


class Trip(NamedTuple):
    train: str
    origin: str
    destination: str
    departure_s: int
    arrival_s: int
    km: float


def read(folder: Path) -> tuple[list[Trip], list[dict[str, str]], dict[str, Any]]:
    """The trips, the locations and the settings."""
    given = tomllib.loads((folder / "settings.toml").read_text(encoding="utf-8"))
    settings = DEFAULTS | given.get("rules", {}) | given.get("costs", {})
    tables = {
        path.stem: list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))
        for path in folder.glob("*.csv")
    }
    more = [
        f"{name}.csv: {column}"
        for name, rows in tables.items()
        for column in sorted({column for row in rows for column in row if row[column]})
        if column not in COLUMNS.get(name, ())
    ]
    more += [f"{name}.csv" for name in tables if name not in COLUMNS]
    more += [name for name in ("irregularity", "uncovered_trip") if settings.get(name)]
    more += ["horizon"] * ("horizon" in given) + ["fleets"] * (len(tables.get("fleets", ())) > 1)
    if more:
        print(f"This is no assignment problem, because of {', '.join(more)}.", file=sys.stderr)
        sys.exit(2)
    return [trip for row in tables["trips"] for trip in _trips(row)], tables["locations"], settings


def _trips(row: dict[str, str]) -> list[Trip]:
    departure, arrival = (
        sum(
            int(part) * unit for part, unit in zip(row[end].split(":"), (3600, 60, 1), strict=False)
        )
        for end in ("departure", "arrival")
    )
    duration = arrival - departure + DAY * (arrival < departure)
    starts = ((day * DAY + departure) % WEEK for day in _days(row["days"]))
    names = row["train"], row["origin"], row["destination"]
    return [Trip(*names, start, start + duration, float(row["km"])) for start in starts]


def _days(text: str) -> list[int]:
    if text.isdecimal():
        return [day for day in range(7) if text[day] == "1"]
    spans = [span.split("-") for span in text.replace("daily", "Mon-Sun").split("|")]
    ends = [(DAYS.index(span[0]), DAYS.index(span[-1])) for span in spans]
    return [(first + n) % 7 for first, last in ends for n in range((last - first) % 7 + 1)]


def next_legs(trips: list[Trip]) -> dict[int, int]:
    """The unit stays on these, so they need no place in the matrix."""
    leaving, legs = defaultdict(list), {}
    for index, trip in enumerate(trips):
        leaving[trip.train, trip.origin].append(index)
    for index, trip in enumerate(trips):
        waits = [
            ((trips[leg].departure_s - trip.arrival_s) % WEEK, leg)
            for leg in leaving.get((trip.train, trip.destination), ())
            if leg != index and trips[leg].destination != trip.origin
        ]
        if waits and min(waits)[0] <= 3600:
            legs[index] = min(waits)[1]
    return legs


def connections(
    locations: list[dict[str, str]], settings: dict[str, Any]
) -> tuple[NDArray[Any], NDArray[Any]]:
    """The least seconds from an arrival at one place to a departure at another, and the km."""
    lat, lon = (np.radians([float(row[name]) for row in locations]) for name in ("lat", "lon"))
    haversine = np.sin((lat[:, None] - lat) / 2) ** 2
    haversine += np.outer(np.cos(lat), np.cos(lat)) * np.sin((lon[:, None] - lon) / 2) ** 2
    km = 2 * 6371 * np.arcsin(np.sqrt(haversine)) * settings["detour_factor"]
    minutes = np.maximum(np.ceil((60 * km / settings["deadhead_kmh"]).round(6)), 1)
    np.fill_diagonal(minutes, 0)
    turns = [[float(row.get("turn_minutes") or settings["turn_minutes"])] for row in locations]
    return (60 * (minutes + turns)).round().astype(np.int32), np.ceil(km.round(6))


def solve(
    trips: list[Trip], locations: list[dict[str, str]], settings: dict[str, Any]
) -> tuple[dict[int, int], float]:
    """Each trip's successor, and the cost. Every week that passes in a cycle takes a vehicle."""
    legs = next_legs(trips)
    tails = [index for index in range(len(trips)) if index not in legs]
    heads = sorted(set(range(len(trips))) - set(legs.values()))
    if len(tails) != len(heads):
        sys.exit("Two trips have the same next leg, which single units cannot run.")
    place = {row["location"]: index for index, row in enumerate(locations)}
    pairs = np.ix_(
        [place[trips[tail].destination] for tail in tails],
        [place[trips[head].origin] for head in heads],
    )
    least_s, km = connections(locations, settings)
    arrivals = np.array([[trips[tail].arrival_s] for tail in tails], np.int32)
    departures = np.array([trips[head].departure_s for head in heads], np.int32)
    needed = least_s[pairs]
    cost = (settings["deadhead_km"] * km)[pairs]
    # SciPy is quicker on waiting times than on counts of weeks, which leave many ties.
    cost += settings["vehicle"] / WEEK * (needed + (departures - arrivals - needed) % WEEK)
    rows, columns = linear_sum_assignment(cost)
    busy_s = sum(trip.arrival_s - trip.departure_s for trip in trips)
    busy_s += sum((trips[b].departure_s - trips[a].arrival_s) % WEEK for a, b in legs.items())
    fixed = settings["vehicle"] * busy_s / WEEK + settings["unit_km"] * sum(t.km for t in trips)
    chosen = {tails[row]: heads[column] for row, column in zip(rows, columns, strict=True)}
    return legs | chosen, round(float(fixed + cost[rows, columns].sum()), 4)


def main(folder: Path, out: Path) -> None:
    trips, locations, settings = read(folder)
    successors, cost = solve(trips, locations, settings)
    with out.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow([*Trip._fields, *(f"next_{name}" for name in Trip._fields)])
        writer.writerows(trips[a] + trips[b] for a, b in successors.items())
    print(json.dumps({"trips": len(trips), "cost": cost}))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
