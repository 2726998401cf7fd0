"""When a vehicle is absent. Such a one has a rotation to itself."""

from umlauf.tasks.solve.search.kernel.records import Instance, Record, compiled


@compiled
def is_absent(instance: Instance, rotation: int, from_s: int, until_s: int) -> bool:
    """At any moment in between."""
    own = instance.rotations[rotation]
    for row in range(own.absence_from, own.absence_to):
        if instance.absences[row].from_s < until_s and from_s < instance.absences[row].until_s:
            return True
    return False


@compiled
def absences_during(instance: Instance, run: Record) -> tuple[int, int]:
    """The range of those that begin in a run's connection."""
    own, arrival_s = instance.rotations[run.rotation], instance.trips[run.trip].arrival_s
    first, end = own.absence_from, own.absence_to
    while first < end and instance.absences[first].from_s < arrival_s:
        first += 1
    while first < end and instance.absences[end - 1].from_s >= arrival_s + run.span_s:
        end -= 1
    return int(first), int(end)
