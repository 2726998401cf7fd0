"""How many trips a timetable has on each date, without loading the rest of its scenario."""

from collections import Counter
from datetime import date, timedelta

from umlauf.tasks.ingest.dated.timetable import Timetable
from umlauf.tasks.ingest.dated.window import Window
from umlauf.tasks.ingest.findings import Findings, TextTable
from umlauf.tasks.ingest.moments import with_offsets
from umlauf.tasks.ingest.values import read_values
from umlauf.validation.scenario import TRIP_KEY
from umlauf.validation.schemas.tables import TABLES


def count_trips(trips: TextTable | None, window: Window) -> dict[date, int]:
    """The departures in the window, for each of its days that the timetable covers."""
    rows = with_offsets(read_values(TABLES["trips"], trips, Findings()))
    timetable = Timetable(rows.values, window.calendar)
    days = range(window.day(window.start_s), window.day(window.end_s))
    moments = timetable.runs(days).unique(TRIP_KEY)["departure_s"]
    counts = Counter(map(window.day, filter(window.holds, moments)))
    monday = window.calendar.monday
    return {monday + timedelta(day): counts[day] for day in filter(timetable.covers, days)}
