"""The GTFS columns that a rotation plan needs, read into typed frames."""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from itertools import islice
from operator import itemgetter

import polars as pl

from umlauf.tasks.ingest.gtfs.feed import Feed, refuse
from umlauf.validation.errors import Fault, InputError
from umlauf.validation.week import HOUR, MINUTE
from umlauf.validation.words import plural

MAX_KEPT_ROWS = 20_000_000
MAX_FAULTS_PER_COLUMN = 20
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
LINK_TYPES = ("4", "5")
"""The values of transfer_type that give two trips to one vehicle."""
_BATCH_ROWS = 100_000


@dataclass(frozen=True)
class Kind:
    """How text becomes a value. `parse` gives null for text that is not one."""

    parse: Callable[[pl.Expr], pl.Expr]
    example: str
    essential: bool = True
    """If not, a bad value is reported and read as blank."""


def _seconds(text: pl.Expr) -> pl.Expr:
    """A time counts from the start of its service day, so its hours may pass 24."""
    parts = text.str.extract_groups(r"^([0-9]{1,3}):([0-5][0-9])(?::([0-5][0-9]))?$")
    hours, minutes, seconds = (parts.struct[index].cast(pl.Int64) for index in range(3))
    return hours * HOUR + minutes * MINUTE + seconds.fill_null(0)


def _between(dtype: type[pl.DataType], low: float, high: float) -> Callable[[pl.Expr], pl.Expr]:
    def parse(text: pl.Expr) -> pl.Expr:
        number = text.cast(dtype, strict=False)
        return pl.when(number.is_between(low, high)).then(number)

    return parse


def _date(text: pl.Expr) -> pl.Expr:
    digits = text.str.replace_all("-", "").str.extract(r"^([0-9]{8})$")
    return digits.str.to_date("%Y%m%d", strict=False)


TEXT = Kind(lambda text: text, "a value")
TIME = Kind(_seconds, "a time such as 06:05:00 or 25:10:00")
DATE = Kind(_date, "a date such as 20270301")
WHOLE = Kind(_between(pl.Int64, 0, 2**53), "a whole number")
ROUTE_TYPE = Kind(WHOLE.parse, "a route_type such as 3", essential=False)
HEADWAY = Kind(_between(pl.Int64, 1, 2**31), "a positive number of seconds")
FLAG = Kind(_between(pl.Int64, 0, 1), "0 or 1")
EXCEPTION = Kind(_between(pl.Int64, 1, 2), "1 (added) or 2 (removed)")
LATITUDE = Kind(_between(pl.Float64, -90, 90), "degrees from -90 to 90", essential=False)
LONGITUDE = Kind(_between(pl.Float64, -180, 180), "degrees from -180 to 180", essential=False)
DISTANCE = Kind(_between(pl.Float64, 0, 1e12), "a distance such as 12.5", essential=False)


@dataclass(frozen=True)
class Table:
    """One file. Rows are picked by its first column; no two may differ and share its `key`."""

    required: dict[str, Kind]
    optional: dict[str, Kind]
    key: tuple[str, ...] = ()
    may_be_absent: bool = False

    @property
    def columns(self) -> dict[str, Kind]:
        return self.required | self.optional


def _texts(*names: str) -> dict[str, Kind]:
    return dict.fromkeys(names, TEXT)


TABLES = {
    "agency": Table({}, _texts("agency_id", "agency_name", "agency_timezone"), may_be_absent=True),
    "routes": Table(
        {"route_id": TEXT, "route_type": WHOLE},
        _texts("agency_id", "route_short_name", "route_long_name"),
        key=("route_id",),
    ),
    "trips": Table(
        _texts("trip_id", "route_id", "service_id"),
        _texts("trip_short_name", "trip_headsign", "block_id") | {"trip_route_type": ROUTE_TYPE},
        key=("trip_id",),
    ),
    "calendar": Table(
        {"service_id": TEXT, "start_date": DATE, "end_date": DATE} | dict.fromkeys(WEEKDAYS, FLAG),
        {},
        may_be_absent=True,
    ),
    "calendar_dates": Table(
        {"service_id": TEXT, "date": DATE, "exception_type": EXCEPTION}, {}, may_be_absent=True
    ),
    "frequencies": Table(
        {"trip_id": TEXT, "start_time": TIME, "end_time": TIME, "headway_secs": HEADWAY},
        {},
        may_be_absent=True,
    ),
    "stop_times": Table(
        {"trip_id": TEXT, "stop_id": TEXT, "stop_sequence": WHOLE},
        {"arrival_time": TIME, "departure_time": TIME, "shape_dist_traveled": DISTANCE},
    ),
    "transfers": Table(
        {},
        _texts("transfer_type", "from_trip_id", "to_trip_id", "from_stop_id", "to_stop_id")
        | _texts("service_id"),
        may_be_absent=True,
    ),
    "stops": Table(
        {"stop_id": TEXT},
        {"stop_lat": LATITUDE, "stop_lon": LONGITUDE} | _texts("stop_name", "parent_station"),
        key=("stop_id",),
    ),
}


_MEANS_MORE = re.compile(
    r"(^|_)(type|mode|bus|service|dates?|days?|status|valid|block|vehicle|next|through)(_|$)"
    r"|cancel|replac|exception|deadhead|revenue"
)
"""A column that is named so may say when a trip runs, or with what."""
_HARMLESS = {
    *("pickup_type", "drop_off_type", "ticketing_type", "service_name", "service_description"),
    *("from_route_id", "to_route_id", "min_transfer_time", "exact_times"),
}


