"""Rule 3: between two trips lies one deadhead, or one visit with a deadhead to it and from it."""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import Final

from umlauf.validation.plan.chain import Chain
from umlauf.validation.plan.trace import Trace
from umlauf.validation.rules.violation import Violation, violation

ALLOWED: Final = re.compile("(deadhead)?(service)*(turnaround(service)*)?(deadhead)?")
TEMPLATE: Final = (
    "{work} is followed by {kinds}. A connection holds one visit at most, with one turnaround, "
    "one deadhead to it and one from it"
)


def check_visits(trace: Trace, chain: Chain) -> Iterator[Violation]:
    """In a horizon only own rows count, and also those before the first trip and after the last.
    Its reference is exempt, since that may be made of several plans, each with its own visit."""
    if chain.way is None:
        stays = [(arriving, rows, rows) for arriving, rows, _ in chain.between_trips() if rows]
    else:
        own = () if trace.tables.loose else chain.way.own
        runs = (list(run) for trips, run in groupby(own, lambda r: r.kind == "trip") if not trips)
        stays = [(rows[0], rows, rows[1:]) for rows in runs]
    for first, rows, following in stays:
        if not ALLOWED.fullmatch("".join(row.kind for row in rows)):
            yield violation("3", "visits", first, TEMPLATE, kinds=[row.kind for row in following])
