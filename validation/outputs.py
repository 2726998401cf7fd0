"""The tables that a run publishes. Each is validated before anything is written."""

from typing import Any, Final

import pandera.polars as pa
import polars as pl

from umlauf.validation.plan.activity import KINDS
from umlauf.validation.schemas.tables import DIAGRAM_COLUMNS
from umlauf.validation.week import DAY_NAMES

TIERS: Final = ("exact", "same_train", "similar_train", "other_day")
STATUSES: Final = ("unchanged", "recognised", "unrecognised")
CHANGE_KINDS: Final = (
    "vehicles",
    "uncovered",
    "open_line",
    "connection",
    "turn",
    "takeover",
    "line",
    "composition",
    "rotation",
    "service",
    "position",
    "orientation",
    "deadhead",
    "turnaround",
    "new_trip",
    "cancelled_trip",
    "altered_trip",
)

TIME_OF_DAY: Final = pa.Check.str_matches(r"^([01]\d|2[0-3]):[0-5]\d(:[0-5]\d)?$")
TIME: Final = pa.Check.str_matches(r"^\d{2,}:[0-5]\d(:[0-5]\d)?$")
DAY_NAME: Final = pa.Check.isin(DAY_NAMES)

_OFFSET = r"([+-]\d\d:\d\d)?$"
DATED_TIME_OF_DAY: Final = pa.Check.str_matches(r"^([01]\d|2[0-3])(:[0-5]\d){1,2}" + _OFFSET)
DATED_TIME: Final = pa.Check.str_matches(r"^\d{2,}(:[0-5]\d){1,2}" + _OFFSET)
DATE: Final = pa.Check.str_matches(r"^\d{4}-\d\d-\d\d$")


def _required(dtype: Any = pl.String, *checks: pa.Check) -> pa.Column:
    return pa.Column(dtype, list(checks))


def _optional(dtype: Any = pl.String, *checks: pa.Check) -> pa.Column:
    return pa.Column(dtype, list(checks), nullable=True)


def _table(name: str, columns: dict[str, pa.Column], **options: Any) -> pa.DataFrameSchema:
    return pa.DataFrameSchema(columns, name=name, strict=True, ordered=True, **options)


def _trip_columns() -> dict[str, pa.Column]:
    return {
        "train": _required(),
        "day": _required(pl.String, DAY_NAME),
        "origin": _required(),
        "departure": _required(pl.String, TIME_OF_DAY),
        "destination": _required(),
        "arrival": _required(pl.String, TIME),
    }


def _end_columns(end: str) -> dict[str, pa.Column]:
    return {
        f"{end}_tier": _optional(pl.String, pa.Check.isin(TIERS)),
        f"{end}_reference_train": _optional(),
        f"{end}_reference_location": _optional(),
        f"{end}_reference_day": _optional(pl.String, DAY_NAME),
        f"{end}_reference_time": _optional(pl.String, TIME_OF_DAY),
    }


def _template_columns(end: str) -> dict[str, pa.Column]:
    return {
        f"{end}_train": _required(),
        f"{end}_location": _required(),
        f"{end}_time": _required(pl.String, TIME),
        f"{end}_trains": _required(),
        f"{end}_locations": _required(),
        f"{end}_earliest": _required(pl.String, TIME),
        f"{end}_latest": _required(pl.String, TIME),
    }


ROTATIONS: Final = _table(
    "rotations",
    {
        "rotation": _required(),
        "line": _required(),
        "next_line": _required(),
        "fleet": _required(),
        "kind": _required(pl.String, pa.Check.isin(KINDS)),
        "train": _optional(),
        "day": _optional(pl.String, DAY_NAME),
        "origin": _required(),
        "departure": _optional(pl.String, TIME_OF_DAY),
        "destination": _optional(),
        "arrival": _optional(pl.String, TIME),
        "km": _optional(pl.Float64, pa.Check.ge(0)),
        "position": _optional(pl.Int64, pa.Check.ge(1)),
        "orientation": _optional(pl.String, pa.Check.isin(("tick", "tack"))),
        "service": _optional(),
    },
)

