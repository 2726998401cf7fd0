"""Small feeds, written from a line of text per trip."""

import csv
import zipfile
from collections import defaultdict
from datetime import date, timedelta
from inspect import cleandoc

from umlauf.tasks.ingest.gtfs.derive import derive
from umlauf.validation.settings import Gtfs, Settings

MONDAY = "2027-03-01"
CALENDAR = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date"
FILES = {
    "agency": "agency_id,agency_name\nN,North\nS,South",
    "routes": "route_id,agency_id,route_short_name,route_long_name,route_type\nr,N,,Coast,2",
    # On one meridian, 11.12 km apart.
    "stops": "stop_id,stop_name,stop_lat,stop_lon\nA,A,50.0,8\nB,B,50.1,8\nC,C,50.2,8\nD,D,50.3,8",
    "calendar": f"""{CALENDAR}
mon,1,0,0,0,0,0,0,20270101,20271231
sun,0,0,0,0,0,0,1,20270101,20271231
two,1,1,0,0,0,0,0,20270101,20271231
all,1,1,1,1,1,1,1,20270101,20271231""",
}
_KEYS = ("route", "service", "train", "block", "headsign")


def feed_files(timetable, **files):
    """A trip is `A 06:00 B 07:00 train=1 block=x`. A keyword replaces a file; None removes it."""
    trips = ["trip_id,route_id,service_id,trip_short_name,block_id,trip_headsign"]
    calls = ["trip_id,arrival_time,departure_time,stop_id,stop_sequence,shape_dist_traveled"]
    for number, line in enumerate(cleandoc(timetable).splitlines(), 1):
        stated = dict(word.split("=", 1) for word in line.split() if word.split("=")[0] in _KEYS)
        words = [word for word in line.split() if word.split("=")[0] not in _KEYS]
        values = {"route": "r", "service": "mon"} | stated
        trips.append(",".join([f"t{number}", *(values.get(key, "") for key in _KEYS)]))
        for place, (stop, call) in enumerate(zip(words[::2], words[1::2], strict=True)):
            time, _, distance = call.partition("@")
            time = "" if time == "-" else f"{time}:00"
            calls.append(f"t{number},{time},{time},{stop},{place},{distance}")
    texts = FILES | {"trips": "\n".join(trips), "stop_times": "\n".join(calls)} | files
    return {
        f"{name}.txt": cleandoc(text) + "\n" for name, text in texts.items() if text is not None
    }


def write_files(path, files):
    """A zip if it is named like one, and otherwise a folder."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in files.items():
                archive.writestr(name, content)
        return path
    path.mkdir(exist_ok=True)
    for name, content in files.items():
        (path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def write_feed(path, timetable, **files):
    return write_files(path, feed_files(timetable, **files))


def routes(*rows):
    return "\n".join([FILES["routes"].splitlines()[0], *rows])


def read(path, week=MONDAY, **selection):
    return derive(path, Gtfs(week=week, **selection), Settings())


def trips(derived):
    columns = ("train", "days", "origin", "departure", "destination", "arrival")
    return [" ".join(row) for row in derived.tables["trips"].select(columns).rows()]


def trains(derived):
    return derived.tables["trips"]["train"].to_list()


def lines(derived):
    """The trains of each line of the reference."""
    grouped = derived.tables["reference"].group_by("line").agg("train")
    return {line: " ".join(names) for line, names in grouped.rows()}


def said(derived):
    return "\n".join([*derived.notes.assumptions, *map(str, derived.notes.warnings)])


def rows_of(path, name):
    """A file of a zip or a folder, read without the product's help."""
    file = (zipfile.Path(path) if path.suffix == ".zip" else path) / f"{name}.txt"
    text = file.read_text(encoding="utf-8-sig") if file.exists() else ""
    return list(csv.DictReader(text.splitlines(), skipinitialspace=True))


def services_by_date(path):
    found = defaultdict(set)
    for row in rows_of(path, "calendar"):
        first, last = (date.fromisoformat(row[end]) for end in ("start_date", "end_date"))
        for day in (first + timedelta(number) for number in range((last - first).days + 1)):
            if row[CALENDAR.split(",")[1 + day.weekday()]] == "1":
                found[day].add(row["service_id"])
    for row in rows_of(path, "calendar_dates"):
        services = found[date.fromisoformat(row["date"])]
        (services.add if row["exception_type"] == "1" else services.discard)(row["service_id"])
    return found


def blocks_on(path, day):
    """The trains of each block_id on a date."""
    services, blocks = services_by_date(path)[date.fromisoformat(day)], defaultdict(list)
    for row in rows_of(path, "trips"):
        if row["service_id"] in services:
            blocks[row["block_id"]].append(row["trip_short_name"])
    return {block_id: sorted(names) for block_id, names in blocks.items()}


def turns(derived):
    return dict(derived.tables["locations"].select("location", "turn_minutes").drop_nulls().rows())


def units(derived):
    return dict(derived.tables["trips"].select("train", "compositions").rows())


def through(derived):
    return [" ".join(row) for row in derived.tables["through"].rows()]
