"""The changes in groups, dearest first, each with a sentence and a reason."""

from collections import defaultdict
from collections.abc import Hashable, Iterable

from umlauf.tasks.explain import Group
from umlauf.tasks.publish.changes import Change
from umlauf.tasks.publish.changes.change import listed
from umlauf.tasks.publish.comparison import Comparison
from umlauf.tasks.publish.groups.balance import balance
from umlauf.tasks.publish.groups.fleets import fleet_sizes
from umlauf.tasks.publish.groups.reasons import reason_for
from umlauf.tasks.publish.groups.rest import the_rest
from umlauf.tasks.publish.groups.sentence import need_for, sentence
from umlauf.tasks.publish.groups.story import Occurrence, Reason, Story
from umlauf.tasks.publish.groups.words import MOST_NAMES, days, trains
from umlauf.validation.checker.cost import price
from umlauf.validation.plan.links import Link, Position
from umlauf.validation.plan.region import Region

__all__ = ["Story", "balance", "tell_groups"]

Part = Group | Link | Position

OF_TIMETABLE = ("new_trip", "cancelled_trip", "altered_trip")
COST_KEYS = {"vehicles": "vehicles", "uncovered": "uncovered_trips", "open_line": "open_lines"}


def tell_groups(comparison: Comparison, changes: list[Change]) -> list[Story]:
    """Also gives each change its group, its reason and the timetable change that forces it."""
    groups = comparison.explanation.groups if changes else []
    owner = {part: group for group in groups for part in group.piece.parts}
    members: dict[Group, list[Change]] = defaultdict(list)
    rest: list[Change] = []
    for change in changes:
        group = owner.get(change.part) if change.part else None
        (members[group] if group else rest).append(change)
    found = [Occurrence(own, reason_for(each, comparison), each) for each, own in members.items()]
    found += fleet_sizes([c for c in rest if c.kind == "vehicles"], owner, comparison)
    told = {change for each in found for change in each.changes}
    found += the_rest([change for change in rest if change not in told], found, comparison)
    alike = defaultdict(list)
    for each in found:
        each.costs = each.costs or _costs(each.changes, comparison)
        alike[_likeness(each)].append(each)
    stories = sorted((Story(sorted(own, key=_start_s)) for own in alike.values()), key=_rank)
    for number, story in enumerate(stories, start=1):
        story.number = number
    numbers: dict[Part, int] = {
        part: story.number
        for story in stories
        for each in story.occurrences
        if each.group
        for part in (each.group, *each.group.piece.parts)
    }
    for story in stories:
        _finish(story, numbers, comparison)
    return stories


def _costs(changes: list[Change], comparison: Comparison) -> dict[str, float]:
    costs: dict[str, float] = defaultdict(float)
    for change in changes:
        if change.cost:
            costs[COST_KEYS.get(change.kind, f"{change.kind}_deviations")] += change.cost
    for sign, name in ((1, "added"), (-1, "removed")):
        if rows := [row for change in changes for row in getattr(change, name)]:
            _, priced = price(comparison.plan, Region(rows))
            for key in ("deadhead_km", "services", "turnarounds"):
                costs[key] += sign * priced[key]
    return dict(costs)


def _likeness(each: Occurrence) -> Hashable:
    """The same cause. Or else the same kind of change at the same places, for such a reason."""
    if each.group is None:
        return each
    if each.reason.key and not each.reason.follows:
        return each.reason.key
    turns = [c for c in each.changes if c.kind in ("connection", "turn")]
    others = [c for c in each.changes if c.kind != "line"]
    places = {("turn", c.location, 0.0) for c in turns} or {
        (c.kind, c.location, c.cost) for c in others
    }
    gains = sum(each.costs.values()) < 0
    return each.reason.kind, each.reason.key, gains, frozenset(places)


def _start_s(each: Occurrence) -> int:
    return min((c.time_s for c in each.changes if c.time_s is not None), default=0)


def _rank(story: Story) -> tuple[float, int]:
    """A vehicle fewer is as much news as one more."""
    first = story.occurrences[0]
    weight = abs(story.cost) if "vehicles" in first.costs else story.cost
    is_plain = first.group is None and not story.cost
    return float("inf") if is_plain else -weight, _start_s(first)


def _finish(story: Story, numbers: dict[Part, int], comparison: Comparison) -> None:
    for each in story.occurrences:
        text = _worded([each], story.number, numbers, comparison)
        for change in each.changes:
            change.group, change.reason = story.number, change.reason or text
            if change.kind == "vehicles" and each.group:
                change.reason += f" So {need_for(change, comparison)}."
            if change.kind not in OF_TIMETABLE and not change.cause:
                change.cause = " ".join(_own_causes(change, each.reason))
    story.text = story.occurrences[0].text or sentence(story.changes, comparison)
    story.reason = _worded(story.occurrences, story.number, numbers, comparison)
    times_s = [c.time_s for c in story.changes if c.time_s is not None and c.kind != "takeover"]
    story.days = days(times_s, comparison.moments)


def _worded(
    occurrences: list[Occurrence], own: int, numbers: dict[Part, int], comparison: Comparison
) -> str:
    """In the words of the first, with the other groups that any of them names."""

    def named(parts: Iterable[Part]) -> str:
        others = sorted({numbers[part] for part in parts if part in numbers} - {own})
        return f"group{'s' * (len(others) > 1)} {listed(map(str, others), most=4)}" * bool(others)

    reason = occurrences[0].reason
    earlier = named(group for each in occurrences for group in each.reason.follows)
    beside = named(part for each in occurrences if each.group for part in each.group.meets)
    if reason.follows and not earlier and any(numbers.get(g) == own for g in reason.follows):
        earlier = f"other changes of group {own}"
    kind = f"follows from {earlier}" if earlier else reason.kind.replace("follows", "forced")
    others = [each.reason for each in occurrences if each.reason.text != reason.text]
    likewise = f" Likewise {f'{len(others)} more times' if others[1:] else 'once more'}."
    if others and all(other.trips for other in others):
        likewise = f" Likewise for {trains((t for o in others for t in o.trips), comparison)}."
    likewise *= bool(others)
    return f"{kind}: {reason.text}.{likewise}" + f" It is bound up with {beside}." * bool(beside)


def _own_causes(change: Change, reason: Reason) -> list[str]:
    """Of the timetable changes that force its group, those of its own trains if there are any."""
    positions = change.part.positions if isinstance(change.part, Link) else [change.part]
    names = {("Train", each.trip.train) for each in positions if each and each.trip}
    own = [cause for cause in reason.causes if (cause.noun, cause.name) in names]
    return [str(cause) for cause in (own or reason.causes)[:MOST_NAMES]]
