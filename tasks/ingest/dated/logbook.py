"""What is known of one vehicle's past: what it did, and what planners have stated about it."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

import polars as pl

from umlauf.validation.scenario import PLAN_COLUMNS


class Row(NamedTuple):
    """An activity of a plan."""

    rotation: str
    kind: str
    train: str | None
    origin: str
    destination: str
    departure_s: int
    duration_s: int
    km: float | None
    position: int | None
    orientation: str | None
    service: str | None

    @property
    def end_s(self) -> int:
        return self.departure_s + self.duration_s

    @property
    def km_run(self) -> float:
        return (self.km or 0.0) if self.kind in ("trip", "deadhead") else 0.0

    @property
    def trip_key(self) -> tuple[int, str | None, str]:
        return self.departure_s, self.train, self.origin


class Stand(NamedTuple):
    """From `at_s` the vehicle stands here, uncoupled, whatever it did before."""

    at_s: int
    location: str | None
    orientation: str | None = None


class Hold(NamedTuple):
    """As stated at `at_s`, the vehicle may leave from `ready_s`."""

    at_s: int
    ready_s: int


class Reading(NamedTuple):
    """A service's counters, with all that began before `at_s`."""

    at_s: int
    service: str
    km: float
    done_s: int


class Membership(NamedTuple):
    """From `at_s` the vehicle is a unit of this rotation."""

    at_s: int
    rotation: str


Note = TypeVar("Note", Stand, Hold, Reading, Membership)


def latest(notes: Iterable[Note], at_s: int) -> Note | None:
    """The note that holds at a moment. Of two made at once, the one added last."""
    made = [note for note in notes if note.at_s <= at_s]
    return max(reversed(made), key=lambda note: note.at_s, default=None)


@dataclass
class Logbook:
    vehicle: str
    fleet: str
    known_from_s: int
    rows: list[Row] = field(default_factory=list)
    """In running order."""
    stands: list[Stand] = field(default_factory=list)
    holds: list[Hold] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)
    memberships: list[Membership] = field(default_factory=list)

    def past(self, at_s: int) -> list[Row]:
        """What it began before a moment, and since it was last put somewhere."""
        stand = latest(self.stands, at_s)
        rows = [row for row in self.rows if row.departure_s < at_s]
        return rows if stand is None else [row for row in rows if row.departure_s >= stand.at_s]

    def location(self, at_s: int) -> str | None:
        """Where it is once all that has ended."""
        past, stand = self.past(at_s), latest(self.stands, at_s)
        return past[-1].destination if past else stand.location if stand else None

    def ready_s(self, at_s: int) -> int:
        hold = latest(self.holds, at_s)
        return max([at_s, hold.ready_s if hold else at_s, *(row.end_s for row in self.past(at_s))])

    def reading(self, service: str, done_by: Collection[str], at_s: int) -> Reading | None:
        """The counters at a moment, if they are known. Each of `done_by` resets them."""
        noted = latest((each for each in self.readings if each.service == service), at_s)
        km = 0.0
        for row in reversed(self.rows):
            if noted is not None and row.departure_s < noted.at_s:
                break
            if row.departure_s < at_s:
                if row.kind == "service" and row.service in done_by:
                    return Reading(at_s, service, km, row.end_s)
                km += row.km_run
        return None if noted is None else Reading(at_s, service, noted.km + km, noted.done_s)

    def between(self, from_s: int, until_s: int, services: dict[str, set[str]]) -> "Logbook":
        """A logbook that says the same of every moment from one to the other, and no more."""
        opening = (self.reading(name, done_by, from_s) for name, done_by in services.items())
        later = (each for each in self.readings if from_s < each.at_s <= until_s)
        return Logbook(
            self.vehicle,
            self.fleet,
            self.known_from_s,
            [row for row in reaching_back(self.rows, from_s) if row.departure_s < until_s],
            _between(self.stands, from_s, until_s),
            _between(self.holds, from_s, until_s),
            [*filter(None, opening), *later],
            _between(self.memberships, from_s, until_s),
        )


def _between(notes: list[Note], from_s: int, until_s: int) -> list[Note]:
    first = latest(notes, from_s)
    return [note for note in notes if note is first or from_s < note.at_s <= until_s]


def reaching_back(rows: list[Row], from_s: int) -> list[Row]:
    """The rows from the last trip before a moment on."""
    trips = (i for i, row in enumerate(rows) if row.kind == "trip" and row.departure_s < from_s)
    return rows[max(trips, default=0) :]


def plan_rows(plan: pl.DataFrame) -> list[Row]:
    """The rows of a plan that are not idle."""
    return list(map(Row._make, plan.filter(pl.col("kind") != "idle").select(Row._fields).rows()))


def as_plan(lines: Iterable[tuple[str, str, list[Row]]]) -> pl.DataFrame:
    """`PLAN_COLUMNS`, from each line's name, fleet and rows."""
    names = ("line", "fleet", *Row._fields)
    rows = [(line, fleet, *row) for line, fleet, own in lines for row in own]
    frame = pl.DataFrame(rows, {name: PLAN_COLUMNS[name] for name in names}, orient="row")
    return frame.with_columns(next_line=pl.lit(None, pl.String)).select(PLAN_COLUMNS.names())
