"""Reading the closures, and warning of the runs that seem to pass them."""

from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from umlauf.tasks.ingest.dated.spells import check_spell
from umlauf.tasks.ingest.dated.window import Window
from umlauf.tasks.ingest.findings import Findings, Rows, and_others
from umlauf.tasks.ingest.moments import NEEDS_HORIZON, with_moments
from umlauf.tasks.ingest.track.sections import Track
from umlauf.validation.calendar import Calendar, when
from umlauf.validation.scenario import CLOSURE_COLUMNS
from umlauf.validation.week import WEEK, forward


class Closure(NamedTuple):
    origin: str
    destination: str | None
    from_s: int
    until_s: int
    source_row: int


def read_closures(
    rows: Rows, window: Window | None, span_s: tuple[int, int], findings: Findings
) -> list[Closure]:
    """The closures that reach into a span of time. One by days of the week holds in every week."""
    values, calendar = rows.values, window.calendar if window else None
    if calendar is not None:
        values = with_moments(rows, calendar, findings, "from", "until")
    found: list[Closure] = []
    for row in values.drop_nulls(["origin", "from", "until"]).iter_rows(named=True):
        number, weekly = row["source_row"], row["from"].isdigit()
        if weekly != row["until"].isdigit():
            problem = "Only one of the two moments has a date."
            findings.at(rows, number, "until", problem, "Give both a date, or both a day.")
        elif row["origin"] == row["destination"]:
            problem, remedy = "The two ends are the same.", "Leave this blank to close the place."
            findings.at(rows, number, "destination", problem, remedy)
        elif weekly:
            times = _every_week(int(row["from"]), int(row["until"]), calendar, span_s)
            found += [Closure(row["origin"], row["destination"], *each, number) for each in times]
        elif window is None:
            remedy = f"Write moments like Sat 04:00. Or plan real dates: {NEEDS_HORIZON}"
            findings.at(rows, number, "from", "A weekly scenario has no dates.", remedy)
        elif check_spell(rows, row, window, findings):
            found.append(Closure(*(row[name] for name in Closure._fields)))
    return sorted(
        (each for each in found if each.until_s > span_s[0] and each.from_s < span_s[1]),
        key=lambda closure: closure.from_s,
    )


def _every_week(
    from_s: int, until_s: int, calendar: Calendar | None, span_s: tuple[int, int]
) -> Iterator[tuple[int, int]]:
    length_s = forward(from_s, until_s) or WEEK
    for week in range(span_s[0] // WEEK - 2, span_s[1] // WEEK + 2):
        ends = week * WEEK + from_s, week * WEEK + from_s + length_s
        yield ends if calendar is None else (calendar.elapsed(ends[0]), calendar.elapsed(ends[1]))


def closure_frame(closures: list[Closure]) -> pl.DataFrame:
    return pl.DataFrame([closure[:4] for closure in closures], CLOSURE_COLUMNS, orient="row")


def warn_of_missing_track(rows: Rows, track: Track, findings: Findings) -> None:
    """Without sections nobody knows which runs pass, and with several it is a guess."""
    ends = rows.values.drop_nulls("origin").select("source_row", "origin", "destination")
    for row, origin, destination in ends.iter_rows():
        chain = track.chain(origin, destination) if destination else [origin] * (origin in track)
        if not chain:
            barred = "between these two places" if destination else "to and from this place"
            problem = f"No sections lie here, so only empty runs {barred} are barred."
            remedy = "List the track in sections.csv, to bar those that pass through."
        elif len(chain) > 2:
            problem = f"No one section links the two, so all of {', '.join(chain)} is closed."
            remedy = "Give a row for each closed section."
        else:
            continue
        findings.at(rows, row, "origin", problem, remedy, warning=True)


def warn_of_passing(
    rows: Rows,
    closures: list[Closure],
    runs: pl.DataFrame,
    track: Track,
    calendar: Calendar | None,
    findings: Findings,
) -> None:
    """One warning per row. A run without a train is a deadhead that is fixed."""
    passing: dict[tuple[int, bool], set[tuple[int, str | None]]] = {}
    for origin, destination, from_s, until_s, row in closures:
        meanwhile = runs.filter(
            pl.col("departure_s") < until_s, pl.col("departure_s") + pl.col("duration_s") > from_s
        )
        ends = [origin, destination] if destination else [origin]
        named = pl.all_horizontal(
            (pl.col("origin") == end) | (pl.col("destination") == end) for end in ends
        )
        through = pl.Series(track.passing(meanwhile, track.closed_by(origin, destination)))
        for run in meanwhile.filter(named | through).select("departure_s", "train").rows():
            passing.setdefault((row, run[1] is None), set()).add(run)
    for (row, empty), found in passing.items():
        departure_s, train = min(found)
        first = "A booked empty run outside the horizon" if empty else f"Train {train}"
        leaves = when(departure_s, calendar)
        problem = f"{first} ({leaves}) seems to pass this closure.{and_others(found)}"
        remedy = (
            "Let the horizon take in the whole closure."
            if empty
            else "It is planned as it stands. Cancel or shorten it, unless it is diverted."
        )
        findings.at(rows, row, "origin", problem, remedy, warning=True)
