"""Turn times, for many connections at once."""

import numpy as np

from umlauf.tasks.solve.backends.programme import Flags, Integers
from umlauf.tasks.solve.search.kernel.records import FLEET_BITS, Instance


def are_legs(instance: Instance, trips: Integers, next_trips: Integers) -> Flags:
    """Whether a unit may stay on between each pair."""
    count = len(instance.trips)
    firsts = np.repeat(np.arange(count), instance.trips["leg_to"] - instance.trips["leg_from"])
    return np.isin(trips * count + next_trips, firsts * count + instance.legs["next_trip"])


def as_fleet_turns(instance: Instance, fleet: int) -> Instance:
    """With this fleet's turn time as `turn_s`, after the trips that it may run."""
    own_s = instance.fleets["turn_s"][fleet]
    if not instance.prices["turns_differ"][0]:
        return instance
    trips = instance.trips.copy()
    longer_s = np.maximum(trips["stated_turn_s"], own_s - trips["waited_s"])
    may_run = trips["fleet_mask"] >> fleet % FLEET_BITS & 1 > 0
    trips["turn_s"][may_run] = (trips["usual_turn_s"] if own_s < 0 else longer_s)[may_run]
    return instance._replace(trips=trips)
