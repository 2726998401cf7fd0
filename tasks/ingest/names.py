"""Checks between tables: every location, fleet and service that is named must be known."""

import re
from collections.abc import Collection, Iterator

import polars as pl

from umlauf.tasks.ingest.findings import MAX_SHOWN, Findings, Rows
from umlauf.tasks.ingest.plans import DATED_REFERENCE
from umlauf.validation.schemas.spelling import did_you_mean, lookalike

DEFAULT_FLEET = "unit"
_SEPARATED = {"neighbours", "locations", "includes", "similar"}


def named(rows: Rows, column: str) -> dict[str, int]:
    """Each name in a column or its lists, with the first row that has it."""
    if rows.values[column].null_count() == rows.values.height:
        return {}
    name = pl.col(column).str.split("|") if column in _SEPARATED else pl.concat_list(column)
    names = rows.values.select(name.alias("name"), "source_row").explode("name").drop_nulls()
    return dict(names.unique("name", keep="first", maintain_order=True).iter_rows())


def _units(trips: Rows) -> Iterator[tuple[int, str, str]]:
    """The row, fleet and orientation of each unit, once for each distinct cell."""
    for cell, row in named(trips, "compositions").items():
        for unit in dict.fromkeys(re.split(r"[|+]", cell)):
            fleet, _, orientation = unit.partition(":")
            yield row, fleet, orientation


def implied_fleets(tables: dict[str, Rows]) -> dict[str, bool]:
    """The fleets of a scenario without that table, and whether each is oriented.

    They are those that the trips name. Otherwise there is one, which takes its name from the
    services or the reference if they speak of a single fleet.
    """
    fleets: dict[str, bool] = {}
    for _, fleet, orientation in _units(tables["trips"]):
        fleets[fleet] = fleets.get(fleet, False) or bool(orientation)
    if fleets:
        return fleets
    for table in ("services", "reference", DATED_REFERENCE, "vehicles"):
        names = list(named(tables[table], "fleet"))
        if len(names) == 1 and not re.search(r"[|+:]", names[0]):
            return {names[0]: False}
    return {DEFAULT_FLEET: False}


def check_fleet_names(tables: dict[str, Rows], findings: Findings) -> None:
    """Trips and services name known fleets; a reference should."""
    trips, fleets = tables["trips"], tables["fleets"]
    if fleets.given:
        unreadable = fleets.text["oriented"].is_not_null()
        flags = fleets.values.select("fleet", pl.col("oriented").fill_null(unreadable))
        oriented = dict(flags.drop_nulls().iter_rows())
    else:
        oriented = implied_fleets(tables)

    def unknown(rows: Rows, row: int, column: str, fleet: str) -> None:
        remedy = f"{did_you_mean(fleet, oriented)}Correct it, or list it in {fleets.file}."
        problem = f"The fleet {fleet!r} is unknown."
        findings.at(rows, row, column, problem, remedy, warning=rows is tables["reference"])

    for row, fleet, orientation in _units(trips):
        if fleet not in oriented:
            unknown(trips, row, "compositions", fleet)
        elif orientation and not oriented[fleet]:
            problem = f"An orientation is demanded of {fleet!r}, which is not oriented."
            remedy = f"Set oriented to yes in {fleets.file}, or leave out :{orientation}."
            findings.at(trips, row, "compositions", problem, remedy)
    for rows in (tables["services"], tables["vehicles"], tables["reference"]):
        for fleet, row in _unknown(rows, "fleet", oriented):
            unknown(rows, row, "fleet", fleet)


def _unknown(rows: Rows, column: str, known: Collection[str]) -> list[tuple[str, int]]:
    """No more than can be shown, because looking for a likeness is slow."""
    return [item for item in named(rows, column).items() if item[0] not in known][: MAX_SHOWN + 1]


