"""Services, and the workshops that do them: a service may have a row for each location."""

from dataclasses import replace
from typing import Any

import polars as pl

from umlauf.tasks.ingest.findings import Findings, Rows
from umlauf.validation.horizon import Horizon
from umlauf.validation.scenario import WORKSHOP_COLUMNS, Scenario
from umlauf.validation.schemas.hours import Opening, doubtful_opening, merged, weekly_openings
from umlauf.validation.settings import Costs
from umlauf.validation.week import DAY, HOUR, MINUTE, WEEK, clock
from umlauf.validation.words import hours_or_minutes, minutes

KEY = ("service", "fleet")
_SHARED = ("max_km", "max_hours", "includes")
"""What the rows of one service must agree on."""
_DURATION_S = (pl.col("minutes") * MINUTE).round().cast(pl.Int64).clip(lower_bound=1)


def check_services(rows: Rows, findings: Findings) -> None:
    """The rows of a service agree, name each location once, and fit into an opening."""
    firsts: dict[tuple[str, str, str], tuple[int, Any]] = {}
    places: dict[tuple[str, str, str], int] = {}
    for row in rows.values.drop_nulls(KEY).with_columns(duration_s=_DURATION_S).to_dicts():
        number, key = row["source_row"], (row["service"], row["fleet"])
        for column in (column for column in _SHARED if row[column] is not None):
            value = set(row[column].split("|")) if column == "includes" else row[column]
            first, stated = firsts.setdefault((*key, column), (number, value))
            if stated != value:
                problem = f"Row {first} has {rows.cell(first, column)} for this service and fleet."
                remedy = "Make the two agree, or leave one blank: it holds at every location."
                findings.at(rows, number, column, problem, remedy)
        for place in row["locations"].split("|") if row["locations"] else ():
            if (first := places.setdefault((*key, place), number)) != number:
                problem = f"Row {first} has the same service and fleet at {place}."
                remedy = "Name it in one of the two. Several openings share a cell of hours."
                findings.at(rows, number, "locations", problem, remedy)
        if row["hours"] and (doubtful := doubtful_opening(rows.cell(number, "hours") or "")):
            findings.at(rows, number, "hours", *_twelve_hour_clock(*doubtful), warning=True)
        if (openings := weekly_openings(row["hours"])) and row["duration_s"]:
            longest_s = max(until_s - from_s for from_s, until_s in openings)
            if longest_s < row["duration_s"]:
                problem = (
                    f"{row['service']} takes {minutes(row['duration_s'])}, but the longest opening "
                    f"has {minutes(longest_s)}. A service lies wholly within one."
                )
                remedy = "Lengthen an opening, or make it several shorter services."
                findings.at(rows, number, "hours", problem, remedy)


def _twelve_hour_clock(from_s: int, until_s: int) -> tuple[str, str]:
    written, later_s = f"{clock(from_s)}-{clock(until_s)}", 12 * HOUR
    if from_s < until_s:
        return (
            f"{written} is read as before noon.",
            f"For the afternoon write {clock(from_s + later_s)}-{clock(until_s + later_s)}. "
            "Otherwise put this opening first.",
        )
    return (
        f"{written} is read as {hours_or_minutes(until_s + DAY - from_s)}, into the next day.",
        f"For the same day write {clock(from_s)}-{clock(until_s + later_s)}, "
        f"and for the next {clock(from_s)}-{clock(until_s + DAY)}.",
    )


def service_frame(rows: Rows, costs: Costs) -> pl.DataFrame:
    """`Scenario.services`."""
    services = rows.values.group_by(KEY, maintain_order=True).agg(
        pl.col(_SHARED).drop_nulls().first(),
        duration_s=_DURATION_S.min(),
        locations=pl.col("locations").str.join("|").str.split("|"),
        cost=pl.col("cost").fill_null(costs.service).min(),
    )
    direct: dict[tuple[str, str], list[str]] = {
        (fleet, service): includes.split("|") if includes else []
        for fleet, service, includes in services.select("fleet", "service", "includes").rows()
    }

    def included(fleet: str, service: str) -> list[str]:
        found = [service]
        for name in found:
            found += [other for other in direct[fleet, name] if other not in found]
        return found[1:]

    return services.select(
        *KEY,
        "duration_s",
        "locations",
        "max_km",
        max_s=(pl.col("max_hours") * HOUR).round().cast(pl.Int64),
        cost="cost",
        includes=pl.Series([included(*key) for key in direct], dtype=pl.List(pl.String)),
    )


def with_workshops(scenario: Scenario, rows: Rows) -> Scenario:
    """The scenario with `workshops`."""
    cost = pl.col("cost").fill_null(scenario.settings.costs.service)
    workshops = []
    for *key, places, duration_s, price, hours in rows.values.select(
        *KEY, "locations", _DURATION_S, cost, "hours"
    ).rows():
        openings = weekly_openings(hours)
        if openings and scenario.horizon:
            openings = _on_calendar(openings, scenario.horizon)
        spans = [{"from_s": start, "until_s": end} for start, end in openings or ()] or None
        workshops += [(*key, place, duration_s, price, spans) for place in places.split("|")]
    return replace(scenario, workshops=pl.DataFrame(workshops, WORKSHOP_COLUMNS, orient="row"))


def _on_calendar(openings: list[Opening], horizon: Horizon) -> list[Opening]:
    """From a week before the start, until two weeks after the last line is taken over."""
    elapsed = horizon.calendar.elapsed
    last_s = max([horizon.end_s, *horizon.outside_trips["departure_s"]])
    return merged(
        (elapsed(week * WEEK + from_s), elapsed(week * WEEK + until_s))
        for week in range(-2, last_s // WEEK + 4)
        for from_s, until_s in openings
    )
