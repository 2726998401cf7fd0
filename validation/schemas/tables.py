"""The tables of a scenario. `docs/formats.md` explains each column."""

from dataclasses import replace

from umlauf.validation.schemas.cells import (
    COMPOSITIONS,
    COUNT,
    DEGREES,
    NAMES,
    NUMBER,
    TIME,
    YES_OR_NO,
    keyword,
)
from umlauf.validation.schemas.dates import ANY_MOMENT, DATE, DATES, MOMENT, ZONED_TIME
from umlauf.validation.schemas.days import DAYS, ONE_DAY
from umlauf.validation.schemas.hours import HOURS
from umlauf.validation.schemas.table import Column, Table
from umlauf.validation.week import MINUTE, WEEK

WEEK_MINUTES = WEEK // MINUTE
MAX_KM = 100_000
SIDE = keyword("A", "B")
ORIENTATION = keyword("tick", "tack")
LOCK = keyword(
    *("require", "forbid", "freeze", "service", "fleet"),
    **dict.fromkeys(("Instandhaltung", "Wartung", "Frist"), "service"),
    **dict.fromkeys(("Baureihe", "Flotte"), "fleet"),
    erzwingen="require",
    verbieten="forbid",
    einfrieren="freeze",
)
ACTIVITY = keyword(
    *("trip", "deadhead", "service", "turnaround", "idle"),
    **dict.fromkeys(("Fahrt", "Zugfahrt"), "trip"),
    **dict.fromkeys(("Instandhaltung", "Wartung", "Frist"), "service"),
    **dict.fromkeys(("Stillstand", "Reserve"), "idle"),
    Leerfahrt="deadhead",
    Drehfahrt="turnaround",
)

TRIPS = Table(
    "trips",
    (
        Column("train", required=True),
        Column("days", DAYS, required=True, unless="date"),
        Column("origin", required=True),
        Column("departure", ZONED_TIME, required=True),
        Column("destination", required=True),
        Column("arrival", ZONED_TIME, required=True),
        Column("km", NUMBER, at_least=0, at_most=MAX_KM),
        Column("compositions", COMPOSITIONS),
        Column("reversals", COUNT, at_least=0),
        Column("departure_side", SIDE),
        Column("arrival_side", SIDE),
        Column("priority", NUMBER, at_least=0),
        Column("date", DATES),
        Column("first_date", DATE),
        Column("last_date", DATE),
        Column("except_dates", DATES),
        Column("seats", COUNT, at_least=0, guessed=False),
        Column("first_class_seats", COUNT, at_least=0, guessed=False),
        Column("max_length_m", NUMBER, above=0, guessed=False),
    ),
)

FLEETS = Table(
    "fleets",
    (
        Column("fleet", required=True),
        Column("vehicle_cost", NUMBER, at_least=0),
        Column("available", COUNT, at_least=0),
        Column("oriented", YES_OR_NO),
        Column("seats", COUNT, at_least=0, guessed=False),
        Column("first_class_seats", COUNT, at_least=0, guessed=False),
        Column("length_m", NUMBER, above=0, guessed=False),
        Column("couples_with", NAMES, guessed=False),
        Column("turn_minutes", NUMBER, at_least=0, at_most=WEEK_MINUTES, guessed=False),
        Column("km_cost", NUMBER, at_least=0, guessed=False),
    ),
    key=("fleet",),
)

LOCATIONS = Table(
    "locations",
    (
        Column("location", required=True),
        Column("lat", DEGREES, at_least=-90, at_most=90),
        Column("lon", DEGREES, at_least=-180, at_most=180),
        Column("neighbours", NAMES),
        Column("turn_minutes", NUMBER, at_least=0, at_most=WEEK_MINUTES),
        Column("coupling_minutes", NUMBER, at_least=0, at_most=WEEK_MINUTES),
        Column("turnaround_minutes", NUMBER, at_least=0, at_most=WEEK_MINUTES),
        Column("service_tracks", COUNT, at_least=0),
        Column("parking_units", COUNT, at_least=0),
    ),
    key=("location",),
)

DEADHEADS = Table(
    "deadheads",
    (
        Column("origin", required=True),
        Column("destination", required=True),
        Column("minutes", NUMBER, required=True, above=0, at_most=WEEK_MINUTES),
        Column("km", NUMBER, required=True, at_least=0, at_most=MAX_KM),
        Column("reversals", COUNT, at_least=0),
    ),
    key=("origin", "destination"),
)

