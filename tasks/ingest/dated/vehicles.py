"""Applying `vehicles`: real names, places and spares."""

from datetime import timedelta
from math import ceil

from umlauf.tasks.ingest.dated.logbook import Hold, Logbook, Stand
from umlauf.tasks.ingest.dated.open_ends import LONGEST_WORKING_S
from umlauf.tasks.ingest.dated.statements import Statement
from umlauf.tasks.ingest.dated.ways import Way
from umlauf.tasks.ingest.dated.weekly import Weeks
from umlauf.tasks.ingest.dated.window import Window
from umlauf.tasks.ingest.findings import Findings, RowError, Rows
from umlauf.validation.schemas.spelling import did_you_mean
from umlauf.validation.week import DAY, WEEK, day_name


def apply_vehicles(
    rows: Rows,
    due: list[Statement],
    ways: list[Way],
    weeks: Weeks | None,
    window: Window,
    findings: Findings,
) -> None:
    """Rename, place and add vehicles. Without `weeks`, the reference is dated or there is none."""
    by_line = {way.log.vehicle: way for way in ways if way.known}
    by_name = dict(by_line) if weeks is None else {}
    named_in: dict[int, Statement] = {}
    for row in due:
        try:
            way = by_name.get(row["vehicle"])
            if row["line"] is not None and (way is None or weeks is not None):
                way = _of_line(row, by_line, weeks, window)
            if way is None:
                if weeks and row["vehicle"] in weeks.parts and row["vehicle"] not in by_line:
                    problem = "This is a block's name, but with no line the row adds a spare."
                    remedy = "If that block's vehicle is meant, give the block as its line."
                    findings.at(rows, row["source_row"], "line", problem, remedy, warning=True)
                way = Way(Logbook(row["vehicle"], row["fleet"], row["as_of_s"]))
                ways.append(way)
            if way.log.fleet != row["fleet"]:
                problem = f"The vehicle is of fleet {way.log.fleet}."
                raise RowError("fleet", problem, "Correct the fleet, the line or the name.")
            other = named_in.get(id(way), row)
            if other["vehicle"] != row["vehicle"]:
                problem = f"Row {other['source_row']} gives this line to {other['vehicle']}."
                raise RowError("line", problem, "Keep one of the two rows.")
        except RowError as error:
            findings.at(rows, row["source_row"], *error.args)
            continue
        way.log.vehicle, by_name[row["vehicle"]], named_in[id(way)] = row["vehicle"], way, row
        _place(rows, row, way.log, window, findings)
    _check_names(rows, ways, named_in, findings)


def _of_line(row: Statement, by_line: dict[str, Way], weeks: Weeks | None, window: Window) -> Way:
    line = row["line"]
    if weeks and line in weeks.parts:
        line = weeks.parts[line][0]
    if line not in by_line:
        problem = "The reference has no such line." if by_line else "There is no reference."
        remedy = f"{did_you_mean(line, by_line)}Correct it, or leave it blank for a spare."
        raise RowError("line", problem, remedy)
    return by_line[line if weeks is None else weeks.later(line, -window.week(row["as_of_s"])).name]


def _place(rows: Rows, row: Statement, log: Logbook, window: Window, findings: Findings) -> None:
    def warn(column: str, problem: str, remedy: str) -> None:
        findings.at(rows, row["source_row"], column, problem, remedy, warning=True)

    at_s, location, ready_s = row["as_of_s"], row["location"], row["ready_s"]
    if location is not None or ready_s is not None:
        log.holds.append(Hold(at_s, at_s if ready_s is None else ready_s))
    if location is None:
        if row["orientation"] is not None:
            warn("orientation", "Without a location, this is ignored.", "Say where it stands.")
        if log.location(window.start_s) is None:
            warn("location", "The spare has no place, so it may start anywhere.", "Fill it in.")
        return
    log.stands.append(Stand(at_s, location, row["orientation"]))
    since = [each for each in log.rows if each.departure_s >= at_s]
    if since and (since[0].origin != location or since[0].departure_s < log.holds[-1].ready_s):
        log.rows = [each for each in log.rows if each.departure_s < at_s]
        problem = (
            f"From here the vehicle could not leave {since[0].origin} as booked on "
            f"{window.calendar.words(since[0].departure_s)}, so it is taken to have stood since."
        )
        warn("location", problem, "If it has moved, give a newer row.")


def _check_names(
    rows: Rows, ways: list[Way], named_in: dict[int, Statement], findings: Findings
) -> None:
    seen: set[str] = set()
    for way in sorted(ways, key=lambda way: id(way) in named_in):
        if way.log.vehicle in seen:
            problem = "Another vehicle has this name, from its line or from another row."
            remedy = "Choose another. If that vehicle is meant, give its line too."
            findings.at(rows, named_in[id(way)]["source_row"], "vehicle", problem, remedy)
        seen.add(way.log.vehicle)


class VehicleNames:
    """A vehicle may go by its line, or by the block that it runs on the day in question."""

    def __init__(self, ways: list[Way], weeks: Weeks | None, window: Window) -> None:
        """Without `weeks`, the reference is dated or there is none, and only names count."""
        self._names = {way.log.vehicle for way in ways if way.known}
        self._by_line = {way.line: way.log.vehicle for way in ways if way.known}
        self._weeks, self._window = weeks, window

    def resolve(self, rows: Rows, stated: list[Statement], moment: str, findings: Findings) -> None:
        """Give each row its vehicle's own name."""
        for row in stated if self._weeks else ():
            name, shown_s = row["vehicle"], self._window.calendar.shown(row[moment])
            vehicle, remark = self._find(name, shown_s)
            if remark:
                findings.at(rows, row["source_row"], "vehicle", *remark, warning=True)
            row["vehicle"] = vehicle

    def _find(self, name: str, shown_s: int) -> tuple[str, tuple[str, str] | None]:
        assert self._weeks is not None
        parts, is_known = self._weeks.parts, name in self._names
        block = name if is_known or name in parts else f"{name}-{day_name(shown_s)}"
        if block not in parts:
            return name if is_known else self._by_line.get(
                name, self._by_line.get(block, name)
            ), None
        line, start_s = parts[block]
        week = ceil((shown_s - LONGEST_WORKING_S - start_s) / WEEK)
        vehicle = self._by_line.get(self._weeks.later(line, -week).name, name)
        if vehicle == name:
            return name, None
        day = self._window.calendar.monday + timedelta(week * 7 + start_s // DAY)
        fact = f"On {day}, block {block} is run by vehicle {vehicle}"
        if not is_known:
            remedy = f"Write {vehicle}: a later plan may give the block to another."
            return vehicle, (f"{fact}, so that is taken.", remedy)
        problem = f"{fact}. The row holds for {name}, which runs it in the week of the start."
        is_that_day = 0 <= shown_s - (week * WEEK + start_s) // DAY * DAY < DAY
        return name, (problem, f"If the other is meant, write {vehicle}.") if is_that_day else None


def known_vehicle(name: str, logs: dict[str, Logbook]) -> Logbook:
    """Raises `RowError` for a name that no vehicle has."""
    if name not in logs:
        known = f"Name one of {', '.join(list(logs)[:5])}{' and so on' * (len(logs) > 5)}, or add"
        remedy = f"{did_you_mean(name, logs)}{known if logs else 'Add'} it to vehicles.csv."
        raise RowError("vehicle", "There is no such vehicle.", remedy)
    return logs[name]
