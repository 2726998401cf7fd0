"""What the page's scripts draw. `page/model.js` unpacks it."""

from collections.abc import Iterable
from typing import Any

from umlauf.tasks.publish.changes import Change
from umlauf.tasks.publish.comparison import Comparison
from umlauf.tasks.publish.drawn import drawn_days, drawn_rows
from umlauf.tasks.publish.labels import CHANGE_LABELS
from umlauf.tasks.publish.moments import Moments
from umlauf.tasks.publish.outlook import Outlook
from umlauf.tasks.publish.report.dates import calendar_data, closures
from umlauf.tasks.publish.report.stations import station_codes
from umlauf.validation.plan.activity import Activity
from umlauf.validation.plan.trace import Trace
from umlauf.validation.rules.violation import TITLES, Violation


def chart_data(
    comparison: Comparison, changes: list[Change], outlook: Outlook | None
) -> dict[str, Any]:
    horizon, traces = comparison.horizon, (comparison.plan, comparison.reference)
    days = drawn_days(horizon, *traces) if horizon else []
    plan, reference = (Drawing(trace, days) for trace in traces)
    absences = horizon.absences.rows() if horizon else []
    ends = (end for row in (*plan.index, *reference.index) for end in (row.origin, row.destination))
    codes = station_codes([*ends, *(location for _, location, *_ in absences)])
    places = {name: index for index, name in enumerate(codes)}
    judged = comparison.reference_verdict
    reasons = {text: index for index, text in enumerate(dict.fromkeys(c.reason for c in changes))}
    return {
        "places": list(codes.items()),
        "calendar": outlook and calendar_data(outlook, days, comparison.verdict.valid),
        "closures": closures(comparison),
        "absences": [[name, places[location], *times] for name, location, *times in absences],
        "plan": plan.packed(places, comparison.verdict.violations),
        "reference": judged and reference.packed(places, judged.violations),
        "labels": CHANGE_LABELS,
        "reasons": list(reasons),
        "changes": [
            [
                *(change.kind, change.rotation, change.line, change.train, change.time_s),
                *(change.text, change.cause, change.cost),
                *(plan.indices(change.rows), reference.indices(change.reference_rows)),
                *(change.group, reasons[change.reason]),
            ]
            for change in changes
        ],
    }


class Drawing:
    """A plan's rows under their own indices, and after them the fixed rows that are shown."""

    def __init__(self, trace: Trace, days: list[tuple[int, int]]) -> None:
        self.trace, horizon = trace, trace.tables.horizon
        if horizon is None:
            self.lines = {
                line: sorted(trace.lines[line], key=lambda row: row.departure_s)
                for chain in trace.chains
                for line in chain.lines
            }
        else:
            self.lines = drawn_rows(trace, horizon, days[0][0], days[-1][1])
        fixed = [row for rows in self.lines.values() for row in rows if row.fixed]
        self.index = {row: index for index, row in enumerate([*trace.rows, *fixed])}

    def indices(self, rows: Iterable[Activity]) -> list[int]:
        return [self.index[row] for row in rows if row in self.index]

    def packed(self, places: dict[str, int], violations: Iterable[Violation]) -> dict[str, Any]:
        """Lines come by fleet and rotation, and then in the order that a vehicle runs them."""
        trace = self.trace
        heads = {line: trace.lines.get(line, rows)[0] for line, rows in self.lines.items()}
        moments = Moments(trace.tables.calendar)
        starting = {
            (line, row.departure_s): self.index[row]
            for line, rows in self.lines.items()
            for row in (rows if moments.calendar else ())
        }
        return {
            "rows": [self._row(row, places) for row in self.index],
            "own": len(trace.rows),
            "lines": [
                [
                    line,
                    trace.next_line.get(line),
                    head.rotation,
                    head.fleet,
                    self.indices(self.lines[line]),
                ]
                for line, head in sorted(
                    heads.items(), key=lambda each: (each[1].fleet, each[1].rotation)
                )
            ],
            "violations": [
                [
                    f"{each.rule}: {TITLES[each.rule]}"
                    if each.rule in TITLES
                    else each.rule.title(),
                    *(each.line, each.train),
                    f"{each.day} {each.date}" if each.date else each.day,
                    each.message,
                    starting.get((each.line or "", each.time_s or 0))
                    if each.row is None
                    else each.row,
                ]
                for each in violations
            ],
        }

    def _row(self, row: Activity, places: dict[str, int]) -> list[Any]:
        name = row.service if row.kind == "service" else row.train
        packed: list[Any] = [row.kind, name, places[row.origin], places[row.destination]]
        km = row.stated_km or 0 if row.fixed else row.km
        packed += [row.departure_s, row.duration_s, round(km, 1)]
        if row.kind == "trip":
            packed += [row.position, row.orientation]
            if onward := self.trace.after.get(row):
                packed += [self.index[onward.leaving], onward.duration_s]
        return packed
