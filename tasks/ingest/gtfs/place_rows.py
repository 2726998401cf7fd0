"""The places and the track as rows of `locations.csv` and `sections.csv`."""

import polars as pl

from umlauf.tasks.ingest.gtfs.geometry import Points
from umlauf.tasks.ingest.gtfs.notes import Notes
from umlauf.tasks.ingest.gtfs.track import Track
from umlauf.tasks.ingest.gtfs.turns import Turns
from umlauf.validation.settings import Rules
from umlauf.validation.week import MINUTE
from umlauf.validation.words import plural

MOST_PLACES = 1_000
"""A scenario has an empty run between every two, so stations past this number are left out."""

_LOCATIONS = ("location", "lat", "lon", "turn_minutes", "coupling_minutes")
_SECTIONS = ("origin", "destination", "minutes", "km")


def place_tables(
    track: Track, turns: Turns, points: Points, rules: Rules, notes: Notes
) -> dict[str, pl.DataFrame]:
    """The locations where trips start or end come first."""
    ends = turns.turn_s.keys()
    if left_out := track.thin_out(ends, MOST_PLACES):
        notes.assume(
            f"To stay within {MOST_PLACES:,} locations, the sections leave out "
            f"{plural(left_out, 'station')} at which no trip starts or ends."
        )
    rows = []
    for place in (*sorted(ends), *sorted(track.sections.keys() - ends)):
        point = points[place]
        degrees = (None, None) if point is None else (f"{point[0]:.6f}", f"{point[1]:.6f}")
        turn_s = turns.turn_s.get(place)
        times_s = (
            None if turn_s == rules.turn_minutes * MINUTE else turn_s,
            turns.coupling_s.get(place),
        )
        rows.append((place, *degrees, *(None if s is None else _minutes(s) for s in times_s)))
    locations = _frame(rows, _LOCATIONS)
    sections = [(*hop, _minutes(each.seconds), f"{each.km:.2f}") for *hop, each in track]
    networks = track.network_count()
    apart = f", in {networks:,} networks with no track between them" * (networks > 1)
    notes.assume(f"Empty runs follow the trips' track: {plural(len(sections), 'section')}{apart}.")
    return {
        "locations": locations if turns.coupling_s else locations.drop("coupling_minutes"),
        "sections": _frame(sections, _SECTIONS),
    }


def _minutes(seconds: float) -> str:
    return f"{seconds / MINUTE:g}"


def _frame(
    rows: list[tuple[str | None, ...]] | list[tuple[str, ...]], columns: tuple[str, ...]
) -> pl.DataFrame:
    return pl.DataFrame(rows, dict.fromkeys(columns, pl.String), orient="row")
