"""Rule 6: a unit of an oriented fleet faces the way that its flips have left it."""

from collections.abc import Iterator
from functools import partial
from itertools import takewhile
from typing import Any

from umlauf.validation.horizon import STANDING_SIDE
from umlauf.validation.plan.activity import OPPOSITE, Activity
from umlauf.validation.plan.chain import Chain
from umlauf.validation.plan.flips import flips_on_the_way
from umlauf.validation.plan.trace import Trace
from umlauf.validation.rules.violation import Violation, violation

_breach = partial(violation, "6")


def check_orientation(trace: Trace, unit: Activity) -> Iterator[Violation]:
    fleet = trace.tables.fleets.get(unit.fleet)
    if not (fleet and fleet.oriented and unit in trace.trip_of):
        return
    if unit.orientation not in OPPOSITE:
        if unit.orientation or not (trace.tables.loose or unit.fixed):
            template = "{work} must state tick or tack: {fleet} is oriented"
            yield _breach("no_orientation", unit, template, fleet=unit.fleet)
        return
    came = trace.before.get(unit)
    if came and came.flipped is not None and (was := came.arriving.orientation) in OPPOSITE:
        due = OPPOSITE[was] if came.flipped else was
        if unit.orientation != due:
            yield _wrong_way(unit, "left as {was} on {earlier}", was=was, earlier=came.arriving)


def check_first_orientation(trace: Trace, chain: Chain) -> Iterator[Violation]:
    """In a horizon, from where a vehicle stands to its first trip."""
    known = chain.way and chain.way.known
    if not (chain.way and known and known.trip_id is None and known.orientation and known.location):
        return
    onward = chain.way.onward
    before = list(takewhile(lambda row: row.kind != "trip", onward))
    for unit in onward[len(before) :][:1]:
        trip = trace.trip_of[unit]
        flips = flips_on_the_way(known.location, STANDING_SIDE, before, trip, trace.tables)
        due = OPPOSITE[known.orientation] if (flips or 0) % 2 else known.orientation
        if flips is not None and unit.orientation == OPPOSITE[due]:
            yield _wrong_way(unit, "stood as {was}", was=known.orientation)


def _wrong_way(unit: Activity, before: str, **figures: Any) -> Violation:
    template = "{work} shows {shown}, but the unit " + before + " and is now {due}"
    shown = unit.orientation
    return _breach("orientation", unit, template, shown=shown, due=OPPOSITE[shown], **figures)
