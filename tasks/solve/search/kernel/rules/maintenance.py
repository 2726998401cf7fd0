"""The km and hours between services, and the penalty for passing a limit."""

from umlauf.tasks.hypergraph.graph import KNOWN, LINE, OPEN, TIMETABLED
from umlauf.tasks.solve.search.kernel.records import SEEN, Instance, Record, compiled
from umlauf.tasks.solve.search.kernel.rules.services import service_window

TOLERANCE_KM = 1e-7


@compiled
def trip_wear(instance: Instance, version: int, number: int, bit: int) -> tuple[float, int]:
    """The km and the seconds that a run's trip adds.

    For a source, those that are used already. For a sink, those until the line's next service; or
    without one, minus the wait since the last row.
    """
    run = instance.runs[version, number]
    trip = instance.trips[run.trip]
    if trip.role == TIMETABLED:
        return float(trip.km), int(trip.duration_s)
    wear = instance.wear[number, bit]
    if trip.role < LINE or wear.timed:
        return float(wear.km), int(wear.seconds)
    before, rotation = instance.runs[version, run.predecessor], instance.rotations[run.rotation]
    last_s = before.last_row_s
    if wear.booked and rotation.absence_to > rotation.absence_from:
        back_s = instance.absences[rotation.absence_to - 1].until_s
        last_s = max(last_s, back_s - instance.trips[before.trip].arrival_s)
    return float(wear.km), int(last_s - before.span_s)


@compiled
def _excess(service: Record, km: float, seconds: int) -> float:
    excess = max(0.0, km - service.max_km - TOLERANCE_KM) / (service.max_km + 1)
    return float(excess + max(0.0, seconds - service.max_s) / (service.max_s + 1))


@compiled
def _is_excused(
    instance: Instance, version: int, ends: tuple[int, int], bit: int, used: tuple[float, int]
) -> bool:
    """A vehicle that is overdue at the start, or after an absence, may run empty to its service.

    `ends` are a stretch's first run and its last, and `used` is the wear at that one's arrival.
    """
    first, last = instance.runs[version, ends[0]], instance.runs[version, ends[1]]
    role, service = instance.trips[first.trip].role, instance.services[first.fleet, bit]
    if role == OPEN:
        return True
    wear = instance.wear[ends[0], bit]
    if role == KNOWN and _excess(service, wear.km, wear.seconds) > 0:
        stands = first.out_to_s == first.out_from_s and first.back_to_s == first.back_from_s
        is_over = first.successor == ends[1] and last.resets < 0
        return ends[0] == ends[1] or (is_over and stands and not instance.wear[ends[1], bit].booked)
    rotation, (km, seconds) = instance.rotations[last.rotation], used
    for row in range(rotation.absence_from, rotation.absence_to):
        back_s = instance.absences[row].until_s - instance.trips[last.trip].arrival_s
        if 0 < back_s <= last.stay_from_s and last.resets > 0 and seconds + back_s > service.max_s:
            moved = last.out_from_s < min(back_s, last.out_to_s)
            return _excess(service, km + last.out_km * moved, seconds + last.out_to_s * moved) <= 0
    return False


@compiled
def interval_penalty(instance: Instance, version: int, member: int, bit: int) -> float:
    """Of the stretch between two services that holds a run's trip; 0 if it bears today's stamp."""
    runs, stamp = instance.runs[version], instance.totals[0].stamp
    if instance.marks[SEEN, member] == stamp:
        return 0.0
    before = runs[member].predecessor
    while before != member and not runs[before].resets >> bit & 1:
        before = runs[before].predecessor
    last = runs[before]
    serviced = last.resets >> bit & 1
    km, seconds, trip_weights = (
        last.back_km,
        last.span_s - service_window(instance, last, bit)[1],
        0.0,
    )
    number = last.successor
    while True:
        run, (trip_km, trip_s) = runs[number], trip_wear(instance, version, number, bit)
        instance.marks[SEEN, number] = stamp
        trip_weights = max(trip_weights, instance.trip_weights[run.trip])
        km += trip_km + run.out_km
        seconds += trip_s
        if number == before or run.resets >> bit & 1:
            break
        km += run.back_km
        seconds += run.span_s
        number = run.successor
    service, used = instance.services[run.fleet, bit], (km - run.out_km, seconds)
    excess = _excess(service, km, seconds + service_window(instance, run, bit)[0])
    if excess > 0 and instance.prices[0].is_dated:
        excess *= not _is_excused(instance, version, (last.successor, number), bit, used)
    if not serviced:
        return float(trip_weights * (3 + 2 * excess))
    return float(trip_weights * (0.4 + 2 * excess)) if excess > 0 else 0.0
