"""Each vehicle's way through the reference, be that a weekly plan or a dated one."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import takewhile

import polars as pl

from umlauf.tasks.ingest.dated.logbook import (
    Logbook,
    Membership,
    Reading,
    Row,
    Stand,
    latest,
    plan_rows,
)
from umlauf.tasks.ingest.dated.saved import STATE_FILE, StartingState
from umlauf.tasks.ingest.dated.weekly import Weeks
from umlauf.tasks.ingest.dated.window import Window
from umlauf.tasks.ingest.findings import Findings, refusal
from umlauf.validation.errors import Fault
from umlauf.validation.week import DAY

Limits = dict[str, dict[str, set[str]]]
"""By fleet, each service that has a limit, and the services that count as it."""


@dataclass
class Way:
    log: Logbook
    booked: list[Row] = field(default_factory=list)
    """What the reference has for it, before the start and after."""
    line: str | None = None
    """The weekly line that it is booked for, as named in the week of the start."""
    known: bool = True
    """False if it is only in the reference: the vehicle is not there to be planned."""


def weekly_ways(
    weeks: Weeks, window: Window, reach_s: tuple[int, int], limits: Limits
) -> Iterator[Way]:
    """A vehicle for each line, named after it."""
    from_s, until_s = reach_s
    for name, line in weeks.lines.items():
        log = Logbook(name, line.fleet, from_s)
        if not weeks.runs_trips(name):
            log.stands.append(Stand(from_s, line.place))
            yield Way(log)
            continue
        services = list(limits.get(line.fleet, {}).values())
        booked = weeks.before(name, from_s, services) + _until(
            weeks.onward(name, 0, from_s), until_s
        )
        log.rows = [row for row in booked if row.departure_s < window.start_s]
        log.memberships.append(Membership(from_s, line.rotation))
        yield Way(log, booked, name)


def dated_ways(
    plan: pl.DataFrame,
    state: StartingState,
    weeks: Weeks,
    window: Window,
    until_s: int,
    limits: Limits,
) -> Iterator[Way]:
    """The plan's vehicles, and the weekly lines that none of them takes over."""
    logs = {log.vehicle: log for log in state.logbooks}
    free = {name for name in weeks.lines if weeks.runs_trips(name)}
    weeks_ago = -window.week(state.end_s)
    for (name,), rows in plan.partition_by("line", as_dict=True).items():
        own, first = plan_rows(rows), rows.row(0, named=True)
        log = logs.pop(str(name), None) or _newcomer(first, state, limits)
        if own and latest(log.memberships, state.start_s) is None:
            log.memberships.append(Membership(own[0].departure_s + 1, first["rotation"]))
        way = Way(log, log.rows + own, known=log.known_from_s <= window.start_s)
        if (line := first["next_line"]) in free:
            free.remove(line)
            way.booked += _until(weeks.taken_over(line, state.end_s), until_s)
            way.line = weeks.later(line, weeks_ago).name
            log.memberships.append(Membership(state.end_s, weeks.lines[line].rotation))
        log.rows = [row for row in way.booked if row.departure_s < window.start_s]
        yield way
    for log in logs.values():
        yield Way(log, list(log.rows), known=log.known_from_s <= window.start_s)
    for line in sorted(free):
        nobody = Logbook(f"{line} (no vehicle)", weeks.lines[line].fleet, state.end_s)
        yield Way(nobody, _until(weeks.taken_over(line, state.end_s), until_s), known=False)


def _until(rows: Iterator[Row], until_s: int) -> list[Row]:
    return list(takewhile(lambda row: row.departure_s < until_s, rows))


def _newcomer(first: dict[str, str], state: StartingState, limits: Limits) -> Logbook:
    """An extra vehicle of the plan. Where the state was lost, nothing says that it was serviced."""
    at_s = state.start_s
    if not state.start:
        return Logbook(
            first["line"],
            first["fleet"],
            state.logged_from_s,
            stands=[Stand(state.logged_from_s, first["origin"])],
        )
    fresh = [Reading(at_s, service, 0, at_s) for service in limits.get(first["fleet"], {})]
    stands = [Stand(at_s, first["origin"])]
    return Logbook(first["line"], first["fleet"], at_s, stands=stands, readings=fresh)


def guessed_state(
    plan: pl.DataFrame, window: Window, file: str, findings: Findings
) -> StartingState:
    """For a dated plan that came without its state: whole days, from its first trip to its last."""
    calendar, moments = window.calendar, plan.filter(kind="trip")["departure_s"]
    start_s = calendar.elapsed(window.day(min(moments, default=window.start_s)) * DAY)
    end_s = calendar.elapsed((window.day(max(moments, default=window.start_s)) + 1) * DAY)
    problem = (
        f"The plan has dates, but no {STATE_FILE} beside it. It is taken to end on "
        f"{calendar.words(end_s)}, and its vehicles to have no past before their first rows."
    )
    findings.add(Fault(file, problem, f"Copy {STATE_FILE} from the plan's folder."), warning=True)
    from_s = min(window.start_s, start_s, *plan["departure_s"].drop_nulls())
    return StartingState(
        1, "", "", calendar.timezone, calendar.monday, start_s, end_s, from_s, [], []
    )


def check_dated_reference(
    plan: pl.DataFrame,
    state: StartingState,
    weeks: Weeks,
    window: Window,
    file: str,
    findings: Findings,
) -> None:
    """The plan suits its state, the horizon and the weekly reference."""
    words = window.calendar.words
    if window.start_s < state.logged_from_s:
        problem = f"The plan says nothing of the time before {words(state.logged_from_s)}."
        raise refusal(file, problem, "Take the version that was published before it.")
    moments = plan.filter(kind="trip")["departure_s"]
    if not moments.is_between(state.start_s, state.end_s, closed="left").all():
        problem = f"The plan has trips outside the horizon that {STATE_FILE} gives it."
        raise refusal(file, problem, "Copy both files from the same output folder.")
    ends = plan.unique("line", keep="first", maintain_order=True).drop_nulls("next_line")
    taken: set[str] = set()
    for vehicle, line, row in ends.select("line", "next_line", "source_row").iter_rows():
        if line in taken or line not in weeks.lines or not weeks.runs_trips(line):
            problem = f"The weekly reference has no such line to spare, so {vehicle} will stand."
            remedy = "Keep the weekly plan that it rejoins in the scenario, as its reference."
            findings.add(Fault(file, problem, remedy, row, "next_line", line), warning=True)
        taken.add(line)
    if weeks.lines and window.end_s < state.end_s:
        problem = "The plan outlasts the horizon, after which the weekly lines apply in its place."
        remedy = window.widened(window.start_s, state.end_s - 1)
        findings.add(Fault(file, problem, remedy), warning=True)
