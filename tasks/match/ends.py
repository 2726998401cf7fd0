"""Matching each end of a trip to an end of a reference trip, tier by tier."""

from typing import NamedTuple

import polars as pl

from umlauf import sql
from umlauf.tasks.match.dated import OnCalendar
from umlauf.validation.scenario import Scenario
from umlauf.validation.week import DAY, HOUR, MINUTE, WEEK


class Round(NamedTuple):
    """One search for candidates among the ends that are still open."""

    tier: str
    pairs: str
    within_s: int = WEEK
    days: tuple[int, ...] = (0,)
    is_shortcut: bool = False


# Closer pairs are taken first anyway. Taking them in a round of their own leaves few ends for the
# full window, where a dense timetable has hundreds of candidates for each.
ROUNDS = (
    Round("exact", "match/same_train_pairs", within_s=0),
    Round("same_train", "match/same_train_pairs", within_s=5 * MINUTE, is_shortcut=True),
    Round("same_train", "match/same_train_pairs"),
    Round("similar_train", "match/similar_train_pairs", within_s=5 * MINUTE, is_shortcut=True),
    Round("similar_train", "match/similar_train_pairs"),
    Round("other_day", "match/same_train_pairs", days=(-3, -2, -1, 1, 2, 3)),
)
_SLOTS_S = (MINUTE, 5 * MINUTE, 30 * MINUTE, 2 * HOUR, 8 * HOUR, DAY, WEEK)
_PAIR = pl.Schema({"end_id": pl.Int64, "reference_end_id": pl.Int64})
_BATCH = 20_000
_FEW_PAIRS = 1_000_000
"""Of open ends and open reference ends. Up to here a shortcut takes longer than it saves."""


def load_ends(
    connection: sql.Connection,
    scenario: Scenario,
    trips: pl.DataFrame,
    reference_trips: pl.DataFrame,
    period_s: int = WEEK,
) -> None:
    """Create the tables `trip_ends`, `reference_ends` and `nearby`. Times wrap at `period_s`."""
    sql.load(
        connection,
        trips=trips.drop("compositions"),
        reference_trips=reference_trips,
        neighbours=scenario.neighbours,
        similar_trains=scenario.similar_trains,
        windows=scenario.windows,
    )
    earliest_s, latest_s = (
        round(max(-WEEK, min(minutes * MINUTE, WEEK)))
        for minutes in scenario.settings.templates.window_minutes
    )
    sql.create(connection, "match/trip_ends", week_s=period_s)
    sql.create(
        connection,
        "match/reference_ends",
        week_s=period_s,
        earliest_s=earliest_s,
        latest_s=latest_s,
    )
    sql.create(connection, "match/nearby")


def match_ends(
    connection: sql.Connection,
    ends: pl.DataFrame,
    offered: pl.DataFrame,
    dates: OnCalendar | None = None,
) -> pl.DataFrame:
    """A row per matched end: trip_id, kind, reference_id, tier."""
    matched = _PAIR.to_frame().with_columns(tier=pl.lit(None, pl.String))
    period_s = WEEK if dates is None else dates.period_s
    width_s = (offered["latest_s"] - offered["earliest_s"]).sum() / max(offered.height, 1)
    for search in ROUNDS:
        if offered.is_empty() or matched.height == ends.height:
            break
        pairs = (ends.height - matched.height) * (offered.height - matched.height)
        if search.is_shortcut and pairs <= _FEW_PAIRS:
            continue
        sql.load(connection, matched=matched)
        if dates is not None:
            dates.prepare(connection, ends, offered, other_days=search.tier == "other_day")
        candidates = _candidates(connection, search, float(width_s), period_s)
        if search.tier == "other_day":
            taken = candidates.unique("end_id", keep="first")
        else:
            taken = _take_greedily(candidates)
        matched = pl.concat([matched, taken.with_columns(tier=pl.lit(search.tier))])
    return (
        matched.join(ends, on="end_id")
        .join(offered.select("reference_id", reference_end_id="end_id"), on="reference_end_id")
        .select("trip_id", "kind", "reference_id", "tier")
    )


def _candidates(
    connection: sql.Connection, search: Round, window_s: float, period_s: int
) -> pl.DataFrame:
    slot_s = next(slot for slot in _SLOTS_S if 4 * slot >= min(window_s, 2 * search.within_s))
    week = {"week_s": period_s, "slot_s": slot_s}
    sql.create(connection, "match/open_ends", days=list(search.days), day_s=DAY, **week)
    shared = search.tier == "other_day"
    sql.create(connection, "match/offers", within_s=search.within_s, shared=shared, **week)
    sql.view(connection, search.pairs, called="pairs")
    exact = search.tier == "exact"
    return sql.query(connection, "match/candidates", week_s=period_s, same_location=exact)


def _take_greedily(candidates: pl.DataFrame) -> pl.DataFrame:
    """Go down the candidates, and take each whose end and reference end are both still free."""
    taken: dict[int, int] = {}
    used: set[int] = set()
    while not candidates.is_empty():
        for end, reference_end in candidates.head(_BATCH).iter_rows():
            if end not in taken and reference_end not in used:
                taken[end] = reference_end
                used.add(reference_end)
        if candidates.height <= _BATCH:
            break
        candidates = candidates.slice(_BATCH).filter(
            ~pl.col("end_id").is_in(pl.Series(list(taken)).implode()),
            ~pl.col("reference_end_id").is_in(pl.Series(list(used)).implode()),
        )
    return pl.DataFrame([list(taken), list(taken.values())], _PAIR, orient="col")
