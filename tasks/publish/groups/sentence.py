"""What a group changes, in one sentence."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sized

from umlauf.tasks.publish.changes import Change
from umlauf.tasks.publish.changes.change import listed
from umlauf.tasks.publish.comparison import Comparison
from umlauf.tasks.publish.groups.words import MOST_NAMES, counted
from umlauf.validation.plan.activity import Activity
from umlauf.validation.plan.links import Link
from umlauf.validation.plan.tables import Trip
from umlauf.validation.words import plural

LONGEST_NAMES = 20

Kinds = dict[str, list[Change]]


def sentence(changes: list[Change], comparison: Comparison) -> str:
    kinds: Kinds = defaultdict(list)
    for change in changes:
        kinds[change.kind].append(change)
    told = {change.text for change in changes if change.kind not in ("line", "altered_trip")}
    if len(told) == 1:
        return told.pop()
    turns, visits = list(_turns(kinds, comparison)), list(_of_visits(changes))
    if visits and not turns:
        after = listed((c.train for c in changes if c.added or c.removed), most=MOST_NAMES)
        visits[0] = f"after {after}, " * bool(after) + visits[0]
    clauses = [*_of_trains(kinds, comparison), *turns, *_of_units(kinds), *visits]
    text = "; ".join(clauses) or changes[0].text.rstrip(".")
    return f"{text[0].upper()}{text[1:]}."


def need_for(extra: Change, comparison: Comparison) -> str:
    """When a horizon's extra vehicle is needed, and for which trains."""
    rows = comparison.plan.lines[extra.line]
    trains = listed((row.train for row in rows), most=MOST_NAMES)
    since = "" if extra.time_s is None else f" from {comparison.moments.words(extra.time_s)}"
    need = f"for {trains}" if trains else "to take over a line"
    return f"an extra {rows[0].fleet} is needed at {extra.location}{since}, {need}"


def _of_trains(kinds: Kinds, comparison: Comparison) -> Iterator[str]:
    for extra in kinds["vehicles"][:MOST_NAMES]:
        yield need_for(extra, comparison)
    if more := len(kinds["vehicles"][MOST_NAMES:]):
        yield f"so are {more} more"
    if lines := kinds["open_line"]:
        yield f"{_are(lines, 'line', listed((e.line for e in lines), most=MOST_NAMES))} left open"
    for kind, state in (
        ("uncovered", "left out"),
        ("new_trip", "new"),
        ("cancelled_trip", "cancelled"),
    ):
        if names := list(dict.fromkeys(each.train for each in kinds[kind])):
            yield f"{_are(names, 'train', listed(names, most=MOST_NAMES))} {state}"
    compositions = defaultdict(list)
    for each in kinds["composition"]:
        compositions[each.how].append(each.train)
    for how, names in list(compositions.items())[:2]:
        yield f"{listed(names, most=MOST_NAMES)} run{'s' * (len(set(names)) == 1)} {how}"
    if others := sum(map(len, list(compositions.values())[2:])):
        yield f"{counted(others, 'more trip', 'change')} composition"


def _are(things: Sized, noun: str, names: str) -> str:
    return f"{noun}s {names} are" if len(things) > 1 else f"{noun} {names} is"


def _turns(kinds: Kinds, comparison: Comparison) -> Iterator[str]:
    turns = [each for each in (*kinds["connection"], *kinds["turn"]) if each.time_s is not None]
    turns.sort(key=lambda each: each.time_s or 0)
    links = [each.part for each in turns if isinstance(each.part, Link)]
    swaps, relabelled = _swaps(links, comparison), comparison.difference.relabelled
    is_back = {_exchange(pair): any(k.tail in relabelled for k in pair) for pair in swaps}
    if 0 < len(is_back) <= 2 and 2 * len(swaps) == len({link.trips for link in links}):
        first, *second = sorted(is_back, key=is_back.__getitem__)
        yield f"the units of {first} exchange their work"
        for other in second:
            yield f"those of {other} exchange {'it back' if is_back[other] else 'theirs'}"
    elif turns:
        places = [place for place, _ in Counter(each.location for each in turns).most_common()]
        names = listed(each.train for each in turns)
        after = f", after {names}" * (len(names) <= LONGEST_NAMES)
        yield f"{counted(len(turns), 'turn', 'change')} at {listed(places, most=2)}{after}"


def _swaps(links: list[Link], comparison: Comparison) -> list[tuple[Link, Link]]:
    """Pairs of trains of which each goes on as the other should have."""
    difference, pairs = comparison.difference, []
    seen: dict[tuple[Trip | None, Trip | None], Link] = {}
    for link in {link.trips: link for link in links}.values():
        old = difference.old_after.get(link.tail)
        if old and old.head in difference.departs and all(link.trips):
            now, was = link.trips[1], difference.departs[old.positions[-1]].trip
            if now is not was and (other := seen.pop((was, now), None)):
                pairs.append((other, link))
            else:
                seen[now, was] = link
    return pairs


def _exchange(pair: tuple[Link, Link]) -> str:
    rows = [link.tail.arriving[0] for link in pair]
    return f"{listed(row.train for row in rows)} at {listed(row.destination for row in rows)}"


def _of_units(kinds: Kinds) -> Iterator[str]:
    for kind, verb, how in (
        ("rotation", "get", "a unit of another rotation"),
        ("position", "run", "in another order"),
        ("orientation", "run", "the other way round"),
    ):
        if trips := {(each.train, each.time_s) for each in kinds[kind]}:
            yield f"{counted(len(trips), 'trip', verb)} {how}"
    if takeovers := kinds["takeover"]:
        yield f"{counted(len(takeovers), 'vehicle', 'end')} on another line"


def _of_visits(changes: list[Change]) -> Iterator[str]:
    added = [row for change in changes for row in change.added]
    removed = [row for change in changes for row in change.removed]
    for kind in ("service", "turnaround"):
        new, old = ([row for row in rows if row.kind == kind] for rows in (added, removed))
        if step := len(new) - len(old):
            yield f"{plural(abs(step), kind)} {'more' if step > 0 else 'fewer'}"
        elif Counter(row.service for row in new) != Counter(row.service for row in old):
            now, was = (listed(row.service for row in rows) for rows in (new, old))
            is_plain = len({row.service for row in new}) == len({row.service for row in old}) == 1
            yield f"{now} instead of {was}" if is_plain else counted(len(new), kind, "change")
        elif new:
            yield counted(len(new), kind, "move")
    if km := round(_km(added) - _km(removed)):
        yield f"{abs(km):,} empty km {'more' if km > 0 else 'fewer'}"
    elif runs := sum(row.kind == "deadhead" for row in added):
        yield counted(runs, "empty run", "change")


def _km(rows: list[Activity]) -> float:
    return sum(row.km for row in rows)
