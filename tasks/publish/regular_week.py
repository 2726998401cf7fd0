"""A plan whose reference is an earlier dated plan, beside the week that both stem from.

Vehicles may have swapped lines since, so it compares what is run, and not who runs it.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from umlauf.tasks.publish.changes.change import listed
from umlauf.tasks.publish.comparison import Comparison
from umlauf.validation.horizon import Horizon
from umlauf.validation.words import plural

_MOVES = {"deadhead": "empty run", "service": "service", "turnaround": "turnaround"}


class Row(NamedTuple):
    """An activity, whoever does it."""

    kind: str
    train: str
    service: str
    origin: str
    destination: str
    departure_s: int
    duration_s: int

    @property
    def end_s(self) -> int:
        return self.departure_s + self.duration_s


class Difference(NamedTuple):
    time_s: int
    until_s: int
    kind: str
    text: str


@dataclass(frozen=True)
class RegularWeek:
    differences: list[Difference]
    empty_km: float
    regular_empty_km: float | None
    """None if the weekly reference states no empty runs."""

    @property
    def last_change_s(self) -> int | None:
        return max((each.until_s for each in self.differences), default=None)

    def __str__(self) -> str:
        kinds = [each.kind for each in self.differences]
        counts = listed(plural(kinds.count(kind), kind) for kind in dict.fromkeys(kinds))
        regular = self.regular_empty_km
        beside = "" if regular is None else f" instead of {regular:,.0f}"
        has_km = round(self.empty_km) != round(regular or 0)
        return counts + f", with {self.empty_km:,.0f} empty km in the horizon{beside}" * has_km

    def to_dict(self) -> dict[str, Any]:
        return {
            "deadhead_km": self.empty_km,
            "regular_deadhead_km": self.regular_empty_km,
            "changes": [each.text for each in self.differences],
        }


class _Work:
    """What all the vehicles do, from each one's fleet and activities in order."""

    def __init__(self, ways: Iterable[tuple[str, Sequence[Row]]]) -> None:
        self.fleets: dict[Row, list[str]] = defaultdict(list)
        self.connections: set[tuple[Row | None, Row | None]] = set()
        self.moves: dict[Row, tuple[Row | None, Row | None]] = {}
        """Each activity that is no trip, with the trips before and after it."""
        for fleet, rows in ways:
            last, between = None, list[Row]()
            for row in (*rows, None):
                if row is not None and row.kind != "trip":
                    between.append(row)
                    continue
                self.connections.add((last, row))
                self.moves |= dict.fromkeys(between, (last, row))
                last, between = row, []
                if row is not None:
                    self.fleets[row].append(fleet)

    def moves_beyond(self, other: "_Work") -> Iterator[Row]:
        """One that is only at another time between the same trips is no difference."""
        known = {(row[:5], ends) for row, ends in other.moves.items()}
        for row, ends in self.moves.items():
            if row not in other.moves and (row[:5], ends) not in known:
                yield row


def regular_week(comparison: Comparison) -> RegularWeek | None:
    """None unless the reference is a dated plan, and there is a weekly one too."""
    if (horizon := comparison.horizon) is None or (frame := horizon.regular_week) is None:
        return None
    lines = frame.fill_null("").partition_by("line")
    regular = _Work(
        (rows["fleet"][0], list(map(Row._make, rows.select(Row._fields).rows()))) for rows in lines
    )
    ways = [[*way.past, *way.own, *way.future] for way in comparison.plan.ways]
    plan = _Work(
        (rows[0].fleet, [Row._make(getattr(row, name) for name in Row._fields) for row in rows])
        for rows in filter(None, ways)
    )
    stated = {row.kind for row in regular.moves}
    empty = frame.filter(kind="deadhead").select("departure_s", "km").rows()
    own_km = (
        row.km
        for rows in ways
        for row in rows
        if row.kind == "deadhead" and _holds(horizon, row.departure_s)
    )
    regular_km = sum(km or 0 for time_s, km in empty if _holds(horizon, time_s))
    return RegularWeek(
        sorted({*_trips(plan, regular, horizon), *_between_trips(plan, regular, horizon)}),
        round(sum(own_km), 3),
        round(regular_km, 3) if "deadhead" in stated else None,
    )


def _holds(horizon: Horizon, time_s: int) -> bool:
    return horizon.start_s <= time_s < horizon.end_s


def _words(row: Row, horizon: Horizon) -> str:
    at = horizon.calendar.words(row.departure_s)
    if row.kind == "trip":
        return f"{row.train} ({at} from {row.origin} to {row.destination})"
    where = f"from {row.origin} to" if row.kind == "deadhead" else "at"
    return " ".join(filter(None, [_MOVES[row.kind], row.service, where, row.destination, "on", at]))


def _trips(plan: _Work, regular: _Work, horizon: Horizon) -> Iterator[Difference]:
    for trip in {*plan.fleets, *regular.fleets}:
        now, usual = ("+".join(sorted(each.fleets.get(trip, ()))) for each in (plan, regular))
        if now != usual and _holds(horizon, trip.departure_s):
            how = f"runs as {now} instead of {usual}" if usual else "is new, or at other times"
            text = f"Train {_words(trip, horizon)} {how if now else 'does not run so'}."
            yield Difference(trip.departure_s, trip.end_s, "trip", text)


def _between_trips(plan: _Work, regular: _Work, horizon: Horizon) -> Iterator[Difference]:
    for trip, onward in plan.connections - regular.connections:
        if trip is None or onward is None or not {trip, onward} <= regular.fleets.keys():
            continue
        if trip.departure_s < horizon.end_s and onward.departure_s >= horizon.start_s:
            text = f"Train {_words(trip, horizon)} goes on as {_words(onward, horizon)}."
            yield Difference(trip.end_s, onward.departure_s, "connection", text)
    stated = {row.kind for row in regular.moves}
    for row in plan.moves_beyond(regular):
        # A reference may leave out the empty runs that its own connections need.
        before, after = ends = plan.moves[row]
        needed = before and after and before.destination != after.origin
        is_implied = row.kind not in stated and ends in regular.connections and needed
        if _holds(horizon, row.departure_s) and not is_implied:
            text = f"The {_words(row, horizon)} is added."
            yield Difference(row.departure_s, row.end_s, _MOVES[row.kind], text)
    for row in regular.moves_beyond(plan):
        if _holds(horizon, row.departure_s):
            text = f"The {_words(row, horizon)} is dropped."
            yield Difference(row.departure_s, row.end_s, _MOVES[row.kind], text)