DIAGRAMS: Final = _table(
    "diagrams",
    {
        DIAGRAM_COLUMNS.get(name, name): column
        for name, column in (
            ROTATIONS.columns | {"day": _required(), "departure": _optional(pl.String, TIME)}
        ).items()
    },
)

MATCHES: Final = _table(
    "matches",
    {
        **_trip_columns(),
        "status": _required(pl.String, pa.Check.isin(STATUSES)),
        **_end_columns("departure"),
        **_end_columns("arrival"),
        "timetable_change": _optional(),
    },
    unique=["train", "day", "origin", "departure"],
)

TEMPLATES: Final = _table(
    "templates",
    {
        "template": _required(pl.Int64),
        "days": _required(),
        **_template_columns("arrival"),
        **_template_columns("departure"),
        "days_later": _required(pl.Int64, pa.Check.ge(0)),
    },
    unique=["template"],
)

_CHANGES: Final = _table(
    "changes",
    {
        "kind": _required(pl.String, pa.Check.isin(CHANGE_KINDS)),
        "rotation": _optional(),
        "line": _optional(),
        "train": _optional(),
        "day": _optional(pl.String, DAY_NAME),
        "time": _optional(pl.String, TIME_OF_DAY),
        "location": _optional(),
        "change": _required(),
        "timetable_change": _optional(),
        "cost": _required(pl.Float64, pa.Check.ge(0)),
    },
)

_REASONS: Final = {"group": _required(pl.Int64, pa.Check.ge(1)), "reason": _required()}
CHANGES: Final = _table("changes", _CHANGES.columns | _REASONS)

GROUPS: Final = _table(
    "groups",
    {
        "group": _required(pl.Int64, pa.Check.ge(1)),
        "days": _optional(),
        "change": _required(),
        "reason": _required(),
        "cost": _required(pl.Float64),
        "rows": _required(pl.Int64, pa.Check.ge(1)),
    },
    unique=["group"],
)

UNCOVERED: Final = _table(
    "uncovered",
    {
        **_trip_columns(),
        "priority": _required(pl.Float64, pa.Check.ge(0)),
        "cost": _required(pl.Float64, pa.Check.ge(0)),
    },
)


def _dated(weekly: pa.DataFrameSchema, **added: pa.Column) -> dict[str, pa.Column]:
    """A table's columns, where times may carry an offset, and then more."""
    columns = dict(weekly.columns)
    for name, column in weekly.columns.items():
        for plain, dated in ((TIME_OF_DAY, DATED_TIME_OF_DAY), (TIME, DATED_TIME)):
            if plain in column.checks:
                columns[name] = pa.Column(pl.String, [dated], nullable=column.nullable)
    return columns | added


def _dated_rotations() -> dict[str, pa.Column]:
    columns = list(_dated(ROTATIONS, next_line=_optional()).items())
    columns.insert(list(ROTATIONS.columns).index("day"), ("date", _optional(pl.String, DATE)))
    return dict(columns)


DATED_ROTATIONS: Final = _table("rotations", _dated_rotations())
DATED_MATCHES: Final = _table(
    "matches",
    _dated(
        MATCHES,
        date=_required(pl.String, DATE),
        departure_reference_date=_optional(pl.String, DATE),
        arrival_reference_date=_optional(pl.String, DATE),
    ),
    unique=["train", "date", "origin", "departure"],
)
DATED_TEMPLATES: Final = _table(
    "templates", _dated(TEMPLATES, dates=_required()), unique=["template"]
)
DATED_CHANGES: Final = _table(
    "changes", _dated(_CHANGES, date=_optional(pl.String, DATE), **_REASONS)
)
DATED_UNCOVERED: Final = _table("uncovered", _dated(UNCOVERED, date=_required(pl.String, DATE)))
