"""Following a message's remedy removes that message, and has the effect that it promises."""

import re
from dataclasses import dataclass

import pytest

from tests.helpers import write_scenario
from umlauf.tasks.ingest import load_scenario
from umlauf.tasks.match import match_trips
from umlauf.validation.errors import InputError
from umlauf.validation.week import DAY, HOUR

HEADER = "train,days,origin,departure,destination,arrival,km,compositions,date,except_dates\n"
OUT, BACK = "1,daily,Elm,06:00,Oak,07:00,60,X,,\n", "2,daily,Oak,08:00,Elm,09:00,60,X,,\n"
TRIPS = HEADER + OUT + BACK
DATES = "[horizon]\nstart = 2027-06-07\ndays = 3\n"
SPRING = '[horizon]\nstart = 2027-03-28\ndays = 1\ntimezone = "Europe/Berlin"'
PLAN = "rotation,line,next_line,fleet,train,day,origin,departure,destination,arrival\n"
BLOCKS = PLAN + "".join(
    f"r,b-{day},,X,1,{day},Elm,06:00,Oak,07:00\nr,b-{day},,X,2,{day},Oak,08:00,Elm,09:00\n"
    for day in ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
)
WEEK = re.sub(r"b-\w+,", "v,v", BLOCKS)
DATED = {"settings": DATES, "reference": WEEK}
ABSENT, CLOSED = "vehicle,location,from,until\n", "origin,destination,from,until\n"
TRACK = {"sections": "origin,destination,minutes,km\nElm,Oak,50,60"}
SERVICE = "service,fleet,minutes,locations,hours\nwash,X,60,Elm,"


@dataclass
class Case:
    """`remedy` is a pattern, whose groups fill the `{}` of `edits`: (file, old text, new text)."""

    files: dict
    remedy: str
    edits: list
    effect: object
    expected: object


def trip_count(scenario):
    return len(scenario.trips)


def monday_opening(scenario):
    return [time_s / HOUR for time_s in scenario.workshops["openings"][0][0].values()]


def absences(scenario):
    return scenario.horizon.absences.select("vehicle", "until_s").rows()


def closed_until(scenario):
    return scenario.closures["until_s"].to_list()


def days(scenario):
    return (scenario.horizon.end_s - scenario.horizon.start_s) / DAY


