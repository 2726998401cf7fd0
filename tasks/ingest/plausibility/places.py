"""Places that trains only reach, or only leave."""

from collections import Counter

from umlauf.tasks.ingest.findings import Findings, Rows
from umlauf.tasks.ingest.names import named
from umlauf.tasks.ingest.plans import DATED_REFERENCE
from umlauf.tasks.ingest.plausibility.twins import ENDS
from umlauf.validation.schemas.spelling import lookalike


def check_dead_ends(tables: dict[str, Rows], findings: Findings) -> None:
    """A place that another table names too is meant, and so are its empty runs."""
    trips = tables["trips"]
    if trips.values.height == 1:
        return
    others = ("deadheads", "sections", "reference", DATED_REFERENCE)
    confirmed = set(named(tables["locations"], "location")).union(
        named(tables["services"], "locations"),
        *(named(tables[name], end) for name in others for end in ENDS),
    )
    days = trips.values["days"].bitwise_count_ones().fill_null(1)
    counts: dict[str, Counter[str]] = {end: Counter() for end in ENDS}
    for end in ENDS:
        for place, times in zip(trips.values[end], days, strict=True):
            counts[end][place] += times
    for end, other, verbs in (
        ("destination", "origin", "end here, but none starts here"),
        ("origin", "destination", "start here, but none ends here"),
    ):
        lacking = counts[other] - counts[end]
        for place, row in named(trips, end).items():
            if place in counts[other] or place in confirmed:
                continue
            if findings.has_warned(trips.file, row, place):
                continue
            fitting = [name for name in lacking if name != trips.cell(row, other)]
            meant = lookalike(place, fitting, 0.6) or (fitting[0] if len(fitting) == 1 else None)
            remedy = (
                f"Did you mean {meant!r}? Or add the" if meant else "Correct it, or add the"
            ) + f" missing trips. If it is right, list it in {tables['locations'].file}."
            problem = f"Trips {verbs}, so units must run empty."
            findings.at(trips, row, end, problem, remedy, warning=True)
