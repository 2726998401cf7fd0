"""What decides between plans of equal cost: like work on like days, and then short turns.

Trips are **twins** if they are one train's on different days.
"""

from umlauf.tasks.solve.search.kernel.records import Instance, Record, compiled
from umlauf.validation.week import DAY, WEEK


@compiled
def _work_alike(instance: Instance, version: int, one: Record, other: Record) -> bool:
    """Whether a day diagram could hold both runs. Overnight, only the next train counts."""
    if one.rotation != other.rotation or one.tack != other.tack or one.via != other.via:
        return False
    if one.services != other.services or one.turnaround != other.turnaround:
        return False
    mine = instance.trips[instance.runs[version, one.successor].trip]
    theirs = instance.trips[instance.runs[version, other.successor].trip]
    arrival = instance.trips[one.trip]
    rest_s = DAY - arrival.departure_s % DAY - arrival.duration_s
    return bool(
        mine.twin_from == theirs.twin_from
        and one.successor - mine.run_from == other.successor - theirs.run_from
        and (one.span_s < rest_s) == (other.span_s < rest_s)
    )


@compiled
def disorder(instance: Instance, version: int, trip: Record) -> float:
    """Of a trip and its twins: 1 for each kind of work at a position, and less for the squares of
    the waits, whose sum is least if units leave in the order of their arrival."""
    runs, covers, total = instance.runs[version], instance.covers[version], 0.0
    for row in range(trip.twin_from, trip.twin_to):
        index = instance.lists[row]
        for position in range(covers[index].size):
            run, is_new = runs[instance.trips[index].run_from + position], True
            for earlier in range(trip.twin_from, row):
                twin = instance.lists[earlier]
                if is_new and position < covers[twin].size:
                    other = runs[instance.trips[twin].run_from + position]
                    is_new = not _work_alike(instance, version, run, other)
            total += is_new + (run.span_s / WEEK) ** 2
    return total
