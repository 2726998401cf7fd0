"""Reads the values of all the tables, and checks them against each other and the limits."""

from collections.abc import Mapping

import polars as pl

from umlauf.tasks.ingest import consistency, limits, names, services
from umlauf.tasks.ingest.dated.timetable import check_days_and_dates
from umlauf.tasks.ingest.dated.window import Window
from umlauf.tasks.ingest.findings import Findings, Rows, TextTable
from umlauf.tasks.ingest.foreign import DATED_TABLES, unused_in_a_week
from umlauf.tasks.ingest.moments import NEEDS_HORIZON, check_offsets, with_offsets
from umlauf.tasks.ingest.plans import DATED_REFERENCE, read_plan_rows
from umlauf.tasks.ingest.settings_file import FILE as SETTINGS_FILE
from umlauf.tasks.ingest.values import read_values
from umlauf.validation.errors import Fault
from umlauf.validation.schemas.tables import DIAGRAMS, REFERENCE, TABLES


def read_rows(
    sources: Mapping[str, TextTable | None], window: Window | None, findings: Findings
) -> dict[str, Rows]:
    """While the settings are at fault, nobody knows whether the scenario has dates."""
    settled = not any(
        fault.file.lower() == SETTINGS_FILE or fault.file.startswith("--")
        for fault in findings.faults
    )
    given = dict(sources)
    if window is None and settled:
        for name in DATED_TABLES:
            if (source := given.pop(name, None)) and not source.cells.is_empty():
                findings.add(unused_in_a_week(source.file), warning=True)
        if source := given.get(DATED_REFERENCE):
            problem = "The reference has dates, but the scenario is a week that repeats."
            findings.add(Fault(source.file, problem, NEEDS_HORIZON))
    tables = {
        name: read_plan_rows(given.get(name), findings)
        if table is REFERENCE
        else read_values(table, given.get(name), findings)
        for name, table in (TABLES | {DATED_REFERENCE: REFERENCE}).items()
        if table is not DIAGRAMS
    }
    tables["trips"] = with_offsets(tables["trips"])
    check_offsets(tables["reference"], None, findings)
    if settled:
        check_offsets(tables["trips"], window.calendar if window else None, findings)
        check_days_and_dates(tables["trips"], findings, dated=window is not None)
    return tables


def check_tables(
    tables: dict[str, Rows], sources: Mapping[str, TextTable | None], findings: Findings
) -> None:
    if "trips" not in sources:
        remedy = "Add trips.csv, or start from the scenario that `umlauf init` writes."
        findings.add(Fault("trips.csv", "The scenario has no timetable.", remedy))
    for name in ("trips", "fleets"):
        if tables[name].given and tables[name].values.is_empty():
            remedy = "Add a row for each; if the file was cut short, export it again."
            findings.add(Fault(tables[name].file, f"There are no {name}.", remedy))
    consistency.check_rows(tables, findings)
    services.check_services(tables["services"], findings)
    names.check_service_names(tables, findings)
    names.check_line_names(tables["reference"], findings)
    # Against a table that could not be read, every name would seem unknown.
    unread = {name for name, source in sources.items() if source is None}
    if tables["fleets"].given and not names.named(tables["fleets"], "fleet"):
        unread.add("fleets")
    if tables["trips"].given and "fleets" not in unread:
        names.check_fleet_names(tables, findings)
    if tables["trips"].given and not unread & {"locations", "deadheads", "sections", "reference"}:
        names.check_location_names(tables, findings)
        names.check_train_names(tables, findings)
        names.check_leading_zeros(tables, findings)


def names_with_faults(
    tables: dict[str, Rows], sources: Mapping[str, TextTable | None], findings: Findings
) -> set[str]:
    """The trains and rotations that a lock might miss only because of another fault."""
    trips, locks = tables["trips"], tables["locks"]
    faulty = [fault.row for fault in findings.faults if fault.file == trips.file and fault.row]
    skipped = set(trips.values.filter(pl.col("source_row").is_in(faulty))["train"].drop_nulls())
    if not trips.given:
        skipped.update(names.named(locks, "train"))
    if "reference" in sources and sources["reference"] is None:
        skipped.update(names.named(locks, "rotation"))
    return skipped


def check_sizes(
    tables: dict[str, Rows], fleets: pl.DataFrame, window: Window | None, findings: Findings
) -> None:
    """Stop before anything is built that grows faster than the input."""
    trips, ends = tables["trips"], ("origin", "destination")
    places = set(names.named(tables["locations"], "location")).union(
        *(
            names.named(tables[table], end)
            for table in ("trips", "deadheads", "sections")
            for end in ends
        )
    )
    trip_count = 0 if window else int(trips.values["days"].bitwise_count_ones().sum())
    kinds = set(names.named(tables["services"], "service"))
    register = tables["locations"] if tables["locations"].given else trips
    sizes = (
        (trips.file, trip_count, limits.MAX_TRIPS, "trips in the week"),
        (register.file, len(places), limits.MAX_LOCATIONS, "locations"),
        (tables["fleets"].file, fleets.height, limits.MAX_FLEETS, "fleets"),
        (tables["services"].file, len(kinds), limits.MAX_SERVICES, "different services"),
    )
    for file, count, limit, things in sizes:
        if count > limit:
            problem = f"There are {count:,} {things}; the limit is {limit:,}."
            findings.add(Fault(file, problem, "Leave out what is unused, or split the scenario."))
            findings.raise_faults()
