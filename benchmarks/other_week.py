"""Pair a scenario's fleets, services and reference with another week of the ICE timetable."""

import argparse
import csv
import datetime
import io
import itertools
import math
import shutil
import zipfile
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks.generate.files import write_table
from umlauf.validation.week import DAY_NAMES

Row = dict[str, str]

PRODUCT = "ICE "
LEAST_OVERLAP = 0.5
TRIP_DETOUR = 1.15
DEADHEAD_DETOUR = 1.25
DEADHEAD_KM_PER_MINUTE = 2
DEADHEAD_EXTRA_MINUTES = 10
TERMINI = {
    "Basel SBB",
    "Bern",
    "Frankfurt(Main)Hbf",
    "Leipzig Hbf",
    "München Hbf",
    "Stuttgart Hbf",
    "Wiesbaden Hbf",
    "Zürich HB",
}


class Run(NamedTuple):
    """A train's stops and times, whatever the day."""

    train: str
    stops: tuple[str, ...]
    departure: str
    arrival: str

    def row(self) -> Row:
        return {
            "train": self.train,
            "origin": self.stops[0],
            "departure": self.departure,
            "destination": self.stops[-1],
            "arrival": self.arrival,
        }


class Timetable:
    """The ICE trains of a feed that lists each date in `calendar_dates.txt`."""

    def __init__(self, feed: Path) -> None:
        with zipfile.ZipFile(feed) as archive:
            stops, routes, trips, times, dates = (
                list(csv.DictReader(io.StringIO(archive.read(f"{name}.txt").decode("utf-8-sig"))))
                for name in ("stops", "routes", "trips", "stop_times", "calendar_dates")
            )
        self.places = {s["stop_name"]: (float(s["stop_lat"]), float(s["stop_lon"])) for s in stops}
        names = {stop["stop_id"]: stop["stop_name"] for stop in stops}
        trains = {route["route_id"]: route["route_long_name"] for route in routes}
        calls, runs = defaultdict(list), defaultdict(list)
        for call in sorted(times, key=lambda call: int(call["stop_sequence"])):
            calls[call["trip_id"]].append(call)
        for trip in trips:
            train, way = trains[trip["route_id"]], calls[trip["trip_id"]]
            if train.startswith(PRODUCT):
                route = tuple(names[call["stop_id"]] for call in way)
                ends = way[0]["departure_time"][:5], way[-1]["arrival_time"][:5]
                runs[trip["service_id"]].append(Run(train.removeprefix(PRODUCT), route, *ends))
        self.weeks: dict[datetime.date, dict[Run, set[int]]] = {}
        for row in dates:
            date = datetime.date.fromisoformat(row["date"])
            week = self.weeks.setdefault(date - datetime.timedelta(date.weekday()), {})
            for run in runs[row["service_id"]]:
                week.setdefault(run, set()).add(date.weekday())

    def week_of(self, rows: Iterable[Row]) -> list[Run]:
        """The runs of the week that has most of these rows."""
        wanted = {(row["train"], row["departure"], row["arrival"]) for row in rows}
        return sorted(
            max(
                self.weeks.values(),
                key=lambda week: len(wanted & {(r.train, r.departure, r.arrival) for r in week}),
            )
        )

    def km(self, stops: Sequence[str]) -> float:
        """The length of the great circles from stop to stop."""
        points = [[math.radians(degrees) for degrees in self.places[stop]] for stop in stops]
        haversines = (
            math.sin((a - c) / 2) ** 2 + math.cos(a) * math.cos(c) * math.sin((b - d) / 2) ** 2
            for (a, b), (c, d) in itertools.pairwise(points)
        )
        return sum(2 * 6371 * math.asin(math.sqrt(haversine)) for haversine in haversines)


def closest(run: Run, others: Collection[Run]) -> Run:
    """Of the same train if possible, the one that shares most stops and leaves nearest in time."""
    leaves = minutes(run.departure)
    return min(
        [other for other in others if other.train == run.train] or others,
        key=lambda other: (-overlap(run, other), abs(minutes(other.departure) - leaves)),
    )


def overlap(run: Run, other: Run) -> float:
    return len({*run.stops} & {*other.stops}) / len({*run.stops, *other.stops})


def minutes(time: str) -> int:
    return 60 * int(time[:2]) + int(time[3:])


