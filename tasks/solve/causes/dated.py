"""Why a horizon has no plan: the lines, the trips and the absences that no vehicle can reach."""

from collections.abc import Iterator

import polars as pl

from umlauf.tasks.hypergraph.graph import KNOWN, LINE, TIMETABLED, Part
from umlauf.tasks.solve.causes import words


def shortages(part: Part, rows: pl.DataFrame) -> Iterator[str]:
    """`rows` are those of a programme, each with the `slack` by which it must be missed."""
    rows = rows.filter(pl.col("slack") > 0)
    trips = part.trips.filter(pl.col("trip").is_in(rows["trip"].implode()))
    if len(lines := trips.filter(role=LINE)["trip"]):
        yield (
            f"No vehicle can get there in time to take over {words.trips(part, lines)}. Make the "
            f"horizon longer (--days), {_spare(part, lines)}, or price open_line in settings.toml."
        )
    if len(lost := trips.filter(role=TIMETABLED)["trip"]):
        yield (
            f"From where the vehicles stand, too few can reach {words.trips(part, lost)}. Start "
            f"the horizon earlier (--start), {_spare(part, lost)}, or price uncovered_trip in "
            "settings.toml."
        )
    if len(stuck := trips.filter(role=KNOWN)["trip"]):
        yield (
            f"No way on keeps every rule for {words.trips(part, stuck)}. Check its absences, its "
            "counters in wear.csv and the room where it stands."
        )
    if "owner" in rows.columns:
        for owner in rows["owner"].drop_nulls().unique(maintain_order=True):
            places = words.some(
                words.place(part, at) for at in part.absences.filter(owner=owner)["place"]
            )
            yield (
                f"Vehicle {owner} cannot be at {places} when its absence begins. Change the place "
                "or the time in absences.csv."
            )
    if len(lines) or len(lost):
        yield "This is the least that is lacking. Giving up other trips or lines may do as well."


def _spare(part: Part, trips: pl.Series) -> str:
    units = part.compositions.filter(pl.col("trip").is_in(trips.implode()))["fleets"].explode()
    fleets = words.some(words.fleet(part, fleet) for fleet in units)
    return f"add a spare of {fleets} (a row of vehicles.csv, or a higher available in fleets.csv)"