CASES = {
    "a date among the days": Case(
        {"trips": TRIPS.replace("1,daily", "1,2027-06-08")},
        "move it to a column date, and give a horizon",
        [
            (
                "trips",
                "2027-06-08,Elm,06:00,Oak,07:00,60,X,",
                ",Elm,06:00,Oak,07:00,60,X,2027-06-08",
            ),
            ("settings", "", DATES),
        ],
        trip_count,
        4,
    ),
    "a date in a table that has none": Case(
        {"locks": "lock,train,days,next_train\nrequire,1,2027-06-08,2"},
        r"Name the days, like (\S+)\. This table takes no dates",
        [("locks", "2027-06-08", "{}")],
        lambda scenario: len(scenario.locks),
        5,
    ),
    "dates in a week": Case(
        {"trips": TRIPS.replace("X,,\n2", "X,,2027-06-08\n2")},
        r"Set (start) under (\[horizon\]) in settings.toml",
        [("settings", "", "{1}\n{0} = 2027-06-07")],
        trip_count,
        13,
    ),
    "a retimed train": Case(
        {"settings": DATES, "trips": TRIPS + "1,,Elm,04:30,Oak,05:30,60,X,2027-06-08..2027-06-09,"},
        r"replaces row 2, add (\S+) to its except_dates",
        [("trips", OUT, OUT[:-1] + "{}\n")],
        trip_count,
        6,
    ),
    "a train moved past midnight": Case(
        {
            "settings": DATES,
            "trips": TRIPS
            + "3,daily,Elm,23:50,Elm,24:50,60,X,,\n3,,Elm,00:10,Elm,01:10,60,X,2027-06-09,",
        },
        r"replaces row 4, add (\S+) to its except_dates",
        [("trips", "24:50,60,X,,", "24:50,60,X,,{}")],
        trip_count,
        9,
    ),
    "a shortened train": Case(
        {"settings": DATES, "trips": TRIPS + "1,,Elm,06:00,Elm,06:30,30,X,2027-06-08,"},
        "add its dates to the other's except_dates",
        [("trips", OUT, OUT[:-1] + "2027-06-08\n")],
        trip_count,
        6,
    ),
    "a train retimed on one weekday": Case(
        {"trips": TRIPS + "1,Wed,Elm,06:05,Oak,07:05,60,X,,"},
        "replaces row 2, take Wed out of its days",
        [("trips", "1,daily", "1,daily except Wed")],
        trip_count,
        14,
    ),
    "a time that the clocks skip": Case(
        {"settings": SPRING, "trips": TRIPS.replace("06:00,Oak,07:00", "02:30,Oak,03:30")},
        "a row of its own, and add its date to except_dates",
        [("trips", "X,,\n2", "X,,2027-03-28\n1,,Elm,03:00,Oak,04:00,60,X,2027-03-28,\n2")],
        lambda scenario: scenario.trips["departure_s"].to_list(),
        [6 * DAY + 2 * HOUR, 6 * DAY + 7 * HOUR],
    ),
    "a cancellation in the wrong year": Case(
        {"settings": DATES, "trips": TRIPS.replace("X,,\n2", "X,,2026-06-08\n2")},
        "Correct the year",
        [("trips", "2026", "2027")],
        trip_count,
        5,
    ),
    "a closure in the wrong year": Case(
        DATED | TRACK | {"closures": CLOSED + "Elm,Oak,2072-06-08 10:00,2072-06-08 12:00"},
        "Correct the year",
        [("closures", "2072", "2027")],
        closed_until,
        [DAY + 12 * HOUR],
    ),
    "an absence in the wrong year": Case(
        DATED | {"absences": ABSENT + "v,Elm,2028-06-08 10:00,2028-06-08 12:00"},
        "Correct the year",
        [("absences", "2028", "2027")],
        absences,
        [("v", DAY + 12 * HOUR)],
    ),
    "a closure until a date": Case(
        DATED | TRACK | {"closures": CLOSED + "Elm,Oak,2027-06-07 10:00,8 June 2027"},
        r"To take in that day, write (\S+ 00:00)",
        [("closures", "8 June 2027", "{}")],
        closed_until,
        [2 * DAY],
    ),
    "an absence of one date": Case(
        DATED | {"absences": ABSENT + "v,Elm,08.06.2027,8.6.27"},
        r"To take in that day, write (\S+ 00:00)",
        [("absences", "8.6.27", "{}")],
        absences,
        [("v", 2 * DAY)],
    ),
    "a closure that outlasts the horizon": Case(
        DATED | TRACK | {"closures": CLOSED + "Elm,Oak,2027-06-08 10:00,2027-06-11 12:00"},
        r'would do: (start = "\S+"), (days = \d+)',
        [("settings", DATES, "[horizon]\n{}\n{}")],
        days,
        5,
    ),
    "a dated plan that cannot be rejoined": Case(
        {
            "settings": DATES,
            "reference": PLAN.replace("day", "date")
            + "r,v,,X,1,2027-06-07,Elm,06:00,Oak,07:00\nr,v,,X,2,2027-06-10,Oak,08:00,Elm,09:00",
        },
        r'would do: (start = "\S+"), (days = \d+)\. Or set end',
        [("settings", DATES, "[horizon]\n{}\n{}")],
        days,
        4,
    ),
    "hours on a 12-hour clock": Case(
        {"services": SERVICE + "Mon 7:00-4:00"},
        r"For the same day write (\S+),",
        [("services", "7:00-4:00", "{}")],
        monday_opening,
        [7, 16],
    ),
    "hours into the next day": Case(
        {"services": SERVICE + "Mon 0600-0200"},
        r"for the next (\S+)\.",
        [("services", "0600-0200", "{}")],
        monday_opening,
        [6, 26],
    ),
    "hours after lunch": Case(
        {"services": SERVICE + "Mon 8:00-12:00 and 12:00-13:00 and 1:00-4:00"},
        r"For the afternoon write (\S+)\.",
        [("services", "1:00-4:00", "{}")],
        monday_opening,
        [8, 16],
    ),
    "a vehicle by its block": Case(
        DATED
        | {"reference": BLOCKS, "absences": ABSENT + "b-Tue,Elm,2027-06-08 10:00,2027-06-08 12:00"},
        r"Write (\S+): a later plan",
        [("absences", "b-Tue", "{}")],
        absences,
        [("b-Mon", DAY + 12 * HOUR)],
    ),
    "an unknown vehicle": Case(
        DATED | {"absences": ABSENT + "ghost,Elm,2027-06-08 10:00,2027-06-08 12:00"},
        r"Name one of (\w+), or add",
        [("absences", "ghost", "{}")],
        absences,
        [("v", DAY + 12 * HOUR)],
    ),
    "a block as a vehicle": Case(
        DATED | {"reference": BLOCKS, "vehicles": "vehicle,fleet,line\nb-Tue,X,"},
        "give the block as its line",
        [("vehicles", "X,", "X,b-Tue")],
        lambda scenario: scenario.horizon.vehicles["vehicle"].to_list(),
        ["b-Tue"],
    ),
    "a frozen rotation's last trip": Case(
        {
            "settings": DATES + 'end = "free"',
            "trips": HEADER + OUT + BACK[:-1] + "2027-06-09",
            "reference": WEEK,
            "locks": "lock,rotation\nfreeze,r",
        },
        "ran train 2 from Oak, Wed 2027-06-09 08:00, .* Delete the lock",
        [("locks", "freeze,r", "")],
        trip_count,
        5,
    ),
    "an unknown fleet": Case(
        {"fleets": "fleet\nY"},
        "list it in fleets.csv",
        [("fleets", "Y", "Y\nX")],
        lambda scenario: scenario.fleets["fleet"].to_list(),
        ["Y", "X"],
    ),
    "an orientation": Case(
        {"trips": TRIPS.replace("X", "X:tick"), "fleets": "fleet,oriented\nX,no"},
        "Set oriented to yes in fleets.csv",
        [("fleets", "no", "yes")],
        lambda scenario: scenario.fleets["oriented"][0],
        True,
    ),
    "a misspelt column": Case(
        {"trips": TRIPS.replace("except_dates", "except_date")},
        r"Did you mean '(\w+)'\? Rename it",
        [("trips", "except_date", "{}")],
        trip_count,
        14,
    ),
    "a column of one's own": Case(
        {"fleets": "fleet,colour\nX,red"},
        "Start its name with #",
        [("fleets", "colour", "#colour")],
        trip_count,
        14,
    ),
    "an ambiguous number": Case(
        {"trips": TRIPS.replace("07:00,60", '07:00,"1,060"')},
        r"Write \d+ or (\S+)\.$",
        [("trips", "1,060", "{}")],
        lambda scenario: scenario.trips["km"][0],
        1.06,
    ),
    "an ambiguous date": Case(
        {"settings": DATES, "trips": TRIPS.replace("X,,\n2", "X,,08/06/2027\n2")},
        r"Write (\S+) or",
        [("trips", "08/06/2027", "{}")],
        trip_count,
        5,
    ),
    "a mask without its zeros": Case(
        {"trips": TRIPS.replace("1,daily", "1,11")},
        r"write (\d+) in a cell",
        [("trips", "1,11", "1,{}")],
        trip_count,
        9,
    ),
    "no distances": Case(
        {"trips": TRIPS.replace(",60,", ",,")},
        "or lat and lon in locations.csv",
        [("locations", "", "location,lat,lon\nElm,50,8\nOak,50.4,8")],
        lambda scenario: scenario.trips["km"][0],
        56,
    ),
    "a dead end": Case(
        {"trips": TRIPS + "3,Mon,Elm,12:00,Yard,13:00,60,X,,"},
        "If it is right, list it in locations.csv",
        [("locations", "", "location\nYard")],
        trip_count,
        15,
    ),
    "a closure without track": Case(
        {"closures": CLOSED + "Ford,,Sat 10:00,Sat 12:00", "locations": "location\nFord"},
        "List the track in sections.csv, to bar those that pass",
        [("sections", "", "origin,destination,minutes,km\nElm,Ford,25,30\nFord,Oak,25,30")],
        lambda scenario: len(scenario.diversions.filter(origin="Elm", destination="Oak")),
        1,
    ),
    "a stop too long for a next leg": Case(
        {"trips": TRIPS.replace("08:00", "08:10"), "through": "train,next_train\n1,2"},
        "For a longer stop, use a require lock",
        [("through", "1,2", ""), ("locks", "", "lock,train,next_train\nrequire,1,2")],
        lambda scenario: len(scenario.locks),
        7,
    ),
    "a setting in the wrong section": Case(
        {"settings": "[costs]\nturn_minutes = 4"},
        r"Move it under (\S+)\.",
        [("settings", "[costs]", "{}")],
        lambda scenario: scenario.locations["turn_s"][0],
        240,
    ),
}


def read(folder, files):
    """The scenario if it is valid, and its faults or else its warnings."""
    try:
        scenario = load_scenario(write_scenario(folder, **files))
        match_trips(scenario)
    except InputError as error:
        return None, error.faults
    return scenario, scenario.warnings


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_a_remedy_works(tmp_path, case):
    files = {"trips": TRIPS} | case.files
    _, before = read(tmp_path, files)
    found = [(fault, match) for fault in before if (match := re.search(case.remedy, str(fault)))]
    assert found, before
    fault, match = found[0]
    for name, old, new in case.edits:
        assert old in files.get(name, "")
        files[name] = files.get(name, "").replace(old, new.format(*match.groups()))
    scenario, after = read(tmp_path, files)
    assert scenario is not None, after
    assert not [
        each for each in after if each.problem == fault.problem or re.search(case.remedy, str(each))
    ]
    assert case.effect(scenario) == case.expected
