"""Locks as connections: a frozen rotation becomes the connections of its units."""

import polars as pl

from umlauf.validation.calendar import Calendar, when
from umlauf.validation.errors import Fault, InputError
from umlauf.validation.scenario import TRIP_KEY, Scenario

_COLUMNS = ("lock", "trip_id", "next_trip_id", "rotation", "source_row")


def locked_connections(
    scenario: Scenario, trips: pl.DataFrame, reference_trips: pl.DataFrame, units: pl.DataFrame
) -> pl.DataFrame:
    """Raises `InputError` where a frozen rotation cannot be followed through the timetable."""
    locks, horizon = scenario.locks, scenario.horizon
    freeze = pl.col("lock") == "freeze"
    if locks.filter(freeze).is_empty():
        return locks.select(_COLUMNS)
    heirs = _heirs(trips)
    frozen = (
        locks.filter(freeze)
        .select("lock", "rotation", "source_row", "file")
        .join(units, on="rotation", how="left" if horizon is None else "inner")
        .join(reference_trips, on="reference_id", how="left")
        .join(heirs, on="reference_id", how="left")
        .join(
            heirs.select(next_reference_id="reference_id", next_trip_id="trip_id"),
            on="next_reference_id",
            how="left",
        )
        .join(
            reference_trips.select("reference_id", *TRIP_KEY).select(pl.all().name.prefix("next_")),
            on="next_reference_id",
            how="left",
        )
        .sort("source_row", "reference_id", "line")
    )
    calendar = None if horizon is None else horizon.calendar
    if faults := _faults(frozen, calendar) + _fleet_faults(frozen, scenario.fleets["fleet"]):
        raise InputError(faults)
    return pl.concat([locks.filter(~freeze).select(_COLUMNS), frozen.select(_COLUMNS)])


def _heirs(trips: pl.DataFrame) -> pl.DataFrame:
    """The trip that each reference trip has become; if it was split, the one that departs alike."""
    return (
        trips.filter(pl.coalesce("departure_tier", "arrival_tier") != "other_day")
        .sort(pl.col("departure_tier").is_null(), "trip_id")
        .unique("reference_id", keep="first")
        .select("reference_id", "trip_id")
    )


def _faults(frozen: pl.DataFrame, calendar: Calendar | None) -> list[Fault]:
    faults = []
    for unit in frozen.filter(pl.any_horizontal(pl.col("^.*trip_id$").is_null())).to_dicts():
        if unit["reference_id"] is None:
            problem, remedy = "The rotation runs no trip.", "Delete the lock."
        elif unit["trip_id"] is None or unit["next_reference_id"] is not None:
            prefix = "" if unit["trip_id"] is None else "next_"
            departure_s, train, origin = (unit[prefix + name] for name in TRIP_KEY)
            trip = f"{train} from {origin}, {when(departure_s, calendar)}"
            problem = f"The rotation ran train {trip}, which the timetable no longer has."
            remedy = "Delete the lock, or widen that train's window so that it is recognised."
        else:
            problem = f"The reference does not say what follows line {unit['line']}."
            remedy = "Give the line a next_line, or delete the lock."
        row, rotation = unit["source_row"], unit["rotation"]
        faults.append(Fault(unit["file"], problem, remedy, row, "rotation", rotation))
    return list(dict.fromkeys(faults))


def _fleet_faults(frozen: pl.DataFrame, fleets: pl.Series) -> list[Fault]:
    fleet = pl.col("fleet")
    known = fleet.is_in(fleets.implode()).fill_null(False) & (
        fleet.n_unique().over("rotation") == 1
    )
    strange = frozen.drop_nulls("reference_id").filter(~known)
    locks = strange.select("file", "source_row", "rotation").unique(maintain_order=True)
    problem = "The reference does not give this rotation one fleet that the scenario has."
    remedy = "Correct the rotation's fleet in the reference, or delete the lock."
    return [Fault(file, problem, remedy, row, "rotation", name) for file, row, name in locks.rows()]