class Reader:
    """Reads a feed's tables, and gathers their faults so that they are reported together."""

    def __init__(self, feed: Feed) -> None:
        self.feed = feed
        self.faults: list[Fault] = []
        self.warnings: list[Fault] = []
        self._check_headers()

    def read(self, name: str, only: Collection[str] | None = None) -> pl.DataFrame:
        """A table with `source_row`; `only` keeps the rows whose first column is one of these."""
        table = TABLES[name]
        schema = {"source_row": pl.Int64} | dict.fromkeys(table.columns, pl.String)
        batches = [pl.DataFrame(schema=schema)]
        rows = self._rows(name, None if only is None else set(only))
        while batch := list(islice(rows, _BATCH_ROWS)):
            batches.append(pl.DataFrame(list(zip(*batch, strict=True)), schema, orient="col"))
            if sum(map(len, batches)) > MAX_KEPT_ROWS:
                problem = f"More rows are selected than the limit of {MAX_KEPT_ROWS:,}."
                refuse(self.label(name), problem, "Select fewer agencies, routes or modes.")
        text = pl.concat(batches).with_columns(
            pl.col(pl.String).str.strip_chars().replace("", None)
        )
        return self._typed(name, self._once_each(name, text))

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(self.faults)

    def unread_columns(self) -> dict[str, list[str]]:
        """By table, those outside the standard that may change what the feed means."""
        found = {
            name: [
                column
                for column in self._header(name)
                if column and column not in TABLES[name].columns and column not in _HARMLESS
                if _MEANS_MORE.search(column) or name in ("transfers", "frequencies")
            ]
            for name in TABLES
            if name not in ("agency", "stops")
        }
        return {name: columns for name, columns in found.items() if columns}

    def label(self, name: str) -> str:
        return self.feed.label(f"{name}.txt")

    def _header(self, name: str) -> list[str]:
        file = f"{name}.txt"
        return next(self.feed.records(file), (0, []))[1] if file in self.feed.members else []

    def _check_headers(self) -> None:
        headers = {name: self._header(name) for name in TABLES}
        for name, table in TABLES.items():
            if not headers[name] and not table.may_be_absent:
                problem = "The file is missing or empty."
                self.faults.append(Fault(self.label(name), problem, "Every feed needs it."))
            self.faults += [
                Fault(self.label(name), "The column is missing.", "Add it.", column=column)
                for column in table.required
                if headers[name] and column not in headers[name]
            ]
        if not headers["calendar"] and not headers["calendar_dates"]:
            problem = "Has neither calendar.txt nor calendar_dates.txt."
            self.faults.append(Fault(self.feed.path.name, problem, "Add one of them."))
        self.raise_faults()

    def _rows(self, name: str, only: set[str] | None) -> Iterator[tuple[object, ...]]:
        header = self._header(name)
        if not header:
            return
        width = len(header)
        places = [header.index(c) if c in header else width for c in TABLES[name].columns]
        pick = itemgetter(*places)
        overlong = []
        for row, values in islice(self.feed.records(f"{name}.txt"), 1, None):
            surplus = values[width:]
            values[width:] = ()
            values += [""] * (width + 1 - len(values))
            if only is None or values[places[0]].strip() in only:
                if surplus and "".join(surplus).strip():
                    overlong.append(row)
                yield row, *pick(values)
        if overlong:
            rows = plural(len(overlong), "row")
            problem = f"There are more values than columns in {rows}, first in this one."
            remedy = "The surplus is ignored: put values that hold a comma in quotation marks."
            self.warnings.append(Fault(self.label(name), problem, remedy, overlong[0]))

    def _once_each(self, name: str, text: pl.DataFrame) -> pl.DataFrame:
        """Drop rows that repeat another, and report those that contradict one."""
        table = TABLES[name]
        text = text.unique(list(table.columns), keep="first", maintain_order=True)
        for column in table.key:
            again = text.filter(~pl.col(column).is_first_distinct()).drop_nulls(column)
            self.faults += [
                Fault(self.label(name), "An earlier row has this id.", "Keep one.", row, column, id)
                for row, id in again.select("source_row", column).head(MAX_FAULTS_PER_COLUMN).rows()
            ]
        return text

    def _typed(self, name: str, text: pl.DataFrame) -> pl.DataFrame:
        table = TABLES[name]
        typed = text.with_columns(
            kind.parse(pl.col(column)).alias(column) for column, kind in table.columns.items()
        )
        for column, kind in table.columns.items():
            expected = text[column].is_not_null() | (column in table.required)
            bad = text.filter(expected & typed[column].is_null()).select("source_row", column)
            found = self.faults if kind.essential else self.warnings
            found += self._bad_values(name, column, kind, bad)
        return typed

    def _bad_values(self, name: str, column: str, kind: Kind, bad: pl.DataFrame) -> list[Fault]:
        problem = "Cannot be read." if kind.essential else "Cannot be read, and counts as blank."
        remedy = f"Write {kind.example}."
        faults = [
            Fault(self.label(name), problem if value else "Is blank.", remedy, row, column, value)
            for row, value in bad.head(MAX_FAULTS_PER_COLUMN).rows()
        ]
        if len(bad) > len(faults):
            problem = f"{len(bad) - len(faults):,} more rows are like these."
            faults.append(Fault(self.label(name), problem, remedy, column=column))
        return faults
