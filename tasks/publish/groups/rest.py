"""The changes that undoing no group would take back: they are the timetable's, or only names."""

from collections import defaultdict
from collections.abc import Iterator

from umlauf.tasks.publish.changes import Change
from umlauf.tasks.publish.changes.change import listed
from umlauf.tasks.publish.comparison import Comparison
from umlauf.tasks.publish.groups.story import Occurrence, Reason
from umlauf.tasks.publish.groups.words import MOST_NAMES, counted
from umlauf.validation.plan.links import Link
from umlauf.validation.words import plural

OF_TIMETABLE = Reason("forced", "the timetable has changed")


def the_rest(
    changes: list[Change], groups: list[Occurrence], comparison: Comparison
) -> Iterator[Occurrence]:
    kinds = defaultdict(list)
    for change in changes:
        kinds["line" if change.kind in ("vehicles", "takeover") else change.kind].append(change)
    if names := kinds.pop("line", []):
        yield _of_lines(names, groups)
    if turns := kinds.pop("turn", []):
        yield _turned_short(turns, comparison)
    for kind, own in kinds.items():
        trains = listed((change.train for change in own), most=MOST_NAMES)
        if kind == "uncovered":
            text = f"{plural(len(own), 'trip')} with no booked unit get none: {trains}."
            yield Occurrence(own, _left_out(comparison), text=text)
            continue
        for change in own:
            change.reason = change.cause and f"forced: {change.cause}"
        verb = {"altered_trip": "altered", "cancelled_trip": "cancelled"}.get(kind)
        text = f"The timetable has {verb} {plural(len(own), 'trip')}, of {trains}."
        yield Occurrence(
            own, OF_TIMETABLE, text=text if verb else " ".join(c.text for c in own[:2])
        )


def _of_lines(changes: list[Change], groups: list[Occurrence]) -> Occurrence:
    """Vehicles pass from one rotation to another only where trips or lines do."""
    rotations = {change.rotation for change in changes}
    moving = tuple(
        each.group
        for each in groups
        if each.group
        and any(
            c.kind in ("connection", "turn", "rotation") and c.rotation in rotations
            for c in each.changes
        )
    )
    text = "the work of these rotations is cut into lines afresh"
    reason = (
        Reason("follows", text, follows=moving)
        if moving
        else Reason("not needed", "only the names differ")
    )
    names = listed(sorted(rotations), most=MOST_NAMES)
    text = " ".join(change.text for change in changes)
    summed = f"The lines of {names} change in number or name."
    return Occurrence(changes, reason, text=summed if changes[MOST_NAMES:] else text)


def _turned_short(changes: list[Change], comparison: Comparison) -> Occurrence:
    timetable = comparison.timetable
    for change in changes:
        first, second = change.part.trips if isinstance(change.part, Link) else (None, None)
        causes = timetable.at_end(first, "arrival"), timetable.at_end(second, "departure")
        change.cause = " ".join(map(str, filter(None, causes)))
        change.reason = change.cause and f"forced: {change.cause}"
    places = listed((change.location for change in changes), most=MOST_NAMES)
    text = f"{counted(len(changes), 'booked turn', 'move')} with the timetable, at {places}."
    return Occurrence(changes, OF_TIMETABLE._replace(text=changes[0].cause.rstrip(".")), text=text)


def _left_out(comparison: Comparison) -> Reason:
    price = comparison.scenario.settings.costs.uncovered_trip
    if price is None:
        return Reason("unknown", "a plan that leaves them out is not valid")
    text = (
        f"no unit is booked for them, and the search found none for less than {price:,.0f} a trip"
    )
    return Reason("forced", text)