def check_location_names(tables: dict[str, Rows], findings: Findings) -> None:
    """A table with coordinates lists every place. One without may list only the special ones.

    Trains that run on single dates may go elsewhere, with a warning.
    """
    trips, locations, deadheads = tables["trips"], tables["locations"], tables["deadheads"]
    listed = set(named(locations, "location"))
    complete = bool(listed) and not locations.text["lat"].has_nulls()
    origins, destinations = (set(named(trips, end)) for end in ("origin", "destination"))
    served = listed | origins | destinations
    links, ends = (deadheads, tables["sections"]), ("origin", "destination")
    reached = served.union(*(named(rows, end) for rows in links for end in ends))
    past = reached.union(*(named(tables["reference"], end) for end in ("origin", "destination")))

    weekly = trips.values.filter(trips.text["date"].is_null())
    regular = {*weekly["origin"], *weekly["destination"]}
    warned: set[tuple[str, str]] = set()

    def report(rows: Rows, column: str, name: str, row: int, known: set[str], fault: bool) -> None:
        remedy = f"{did_you_mean(name, known)}Correct it, or list it in {locations.file}."
        problem = f"The location {name!r} is unknown."
        if fault or (rows.file, name) not in warned:
            warned.add((rows.file, name))
            findings.at(rows, row, column, problem, remedy, warning=not fault)

    for end in ("origin", "destination"):
        for name, row in _unknown(trips, end, listed if listed else origins & destinations):
            one_way = (name in origins) != (name in destinations)
            if listed and (complete or one_way or lookalike(name, listed, _SLIP)):
                fault = name in regular or lookalike(name, listed, _SURE_SLIP) is not None
                report(trips, end, name, row, served - {name}, fault)
            elif not listed and lookalike(name, served - {name}, _SLIP):
                report(trips, end, name, row, served - {name}, fault=False)
        for name, row in _unknown(deadheads, end, served):
            if complete or lookalike(name, served, _SLIP):
                report(deadheads, end, name, row, served, fault=bool(listed))
        for name, row in _unknown(tables["sections"], end, served):
            if lookalike(name, served, _SLIP):
                report(tables["sections"], end, name, row, served, fault=False)
        for name, row in _unknown(tables["closures"], end, reached):
            report(tables["closures"], end, name, row, reached, fault=True)
    _warn_of_vanished_places(
        tables["reference"], origins | destinations, reached, locations.file, findings
    )
    for name, row in _unknown(tables["services"], "locations", reached):
        report(tables["services"], "locations", name, row, reached, fault=True)
    booked = past.union(*(named(tables[DATED_REFERENCE], end) for end in ends))
    for rows in (tables["vehicles"], tables["absences"]):
        for name, row in _unknown(rows, "location", booked):
            report(rows, "location", name, row, booked, fault=True)
    for rows, column in ((locations, "neighbours"), (tables["windows"], "location")):
        for name, row in _unknown(rows, column, past):
            report(rows, column, name, row, past, complete or bool(lookalike(name, past, _SLIP)))


def _warn_of_vanished_places(
    reference: Rows, termini: set[str], known: set[str], file: str, findings: Findings
) -> None:
    """Once for each. Only a place that is new to the reference can be what it was renamed to."""
    ends = ("origin", "destination")
    new = termini.difference(*(named(reference, end) for end in ends))
    cells = sorted(
        (row, name, end) for end in ends for name, row in _unknown(reference, end, known)
    )
    seen = set()
    for row, name, end in cells:
        if name not in seen:
            seen.add(name)
            meant = lookalike(name, new, _SLIP)
            remedy = f"If it has a new name, give that place this one under neighbours in {file}."
            remedy = f"Did you mean {meant!r}? {remedy}" if meant else remedy
            findings.at(
                reference, row, end, f"The location {name!r} is unknown.", remedy, warning=True
            )


_SLIP = 0.8
"""How alike two names are when one is taken for a slip of the other."""
_SURE_SLIP = 0.9


def check_service_names(tables: dict[str, Rows], findings: Findings) -> None:
    """A service includes only services of its own fleet."""
    services = tables["services"]
    values = services.values.drop_nulls(["service", "fleet"])
    for row, fleet, includes in (
        values.select("source_row", "fleet", "includes").drop_nulls().rows()
    ):
        known = values.filter(pl.col("fleet") == fleet)["service"].to_list()
        for name in includes.split("|"):
            if name not in known:
                remedy = f"{did_you_mean(name, known)}Correct it, or add a row for that service."
                problem = f"The fleet {fleet!r} has no service {name!r}."
                findings.at(services, row, "includes", problem, remedy)


def check_train_names(tables: dict[str, Rows], findings: Findings) -> None:
    """A window or a similar train has no effect unless its train runs, or used to."""
    known = {*named(tables["trips"], "train"), *named(tables["reference"], "train")}
    places = (("windows", "train"), ("similar_trains", "train"), ("similar_trains", "similar"))
    for table, column in places:
        for name, row in _unknown(tables[table], column, known):
            problem = f"The train {name!r} is in neither the timetable nor the reference."
            remedy = "Correct it, or delete it."
            findings.at(tables[table], row, column, problem, remedy, warning=True)


def check_leading_zeros(tables: dict[str, Rows], findings: Findings) -> None:
    """A spreadsheet turns train 007 into 7, and then it is another train."""
    trains, past = named(tables["trips"], "train"), named(tables["reference"], "train")
    new = {train.lstrip("0"): train for train in trains if train not in past}
    for train, row in past.items():
        if train not in trains and train.isdigit() and train.lstrip("0") in new:
            problem = f"The timetable has train {new[train.lstrip('0')]!r}, which is another train."
            remedy = "If a spreadsheet dropped leading zeros, restore them in a text column."
            findings.at(tables["reference"], row, "train", problem, remedy, warning=True)


def check_line_names(reference: Rows, findings: Findings) -> None:
    """A reference's line is open at its end unless `next_line` names a line."""
    lines = named(reference, "line")
    for name, row in _unknown(reference, "next_line", lines):
        problem = f"There is no line {name!r}, so this line's end is open."
        remedy = "Correct it, or leave it blank."
        findings.at(reference, row, "next_line", problem, remedy, warning=True)
