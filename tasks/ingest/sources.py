"""Which files make up a scenario, and the table of text in each."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from umlauf.tasks.ingest import foreign
from umlauf.tasks.ingest.delimited import read_delimited, top_of_text
from umlauf.tasks.ingest.findings import Findings, TextTable, refusal
from umlauf.tasks.ingest.grid import Row, plain_name
from umlauf.tasks.ingest.parquet import read_parquet, top_of_parquet
from umlauf.tasks.ingest.plans import DATED_REFERENCE, has_dates
from umlauf.tasks.ingest.settings_file import settings_path
from umlauf.tasks.ingest.workbook import Workbook, open_workbook
from umlauf.validation.errors import Fault, InputError
from umlauf.validation.schemas import german
from umlauf.validation.schemas.spelling import lookalike
from umlauf.validation.schemas.table import Table
from umlauf.validation.schemas.tables import DIAGRAMS, REFERENCE, TABLES

_PARQUET = ".parquet"
_SINGLE = (".csv", ".tsv", ".txt", _PARQUET)
_WORKBOOK = (".xlsx", ".xlsm")
_UNSUPPORTED = (".xls", ".xlsb", ".ods", ".numbers")
_UNSUPPORTED_FORMAT = ("This format cannot be read.", "Save it as .xlsx or .csv.")
_SLIP = 0.85
"""How alike a name is to a table's when it is taken for a slip: `fleet`, but not `trips_old`."""


def input_files(folder: Path) -> list[Path]:
    """The files that make up a scenario, including those that reading it would object to."""
    return sorted({*_table_files(folder), *filter(None, [settings_path(folder)])})


def _table_files(folder: Path) -> Iterator[Path]:
    if folder.is_file():
        yield folder
    elif folder.is_dir():
        unzipped_feed = (folder / "stop_times.txt").exists()
        for path in sorted(folder.iterdir()):
            name, suffix = plain_name(path.stem), path.suffix.lower()
            if (
                name.startswith((".", "~$"))
                or path.is_dir()
                or (unzipped_feed and suffix == ".txt")
            ):
                continue
            if (
                (suffix in _WORKBOOK and name != "rotations")
                or (suffix in _SINGLE + _UNSUPPORTED and lookalike(name, TABLES, _SLIP))
                or (suffix in _SINGLE + _UNSUPPORTED and german.table_meant(name))
                or (
                    suffix == ".toml"
                    and name != "settings"
                    and lookalike(name, ["settings"], _SLIP)
                )
            ):
                yield path


def read_table(table: Table, path: Path, findings: Findings) -> TextTable:
    """Read one table from text, Parquet or a workbook, whatever the file is called."""
    if path.suffix.lower() in _UNSUPPORTED:
        raise refusal(path.name, *_UNSUPPORTED_FORMAT)
    if path.suffix.lower() in _WORKBOOK:
        with open_workbook(path) as book:
            return book.read(table, book.sheet_with(table), findings)
    if path.suffix.lower() == _PARQUET:
        return read_parquet(table, path, findings)
    return read_delimited(table, path, findings)


def _top(path: Path, sheet: str | None, table: Table) -> list[Row]:
    if path.suffix.lower() in _WORKBOOK:
        with open_workbook(path) as book:
            return book.top(sheet or book.sheet_with(table))
    if path.suffix.lower() == _PARQUET:
        return top_of_parquet(path)
    return top_of_text(table, path) if path.suffix.lower() in _SINGLE else []


def read_tables(
    folder: Path | None, reference: Path | None, findings: Findings, *, weekly: bool = False
) -> dict[str, TextTable | None]:
    """Every table that a folder or a workbook gives, by name. One that cannot be read is None.

    A `reference` with dates leaves the scenario's weekly one in place. A `weekly` scenario may
    date from the first release, and hold files of the planner's own under the later tables' names.
    """
    if (
        folder
        and not folder.is_dir()
        and not (folder.is_file() and folder.suffix.lower() in _WORKBOOK)
    ):
        problem = "This is not a folder." if folder.exists() else "There is no such folder."
        raise refusal(str(folder), problem, "Name the folder with the tables, or a workbook.")
    given = None
    if reference is not None:
        with findings.catching():
            given = read_table(REFERENCE, reference, findings)
    replaces = reference is not None and not has_dates(given)
    found = _Found(findings, replaced=REFERENCE.name * replaces, weekly=weekly)
    for path in sorted(
        _table_files(folder) if folder else (), key=lambda path: path.suffix.lower() == _PARQUET
    ):
        if reference is None or path.resolve() != reference.resolve():
            found.add_file(path)
    found.add_german_tables()
    found.report_strays(has_settings=bool(folder and settings_path(folder)))
    if has_dates(found.tables.get(REFERENCE.name)):
        found.tables[DATED_REFERENCE] = found.tables.pop(REFERENCE.name)
    if reference is not None:
        found.tables[REFERENCE.name if replaces else DATED_REFERENCE] = given
    found.place_diagrams()
    if replaces and (beside := diagrams_path(reference)):
        with suppress(InputError):
            found.tables[DIAGRAMS.name] = read_table(DIAGRAMS, beside, Findings())
    return found.tables