def trips_of(timetable: Timetable, monday: datetime.date, scenario: Path) -> list[Row]:
    """The week's trips that belong to the scenario, with the compositions of its closest trip."""
    own = read(scenario / "trips.csv")
    reference = [row for row in read(scenario / "reference.csv") if row["kind"] == "trip"]
    allowed = {(row["train"], row["departure"], row["arrival"]): row["compositions"] for row in own}
    compositions = {
        run: allowed[key]
        for run in timetable.week_of(own)
        if (key := (run.train, run.departure, run.arrival)) in allowed
    }
    regular = timetable.week_of(reference)
    booked = {row["train"]: row["fleet"] for row in reference}
    known = {run.train for run in compositions}
    trips: dict[tuple[str, str, str, int], Row] = {}
    # Of two runs with one train, origin and departure, the longer comes last and stays.
    for run, days in sorted(timetable.weeks[monday].items(), key=lambda item: len(item[0].stops)):
        alike = []
        if run.train not in known:
            twin = closest(run, regular)
            fleet = booked.get(twin.train)
            if fleet is None or (twin.train != run.train and overlap(run, twin) < LEAST_OVERLAP):
                continue
            alike = [other for other, listed in compositions.items() if fleet in fleets(listed)]
        row = run.row() | {
            "km": str(round(TRIP_DETOUR * timetable.km(run.stops))),
            "compositions": compositions[closest(run, alike or compositions)],
            "reversals": str(sum(stop in TERMINI for stop in run.stops[1:-1])),
        }
        for day in days:
            trips[run.train, run.stops[0], run.departure, day] = {"days": DAY_NAMES[day]} | row
    return [trips[key] for key in sorted(trips)]


def fleets(compositions: str) -> list[str]:
    return compositions.replace("|", "+").split("+")


def deadhead(timetable: Timetable, origin: str, destination: str) -> Row:
    km = round(DEADHEAD_DETOUR * timetable.km((origin, destination)))
    return {
        "origin": origin,
        "destination": destination,
        "minutes": str(round(DEADHEAD_EXTRA_MINUTES + km / DEADHEAD_KM_PER_MINUTE)),
        "km": str(km),
    }


def write_week(timetable: Timetable, monday: datetime.date, scenario: Path, out: Path) -> None:
    trips = trips_of(timetable, monday, scenario)
    locations = {row["location"]: row for row in read(scenario / "locations.csv")}
    deadheads = {(r["origin"], r["destination"]): r for r in read(scenario / "deadheads.csv")}
    rows = [*trips, *read(scenario / "reference.csv")]
    places = {row[end] for row in rows for end in ("origin", "destination")}
    if (scenario / "services.csv").exists():
        places.update(*(row["locations"].split("|") for row in read(scenario / "services.csv")))
    usual = next(iter(locations.values()))
    for place in places - locations.keys():
        lat, lon = timetable.places[place]
        locations[place] = usual | {"location": place, "lat": str(lat), "lon": str(lon)}
    out.mkdir(parents=True)
    for path in scenario.glob("*.*"):
        shutil.copyfile(path, out / path.name)
    write(out / "trips.csv", trips)
    write(out / "locations.csv", [locations[place] for place in sorted(places)])
    pairs = itertools.combinations(sorted(places), 2)
    write(out / "deadheads.csv", [deadheads.get(p) or deadhead(timetable, *p) for p in pairs])


def read(path: Path) -> list[Row]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def write(path: Path, rows: Sequence[Row]) -> None:
    write_table(path, ",".join(rows[0]), [list(row.values()) for row in rows])


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.other_week", description=__doc__)
    parser.add_argument("scenario", type=Path, metavar="SCENARIO")
    parser.add_argument("feed", type=Path, metavar="FEED")
    parser.add_argument("monday", type=datetime.date.fromisoformat, metavar="MONDAY")
    parser.add_argument("out", type=Path, metavar="FOLDER", help="a new folder")
    options = parser.parse_args(arguments)
    if options.out.exists():
        parser.error(f"{options.out} exists")
    timetable = Timetable(options.feed)
    if not timetable.weeks.get(options.monday):
        parser.error(f"{options.monday} is not the Monday of a week with ICE trains in the feed")
    write_week(timetable, options.monday, options.scenario, options.out)


if __name__ == "__main__":
    main()
