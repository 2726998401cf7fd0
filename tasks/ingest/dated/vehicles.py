"""Applying `vehicles`: real names, places and spares."""

from umlauf.tasks.ingest.dated.logbook import Hold, Logbook, Stand
from umlauf.tasks.ingest.dated.statements import Statement
from umlauf.tasks.ingest.dated.ways import Way
from umlauf.tasks.ingest.dated.weekly import Weeks
from umlauf.tasks.ingest.dated.window import Window
from umlauf.tasks.ingest.findings import Findings, RowError, Rows
from umlauf.validation.schemas.spelling import did_you_mean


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


def known_vehicle(name: str, logs: dict[str, Logbook]) -> Logbook:
    """Raises `RowError` for a name that no vehicle has."""
    if name not in logs:
        remedy = f"{did_you_mean(name, logs)}Name one of vehicles.csv, or a line of the reference."
        raise RowError("vehicle", "There is no such vehicle.", remedy)
    return logs[name]
