"""Matching on the calendar: a horizon is treated as part of one very long week."""

import polars as pl

from umlauf import sql
from umlauf.validation.horizon import Horizon
from umlauf.validation.scenario import TRIP_KEY
from umlauf.validation.week import WEEK

_MARGIN_WEEKS = 2
"""More than any window and any shift of days, so that nothing matches round the period."""


class OnCalendar:
    def __init__(self, horizon: Horizon, reference_trips: pl.DataFrame) -> None:
        self._horizon, self._reference_trips = horizon, reference_trips
        arrivals = reference_trips["departure_s"] + reference_trips["duration_s"]
        first_s = min(horizon.start_s, min(reference_trips["departure_s"], default=0))
        last_s = max(horizon.end_s, max(arrivals, default=0))
        self._shift_s: int = (_MARGIN_WEEKS - first_s // WEEK) * WEEK
        self.period_s: int = self._shift_s + (last_s // WEEK + 1 + _MARGIN_WEEKS) * WEEK

    def shifted(self, trips: pl.DataFrame) -> pl.DataFrame:
        """The trips, whole weeks later, where no moment is negative."""
        return trips.with_columns(pl.col("departure_s") + self._shift_s)

    def prepare(
        self,
        connection: sql.Connection,
        ends: pl.DataFrame,
        offered: pl.DataFrame,
        *,
        other_days: bool,
    ) -> None:
        """Load the ends for one round.

        Trips outside the horizon have matched themselves, so they are only shared. Whole days are
        those of the clocks.
        """
        if other_days:
            sql.load(connection, trip_ends=self._shown(ends), reference_ends=self._shown(offered))
            return
        start_s, end_s = self._horizon.start_s, self._horizon.end_s
        inside = self._reference_trips.filter(
            pl.col("departure_s").is_between(start_s, end_s, closed="left")
        )
        sql.load(connection, reference_ends=offered.join(inside, on="reference_id", how="semi"))

    def outside_matches(self) -> pl.DataFrame:
        """Both ends of each trip outside the horizon: trip_id, kind, reference_id, tier."""
        itself = self._horizon.outside_trips.join(self._reference_trips, on=TRIP_KEY)
        return pl.concat(
            itself.select(
                "trip_id", pl.lit(kind).alias("kind"), "reference_id", tier=pl.lit("exact")
            )
            for kind in ("departure", "arrival")
        )

    def plans_connections(self, units: pl.DataFrame) -> pl.DataFrame:
        """The units that connect a trip before the end to one from the start on."""
        departures = self._reference_trips["departure_s"]
        return units.filter(
            departures.gather(units["reference_id"]) < self._horizon.end_s,
            departures.gather(units["next_reference_id"]) >= self._horizon.start_s,
        )

    def binding(self, units: pl.DataFrame) -> pl.DataFrame:
        """Of those, the ones that can still be made: the past stands, and the line needs a unit."""
        horizon, departures = self._horizon, self._reference_trips["departure_s"]
        coming = horizon.vehicles.drop_nulls("trip_id")["vehicle"].implode()
        needed = horizon.lines.filter("needed").join(self.outside_matches(), on="trip_id")
        return units.filter(
            pl.col("line").is_in(coming)
            | (departures.gather(units["reference_id"]) >= horizon.start_s),
            pl.col("next_reference_id").is_in(needed["reference_id"].implode())
            | (departures.gather(units["next_reference_id"]) < horizon.end_s),
        )

    def on_clocks(self, ends: pl.DataFrame) -> pl.DataFrame:
        """The ends at what the clocks show, counted from the calendar's Monday again."""
        return self._shown(ends).with_columns(pl.col("time_s") - self._shift_s)

    def _shown(self, ends: pl.DataFrame) -> pl.DataFrame:
        calendar, shift_s = self._horizon.calendar, self._shift_s
        if calendar.timezone is None or ends.is_empty():
            return ends
        shown = {each: calendar.shown(each - shift_s) + shift_s for each in ends["time_s"].unique()}
        return ends.with_columns(pl.col("time_s").replace_strict(shown, return_dtype=pl.Int64))
