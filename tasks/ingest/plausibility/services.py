"""Services whose limit is so long that a repeating week plans them much too often."""

from math import inf

import polars as pl

from umlauf.tasks.ingest.findings import Findings, Rows
from umlauf.validation.scenario import Scenario
from umlauf.validation.week import MINUTE, WEEK, overlaps

TOO_OFTEN = 3
"""So many times more often than is due, even if all of a fleet runs in one cycle."""


def check_long_limits(scenario: Scenario, rows: Rows, findings: Findings) -> None:
    """One that a more frequent service includes costs nothing."""
    firsts = rows.values.unique(["service", "fleet"], keep="first", maintain_order=True)
    services = scenario.services.with_columns(firsts["source_row"])
    limited = services.filter(pl.any_horizontal(pl.col("max_km", "max_s").is_not_null()))
    for (fleet,), own in limited.group_by("fleet", maintain_order=True):
        vehicles, km = _work(scenario, fleet)
        if not vehicles:
            continue
        due = {
            name: min(max_km / km if max_km and km else inf, max_s / WEEK if max_s else inf)
            for name, max_km, max_s in own.select("service", "max_km", "max_s").rows()
        }
        rare = {name for name, weeks in due.items() if inf > weeks >= TOO_OFTEN * vehicles}
        for name, includes in own.select("service", "includes").rows():
            if name not in rare:
                rare.difference_update(includes)
        for name, row in own.select("service", "source_row").rows():
            if name in rare:
                planned = "every week" if vehicles == 1 else f"about every {vehicles} weeks or more"
                problem = (
                    f"{name} is due about every {due[name]:,.0f} weeks, as a unit of {fleet} runs "
                    f"some {km:,.0f} km a week. But every cycle must hold it, so it is planned "
                    f"{planned}{' often' * (vehicles > 1)}."
                )
                remedy = "Check the limit, or plan this service with a horizon and wear.csv."
                findings.at(rows, row, "service", problem, remedy, warning=True)


def _work(scenario: Scenario, fleet: str) -> tuple[int, float]:
    """The vehicles of a fleet that runs all it may, and the km of each in a week."""
    cells = scenario.trips["compositions"].unique().to_list()
    units = {tuple(cell): _fewest_units(cell, fleet) for cell in cells}
    available, turn_s = scenario.fleets.filter(fleet=fleet).select("available", "turn_s").row(0)
    turn_s = round(scenario.settings.rules.turn_minutes * MINUTE) if turn_s is None else turn_s
    spells, km = [], 0.0
    columns = ("compositions", "departure_s", "duration_s", "km")
    for cell, departure_s, duration_s, trip_km in scenario.trips.select(columns).rows():
        spells += [(departure_s, duration_s + turn_s)] * units[tuple(cell)]
        km += trip_km * units[tuple(cell)]
    busiest = max(overlaps(spells), default=0)
    return min(busiest, busiest if available is None else available), km / max(busiest, 1)


def _fewest_units(compositions: list[str], fleet: str) -> int:
    """Of the compositions that have the fleet at all."""
    counts = ([u.partition(":")[0] for u in each.split("+")].count(fleet) for each in compositions)
    return min(filter(None, counts), default=0)