def diagrams_path(plan: Path | None) -> Path | None:
    """The diagrams that were written beside a plan. They have its numbers."""
    if plan is None or plan.stem != "rotations":
        return None
    path = plan.with_name(f"{DIAGRAMS.name}.csv")
    return path if path.is_file() else None


def is_timetable(path: Path) -> bool:
    """Whether a file is the table of trips, or a workbook that has it."""
    names = [plain_name(path.stem)]
    if path.suffix.lower() in _WORKBOOK:
        with suppress(InputError), open_workbook(path) as book:
            names += map(plain_name, book.sheets)
    return any("trips" in (name, german.table_meant(name)) for name in names)


def missing_timetable(folder: Path) -> list[Fault]:
    """For each workbook of a scenario with no trips: the sheets that it has, and those wanted."""
    wanted = ", ".join(f"{name} ({own.partition(',')[0]})" for name, own in german.TABLES.items())
    remedy = f"Name the timetable's sheet trips or Fahrten. These are read: {wanted}."
    faults = []
    for path in _table_files(folder):
        if path.suffix.lower() in _WORKBOOK:
            with open_workbook(path) as book:
                problem = f"There is no timetable. The sheets are: {', '.join(book.sheets)}."
            faults.append(Fault(path.name, problem, remedy))
    return faults


def _read_sheet(table: Table, path: Path, sheet: str, findings: Findings) -> TextTable:
    with open_workbook(path) as book:
        return book.read(table, sheet, findings)


