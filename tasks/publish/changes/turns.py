"""Turns that differ from the booked ones but cost nothing, as there is none to compare with."""

from collections.abc import Iterator

from umlauf.tasks.explain.difference import Difference
from umlauf.tasks.publish.changes.change import Change
from umlauf.tasks.publish.changes.units import arrival, departure
from umlauf.tasks.publish.comparison import Comparison
from umlauf.validation.plan.links import Link
from umlauf.validation.words import hours_or_minutes


def turn_changes(comparison: Comparison) -> Iterator[Change]:
    difference = comparison.difference
    priced = {each.unit for each in comparison.deviations if each.kind == "connection"}
    for link in difference.plan.after.values():
        old = difference.old_after.get(link.tail)
        is_other = link in difference.changed and not difference.keeps_ends(link)
        if priced.intersection(link.tail.arriving[:1]) or not (
            is_other or _is_moved(link, difference)
        ):
            continue
        if change := (_turn if link.tail.trip else _first_trip)(link, old, comparison):
            change.part = link
            yield change


def _is_moved(link: Link, difference: Difference) -> bool:
    """Whether it joins the same two trains as was booked, but neither end is recognised."""
    first, second = link.trips
    return (
        first is not None
        and second is not None
        and difference.old_after.get(link.tail) is not None
        and difference.booked.match(first).arrival_reference_id is None
        and difference.booked.match(second).departure_reference_id is None
    )


def _turn(link: Link, old: Link | None, comparison: Comparison) -> Change:
    last, train = link.tail.arriving[0], arrival(link.tail, comparison)
    instead = instead_of(old, comparison)
    if link.head:
        place, wait_s = last.destination, comparison.plan.after[last].duration_s
        on_the_spot = f"at {place} in {hours_or_minutes(wait_s)} " * (link.head.row.origin == place)
        text = f"Train {train} turns {on_the_spot}into {departure(link, comparison)}{instead}."
    else:
        text = f"After train {train}, vehicle {last.line} runs no further trip{instead}."
    change = Change("turn", text, rows=[last], reference_rows=old.tail.arriving[:1] if old else [])
    change.at(last, arrival=True)
    return change.until(link.head.row.departure_s) if link.head else change


def _first_trip(link: Link, old: Link | None, comparison: Comparison) -> Change | None:
    """A vehicle that comes from no trip. An extra one is a change of its own."""
    start, instead = link.tail, instead_of(old, comparison)
    if start in comparison.difference.added:
        return None
    was = [old.head.row] if old and old.head else []
    if link.head is None:
        text = f"Vehicle {start.row.line} runs no trip{instead}."
        change = Change("turn", text, rotation=start.row.rotation, line=start.row.line)
        change.rows, change.reference_rows = start.way.rows[:1] if start.way else [], was
        return change
    first = link.head.row
    text = f"Vehicle {start.row.line} starts with train {departure(link, comparison)}{instead}."
    return Change("turn", text, rows=[first], reference_rows=was).at(first).until(first.departure_s)


def instead_of(old: Link | None, comparison: Comparison) -> str:
    return f", instead of {departure(old, comparison)}" if old and old.head else ""