SERVICES = Table(
    "services",
    (
        Column("service", required=True),
        Column("fleet", required=True),
        Column("minutes", NUMBER, required=True, above=0, at_most=WEEK_MINUTES),
        Column("locations", NAMES, required=True),
        Column("max_km", NUMBER, above=0),
        Column("max_hours", NUMBER, above=0),
        Column("cost", NUMBER, at_least=0),
        Column("includes", NAMES),
        Column("hours", HOURS, guessed=False),
    ),
)

THROUGH = Table(
    "through",
    (
        Column("train", required=True),
        Column("next_train", required=True),
        Column("location"),
        Column("days", DAYS),
    ),
)

SIMILAR_TRAINS = Table(
    "similar_trains", (Column("train", required=True), Column("similar", NAMES, required=True))
)

WINDOWS = Table(
    "windows",
    (
        Column("train"),
        Column("location"),
        Column("earlier_minutes", NUMBER, required=True),
        Column("later_minutes", NUMBER, required=True, at_least=0),
    ),
    key=("train", "location"),
)

LOCKS = Table(
    "locks",
    (
        Column("lock", LOCK, required=True),
        Column("train"),
        Column("days", DAYS),
        Column("origin"),
        Column("departure", TIME),
        Column("next_train"),
        Column("next_day", ONE_DAY),
        Column("next_origin"),
        Column("next_departure", TIME),
        Column("rotation"),
        Column("service", guessed=False),
        Column("location", guessed=False),
        Column("fleet", COMPOSITIONS, guessed=False),
    ),
)

REFERENCE = Table(
    "reference",
    (
        Column("rotation", required=True),
        Column("line", required=True),
        Column("next_line"),
        Column("fleet", required=True),
        Column("kind", ACTIVITY),
        Column("train", required=True, may_be_blank=True),
        Column("date", DATE),
        Column("day", ONE_DAY, required=True, may_be_blank=True, unless="date"),
        Column("origin", required=True, may_be_blank=True),
        Column("departure", ZONED_TIME, required=True, may_be_blank=True),
        Column("destination", required=True, may_be_blank=True),
        Column("arrival", ZONED_TIME, required=True, may_be_blank=True),
        Column("km", NUMBER),
        Column("position", COUNT),
        Column("orientation", ORIENTATION),
        Column("service"),
    ),
)
"""Any plan. It sets no ranges, because a plan that breaks the rules is for the checker to judge."""

DIAGRAM_COLUMNS = {"line": "diagram", "next_line": "next_diagram", "day": "days"}
"""What diagrams have in place of a plan's columns."""

DIAGRAMS = Table(
    "diagrams",
    tuple(
        Column("days", DAYS, required=True)
        if column.name == "day"
        else replace(column, name=DIAGRAM_COLUMNS.get(column.name, column.name))
        for column in REFERENCE.columns
        if column.name != "date"
    ),
)

SECTIONS = Table(
    "sections",
    (
        Column("origin", required=True),
        Column("destination", required=True),
        Column("minutes", NUMBER, required=True, above=0, at_most=WEEK_MINUTES),
        Column("km", NUMBER, required=True, at_least=0, at_most=MAX_KM),
    ),
    key=("origin", "destination"),
)

CLOSURES = Table(
    "closures",
    (
        Column("origin", required=True),
        Column("destination"),
        Column("from", ANY_MOMENT, required=True),
        Column("until", ANY_MOMENT, required=True),
    ),
)

VEHICLES = Table(
    "vehicles",
    (
        Column("vehicle", required=True),
        Column("fleet", required=True),
        Column("line"),
        Column("location"),
        Column("ready", MOMENT),
        Column("orientation", ORIENTATION),
        Column("as_of", MOMENT),
    ),
    key=("vehicle", "as_of"),
)

WEAR = Table(
    "wear",
    (
        Column("vehicle", required=True),
        Column("service", required=True),
        Column("km", NUMBER, at_least=0),
        Column("last_done", MOMENT),
        Column("as_of", MOMENT),
    ),
    key=("vehicle", "service", "as_of"),
)

ABSENCES = Table(
    "absences",
    (
        Column("vehicle", required=True),
        Column("location", required=True),
        Column("from", MOMENT, required=True),
        Column("until", MOMENT, required=True),
    ),
)

TABLES = {
    table.name: table
    for table in (
        TRIPS,
        FLEETS,
        LOCATIONS,
        DEADHEADS,
        SERVICES,
        SIMILAR_TRAINS,
        WINDOWS,
        LOCKS,
        REFERENCE,
        SECTIONS,
        CLOSURES,
        VEHICLES,
        WEAR,
        ABSENCES,
        DIAGRAMS,
        THROUGH,
    )
}
