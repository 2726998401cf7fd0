"""Which of its compositions a trip's units form."""

from umlauf.tasks.solve.search.kernel.records import (
    MOST_UNITS,
    NEVER,
    TRIAL,
    Instance,
    Record,
    compiled,
)

NO_SUCH_LENGTH = MOST_UNITS + 1


@compiled
def fleet_at(instance: Instance, composition: int, position: int) -> int:
    return int(instance.lists[instance.compositions[composition].fleet_from + position])


@compiled
def _strangers(instance: Instance, trip: Record, composition: int, size: int) -> int:
    if instance.compositions[composition].size != size:
        return NO_SUCH_LENGTH
    count = 0
    for position in range(size):
        fleet = instance.runs[TRIAL, trip.run_from + position].fleet
        count += fleet != fleet_at(instance, composition, position)
    return count


@compiled
def nearest_composition(instance: Instance, index: int) -> tuple[int, int]:
    """In the trial: the composition, and at how many positions the fleet is another."""
    trip, cover = instance.trips[index], instance.covers[TRIAL, index]
    if cover.composition >= 0 and not _strangers(instance, trip, cover.composition, cover.size):
        return int(cover.composition), 0
    best, fewest = trip.composition_from, NO_SUCH_LENGTH
    for composition in range(trip.composition_from, trip.composition_to):
        count = _strangers(instance, trip, composition, cover.size)
        if count < fewest:
            best, fewest = composition, count
    return int(best), fewest


@compiled
def wrongly_facing(instance: Instance, composition: Record, tacks: int) -> int:
    """How many units would have to turn round for the composition to allow this mask."""
    fewest = MOST_UNITS
    for allowed in range(1 << composition.size):
        if instance.variant_costs[composition.variant_from + allowed] < NEVER:
            count = 0
            for position in range(composition.size):
                count += (allowed ^ tacks) >> position & 1
            fewest = min(fewest, count)
    return fewest
