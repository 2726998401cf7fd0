"""A small scenario to start from: every table, filled in for an invented branch line."""

from inspect import cleandoc
from pathlib import Path

from umlauf.tasks.ingest.sources import input_files
from umlauf.validation.errors import Fault, InputError

_FILES = {
    "trips.csv": """
        train,days,origin,departure,destination,arrival,km,compositions
        101,daily,Harbour,06:10,Upland,07:25,84,Railcar
        102,daily,Upland,08:00,Harbour,09:15,84,Railcar
        103,daily,Harbour,16:10,Upland,17:25,84,Railcar|Railcar+Railcar
        104,daily,Upland,18:00,Harbour,19:15,84,Railcar|Railcar+Railcar
        201,Mon-Fri,Harbour,07:00,Market,07:35,38,Railcar
        202,Mon-Fri,Market,08:00,Harbour,08:35,38,Railcar
        203,Fri|Sat,Harbour,23:45,Market,24:20,38,Railcar
        """,
    "fleets.csv": """
        fleet,vehicle_cost,available,oriented,turn_minutes,km_cost
        Railcar,100000,4,no,,
        """,
    "locations.csv": """
        location,lat,lon,neighbours,turn_minutes,coupling_minutes,turnaround_minutes,\
service_tracks,parking_units
        Harbour,54.30,10.10,,15,,,1,
        Market,54.03,10.05,,10,,,,
        Upland,53.70,10.00,,10,,,,
        """,
    "deadheads.csv": """
        origin,destination,minutes,km
        Harbour,Market,30,38
        Harbour,Upland,65,84
        Market,Upland,35,46
        """,
    "services.csv": """
        service,fleet,minutes,locations,max_km,max_hours,cost,includes,hours
        inspection,Railcar,120,Harbour,3000,,300,,
        """,
    "through.csv": "train,next_train,location,days",
    "similar_trains.csv": "train,similar",
    "windows.csv": "train,location,earlier_minutes,later_minutes",
    "locks.csv": "lock,train,days,origin,next_train,next_day,rotation,service,location,fleet",
    "settings.toml": """
        # Every key is optional. These are the defaults of the most used ones.
        # To stay close to an existing plan, save that plan in this folder as reference.csv.

        [rules]
        turn_minutes = 15
        coupling_minutes = 10

        [templates]
        window_minutes = [-60, 60]
        neighbour_km = 10

        [costs]
        vehicle = 100000
        deadhead_km = 5
        connection_deviation = 1000
        # Set a price here to let trips be left out when vehicles are short.
        # uncovered_trip = 1000000

        [solver]
        gap_percent = 0.1
        # Without a limit, a solve ends once it stops gaining, or after 120 s.
        # time_limit_seconds = 120
        """,
}


def write_starter(folder: Path) -> list[Path]:
    """Write the starter scenario into a folder that holds no scenario yet."""
    if existing := input_files(folder):
        problem, remedy = "This is there already, so nothing was written.", "Name a new folder."
        raise InputError([Fault(str(path), problem, remedy) for path in existing])
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in _FILES.items():
        with (folder / name).open("x", encoding="utf-8") as file:
            file.write(cleandoc(text).strip() + "\n")
    return [folder / name for name in _FILES]
