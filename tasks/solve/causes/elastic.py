"""Finds the rule that makes a programme infeasible, by letting one family of rows give way."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import ceil

import numpy as np
import polars as pl
from scipy.sparse import coo_array, hstack

from umlauf.tasks.hypergraph.graph import Subproblem
from umlauf.tasks.solve.backends.highs import solve_linear
from umlauf.tasks.solve.backends.programme import Programme
from umlauf.tasks.solve.backends.scip import solve_integer
from umlauf.tasks.solve.budget import Budget
from umlauf.tasks.solve.causes import dated, words
from umlauf.tasks.solve.causes.evident import LEAVE_OUT
from umlauf.validation.words import plural

NODES = 2000
MOST_INTEGER_COLUMNS = 3000
MOST_SLACK = 1e6
UNEXPLAINED = (
    "Several rules together leave no plan. Loosen limits, capacities or locks, " + LEAVE_OUT
)


def explain(subproblem: Subproblem, programme: Programme, budget: Budget) -> list[str]:
    """Rules are tried from the most specific to the most general; the first that helps is named.

    Where vehicles lack, so is a lock that takes them up.
    """
    for families, describe in _DATED if subproblem.railway.period.is_dated else _WEEKLY:
        if (rows := _giving_way(programme, families, budget)) is not None:
            causes = list(describe(subproblem, rows))
            locks = _giving_way(programme, _LOCKS, budget) if describe is _fleet_sizes else None
            return causes if locks is None else [*causes, *_locks(subproblem, locks)]
    return [UNEXPLAINED]


def _giving_way(
    programme: Programme, families: tuple[str, ...], budget: Budget
) -> pl.DataFrame | None:
    """The rows of these families that are missed, with their `slack`, if missing some helps."""
    present = [name for name in families if len(programme.families.get(name, ()))]
    if not present or budget.spent:
        return None
    rows = pl.concat([programme.families[name] for name in present], how="diagonal")
    slack = _least_slack(programme, rows["row"].to_numpy(), budget)
    if slack is None or not slack.any():
        return None
    return rows.with_columns(slack=slack).filter(pl.col("slack") > 0)


def _least_slack(programme: Programme, rows: np.ndarray, budget: Budget) -> np.ndarray | None:
    """By how much each row must be missed. None if missing these rows does not help."""
    columns, count = len(programme.cost), len(rows)
    entries = (np.repeat([1.0, -1.0], count), (np.tile(rows, 2), np.arange(2 * count)))
    slacks = coo_array(entries, shape=(len(programme.low), 2 * count))
    elastic = replace(
        programme,
        cost=np.concatenate([np.zeros(columns), np.ones(2 * count)]),
        upper=np.concatenate([programme.upper, np.full(2 * count, MOST_SLACK)]),
        integer=np.concatenate([programme.integer, np.zeros(2 * count, bool)]),
        matrix=hstack([programme.matrix, slacks], format="csc"),
    )

    def slack(values: np.ndarray) -> np.ndarray:
        return np.asarray(values[columns:].reshape(2, count).sum(axis=0).round(3))

    if columns > MOST_INTEGER_COLUMNS:
        # What the linear programme lacks, every plan lacks; and it is far quicker.
        linear = solve_linear(elastic, budget)
        if not np.isfinite(linear.bound):
            return None
        if slack(linear.values).any():
            return slack(linear.values)
    values = solve_integer(elastic, budget, nodes=NODES).values
    return None if values is None else slack(values)


def _fleet_sizes(subproblem: Subproblem, rows: pl.DataFrame) -> Iterator[str]:
    for fleet, limit, slack in rows.select("fleet", "limit", "slack").iter_rows():
        needed = plural(round(limit) + ceil(slack), "vehicle")
        name = words.fleet(subproblem, fleet)
        yield (
            f"{name} needs {needed}. To do with fewer, change the timetable, {LEAVE_OUT}"
            if fleet == subproblem.railway.cut_fleet
            else f"{name}: {needed} needed, {limit:g} available. Raise available in fleets.csv, "
            + LEAVE_OUT
        )
    if (
        subproblem.compositions.explode("fleets")
        .select(pl.col("fleets").n_unique().over("trip").max())
        .item()
        > 1
    ):
        yield "Where fleets can stand in for one another, other numbers may do as well."


def _locks(subproblem: Subproblem, rows: pl.DataFrame) -> Iterator[str]:
    for (source_row,), missed in rows.group_by("source_row", maintain_order=True):
        yield (
            f"{words.lock_rows([source_row])} cannot be kept together with the other locks and "
            f"rules, after {words.trips(subproblem, missed['trip'])}."
            + " Remove or change the lock."
            * (source_row != words.THE_HOLD)
        )


def _tracks(subproblem: Subproblem, rows: pl.DataFrame) -> Iterator[str]:
    return _capacity(subproblem, rows, "service_tracks")


def _parking(subproblem: Subproblem, rows: pl.DataFrame) -> Iterator[str]:
    return _capacity(subproblem, rows, "parking_units")


def _capacity(subproblem: Subproblem, rows: pl.DataFrame, column: str) -> Iterator[str]:
    for _, missed in rows.group_by("place", maintain_order=True):
        row = missed.sort("slack").row(-1, named=True)
        stated = subproblem.railway.places[column][row["place"]]
        if row["time_s"] is None:
            yield (
                f"{words.place(subproblem, row['place'])}: units stay there for days, and {column} "
                f"is {stated}. Raise it in locations.csv, or offer the services elsewhere."
            )
            continue
        needed = max(stated, row["limit"]) + ceil(row["slack"])
        yield (
            f"{words.place(subproblem, row['place'])}: room for {needed} needed on "
            f"{subproblem.railway.period.words(row['time_s'])}, and {column} is {stated}. Raise it "
            "in locations.csv, or allow deadheads to a place that has room."
        )


def _orientation(subproblem: Subproblem, rows: pl.DataFrame) -> Iterator[str]:
    for (fleet,), missed in rows.group_by("fleet", maintain_order=True):
        origins = subproblem.trips["origin"][missed["trip"]]
        yield (
            f"{words.fleet(subproblem, fleet)}: the orientation cannot be restored for "
            f"{words.trips(subproblem, missed['trip'])}. Give "
            f"{words.some(words.place(subproblem, place) for place in origins)} turnaround_minutes "
            "in locations.csv, or set oriented to no in fleets.csv."
        )


def _maintenance(subproblem: Subproblem, rows: pl.DataFrame) -> Iterator[str]:
    named = rows.join(subproblem.railway.services, on=["fleet", "bit"], maintain_order="left")
    for (fleet, name), missed in named.group_by("fleet", "name", maintain_order=True):
        yield words.out_of_reach(subproblem, fleet, name, missed["trip"])


def _through_trains(subproblem: Subproblem, rows: pl.DataFrame) -> Iterator[str]:
    rows = rows.unique(["trip", "next_trip"], maintain_order=True)
    yield (
        f"No unit can stay on after {words.trips(subproblem, rows['trip'])}, as a through train "
        "needs. Allow the same fleet on both legs and a unit for each portion, or part them: "
        "by another train number, or in through.csv."
    )


def _cover(subproblem: Subproblem, rows: pl.DataFrame) -> Iterator[str]:
    trips = rows["trip"]
    places = words.some(
        words.place(subproblem, place) for place in subproblem.trips["destination"][trips]
    )
    yield (
        f"Units cannot both get to and return from {words.trips(subproblem, trips)}: more would "
        f"arrive at {places} than can leave, or a rule bars the way. Add deadheads, allow other "
        f"compositions, remove a lock, {LEAVE_OUT}"
    )


Explanation = tuple[tuple[str, ...], Callable[[Subproblem, pl.DataFrame], Iterator[str]]]
_LOCKS = ("require", "freeze", "pin")
_RULES: tuple[Explanation, ...] = (
    (_LOCKS, _locks),
    (("service_tracks",), _tracks),
    (("parking_units", "parking_week"), _parking),
    (("orientation",), _orientation),
    (("maintenance",), _maintenance),
    (("through", "shared_fleet"), _through_trains),
)
_WEEKLY: tuple[Explanation, ...] = ((("available",), _fleet_sizes), *_RULES, (("cover",), _cover))
_DATED: tuple[Explanation, ...] = (
    *_RULES,
    (("overdue",), dated.overdue_vehicles),
    (("take_over",), dated.shortages),
    (("cover",), dated.shortages),
    (("cover", "take_over"), dated.shortages),
    (("absence", "absent", "cover", "take_over"), dated.shortages),
    (("start", "cover", "take_over"), dated.shortages),
)
