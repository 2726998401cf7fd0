"""The km and hours between services, and the penalty for passing a limit."""

from umlauf.tasks.solve.search.kernel.records import SEEN, World, compiled
from umlauf.tasks.solve.search.kernel.rules.services import service_window

TOLERANCE_KM = 1e-7


@compiled
def interval_penalty(world: World, version: int, member: int, bit: int) -> float:
    """Of the stretch between two services that holds a run's trip; 0 if it bears today's stamp."""
    runs, stamp = world.runs[version], world.totals[0].stamp
    if world.marks[SEEN, member] == stamp:
        return 0.0
    before = runs[member].predecessor
    while before != member and not runs[before].resets >> bit & 1:
        before = runs[before].predecessor
    last = runs[before]
    serviced = last.resets >> bit & 1
    km, seconds, pressure = last.back_km, last.span_s - service_window(world, last, bit)[1], 0.0
    number = last.successor
    while True:
        run, trip = runs[number], world.trips[runs[number].trip]
        world.marks[SEEN, number] = stamp
        pressure = max(pressure, world.pressure[run.trip])
        km += trip.km + run.out_km
        seconds += trip.duration_s
        if number == before or run.resets >> bit & 1:
            break
        km += run.back_km
        seconds += run.span_s
        number = run.successor
    seconds += service_window(world, run, bit)[0]
    service = world.services[run.fleet, bit]
    excess = max(0.0, km - service.max_km - TOLERANCE_KM) / (service.max_km + 1)
    excess += max(0.0, seconds - service.max_s) / (service.max_s + 1)
    if not serviced:
        return float(pressure * (3 + 2 * excess))
    return float(pressure * (0.4 + 2 * excess)) if excess > 0 else 0.0