@dataclass
class _Found:
    """The tables met so far, and the files and sheets that are no table."""

    findings: Findings
    replaced: str
    weekly: bool
    tables: dict[str, TextTable | None] = field(default_factory=dict)
    homes: dict[str, str] = field(default_factory=dict)
    strays: dict[str, str] = field(default_factory=dict)
    tops: dict[str, foreign.Top] = field(default_factory=dict)
    """Of each file and sheet, by the name that faults give it."""
    sheets: dict[str, list[str]] = field(default_factory=dict)
    """Of each workbook in which none is a table."""
    maybe_own: dict[str, list[str]] = field(default_factory=dict)
    """For each sheet of a workbook that the first release did not read, all its sheets."""
    about_diagrams: Findings = field(default_factory=Findings)
    in_german: list[tuple[str, str, Callable[[Findings], TextTable]]] = field(default_factory=list)

    def add_file(self, path: Path) -> None:
        """Parquet files must come last."""
        name, suffix = plain_name(path.stem), path.suffix.lower()
        self.tops[path.name] = partial(_top, path, None)
        if suffix in _WORKBOOK:
            opened = False
            with self.findings.catching(), open_workbook(path) as book:
                opened = True
                self._add_sheets(path, book)
            if not opened:
                self.tables.setdefault(name if name in TABLES else "trips", None)
        elif name in TABLES and suffix in _SINGLE:
            self._add_english(name, path.name, partial(read_table, TABLES[name], path))
        elif meant := german.table_meant(name):
            read = partial(read_table, TABLES[meant], path)
            self.in_german.append((meant, path.name, read))
        else:
            self.strays[path.name] = name

    def add_german_tables(self) -> None:
        """Beside a timetable with an English name, they may be the planner's own notes."""
        is_german = "trips" not in self.tables and "trips" in (name for name, *_ in self.in_german)
        for name, home, read in self.in_german:
            if is_german and home.lower().endswith(_UNSUPPORTED):
                self.strays[home] = name
            elif is_german:
                self._add(name, home, read)
            else:
                problem = "This is not read: German names count only if the timetable has one."
                self.findings.add(Fault(home, problem, f"To use it, name it {name}."), warning=True)

    def _add_sheets(self, path: Path, book: Workbook) -> None:
        names = {sheet: plain_name(sheet) for sheet in book.sheets}
        own = plain_name(path.stem)
        self.tops |= {book.label(sheet): partial(_top, path, sheet) for sheet in book.sheets}
        if own in TABLES and own not in names.values():
            sheet = book.sheet_with(TABLES[own])
            if not (own in foreign.LATER_TABLES and names[sheet] in TABLES):
                names[sheet] = own
        elif (meant := german.table_meant(own)) and not any(map(_is_table, names.values())):
            names[book.sheet_with(TABLES[meant])] = own
        if not any(map(_is_table, names.values())):
            self.strays[path.name] = own
            self.sheets[path.name] = book.sheets
            return
        if set(names.values()) & set(TABLES) <= set(foreign.LATER_TABLES):
            labels = list(map(book.label, book.sheets))
            self.maybe_own |= dict.fromkeys(labels, labels)
        for sheet, name in names.items():
            if name in TABLES:
                self._add_english(name, book.label(sheet), partial(book.read, TABLES[name], sheet))
            elif name.startswith("#") or book.is_empty(sheet):
                continue
            elif meant := german.table_meant(name):
                read = partial(_read_sheet, TABLES[meant], path, sheet)
                self.in_german.append((meant, book.label(sheet), read))
            else:
                self.strays[book.label(sheet)] = name

    def _add_english(self, name: str, home: str, read: Callable[[Findings], TextTable]) -> None:
        if self.weekly and name in foreign.DATED_TABLES and foreign.is_bare_header(read):
            return
        if own := self._as_own(name, home):
            self.findings.add(own, warning=True)
        else:
            self._add(name, home, read)

    def _as_own(self, name: str, home: str) -> Fault | None:
        """The warning for a file or sheet that is left out, though it is named like a table."""
        if self.weekly and name in foreign.DATED_TABLES:
            return foreign.unused_in_a_week(home)
        if _is_parquet(home) and not _is_parquet(self.homes.get(name, home)):
            problem = f"This is not read: the table {name} is taken from {self.homes[name]}."
            return Fault(home, problem, "To use this file, move the other away.")
        is_later = name in foreign.LATER_TABLES or (
            _is_parquet(home) and not _is_parquet(self.homes.get("trips", home))
        )
        if self.weekly and is_later and foreign.is_foreign(TABLES[name], self.tops[home]):
            return foreign.left_out(TABLES[name], home)
        return None

    def _add(self, name: str, home: str, read: Callable[[Findings], TextTable]) -> None:
        if name == self.replaced:
            return
        if name in self.homes:
            problem = f"The table {name} is also in {self.homes[name]}."
            self.findings.add(Fault(home, problem, "Keep one, and move the other away."))
            return
        self.homes[name], self.tables[name] = home, None
        findings = self.about_diagrams if name == DIAGRAMS.name else self.findings
        with findings.catching():
            self.tables[name] = read(findings)

    def place_diagrams(self) -> None:
        """They are the weekly reference if there is no other. Only then do their faults count."""
        if DIAGRAMS.name not in self.tables:
            return
        if REFERENCE.name not in self.tables:
            self.tables[REFERENCE.name] = self.tables.pop(DIAGRAMS.name)
            self.findings.absorb(self.about_diagrams)
        elif not self.replaced:
            problem = (
                f"The reference is {self.homes[REFERENCE.name]}, so only the numbers are used."
            )
            fault = Fault(self.homes[DIAGRAMS.name], problem, "Remove one of the two.")
            self.findings.add(fault, warning=True)

    def report_strays(self, *, has_settings: bool) -> None:
        """A near miss of a table that is absent is a fault: its rules would be lost."""
        absent = {*TABLES, *["settings"] * (not has_settings)} - {*self.tables, self.replaced}
        absent.discard(DIAGRAMS.name)  # A planner's folder may well hold a diagram.xlsx.
        for home, name in self.strays.items():
            meant = lookalike(name, absent, _SLIP)
            if meant is None or (meant not in foreign.LATER_TABLES and self._is_unused(home)):
                remedy = f"To use it, name it after a table: {', '.join(TABLES)}."
                problem = "This is not read."
                if home in self.sheets:
                    problem += f" Its sheets are: {', '.join(self.sheets[home])}."
                    remedy = remedy.replace("name it", "name it or its sheets")
                self.findings.add(Fault(home, problem, remedy), warning=True)
            elif meant in TABLES and (own := self._as_own(meant, home)):
                self.findings.add(own, warning=True)
            else:
                self.findings.add(_misnamed(home, name, meant))
                self.tables |= {meant: None} if meant in TABLES else {}

    def _is_unused(self, sheet: str) -> bool:
        """Whether a sheet's workbook has given no table after all."""
        sheets = self.maybe_own.get(sheet, ())
        return self.weekly and bool(sheets) and set(self.homes.values()).isdisjoint(sheets)


def _is_parquet(home: str) -> bool:
    return home.lower().endswith(_PARQUET)


def _is_table(name: str) -> bool:
    return name in TABLES or german.table_meant(name) is not None


def _misnamed(home: str, name: str, meant: str) -> Fault:
    if meant == "settings":
        return Fault(home, "These settings are not read.", "Put them in a file settings.toml.")
    if name == meant:
        return Fault(home, *_UNSUPPORTED_FORMAT)
    return Fault(home, "There is no such table.", f"Did you mean {meant!r}? Rename or remove it.")
