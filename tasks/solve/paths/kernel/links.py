"""Every way in which a unit can get from one trip to another, but those that another beats."""

from umlauf.tasks.solve.search.kernel.records import (
    NEVER,
    TRIAL,
    VARIANT_BITS,
    Instance,
    Record,
    Table,
    compiled,
)
from umlauf.tasks.solve.search.kernel.rules.connections import (
    count_flips,
    deviation_cost,
    lay_out,
    own_turn_s,
    stays_on,
)
from umlauf.tasks.solve.search.kernel.rules.opening_hours import MISSED
from umlauf.tasks.solve.search.kernel.rules.services import service_work


@compiled
def _beats(one: Record, other: Record) -> bool:
    if one.flips != other.flips or one.cost > other.cost or other.resets & ~one.resets:
        return False
    if one.free_s < other.free_s or one.before[0] + one.after[0] > other.before[0] + other.after[0]:
        return False
    # Hours count only up to a way's last row, which may end before the other's service could start.
    if one.resets and one.before[1] > other.before[1] + other.after[1]:
        return False
    for kind in range(2 if other.resets else 0):
        if one.before[kind] > other.before[kind] or one.after[kind] > other.after[kind]:
            return False
    return True


@compiled
def _is_beaten(links: Table, first: int, end: int) -> bool:
    """Whether one of a range beats the link just behind it."""
    row = first
    while row < end and not _beats(links[row], links[end]):
        row += 1
    return row < end


@compiled
def _keep(links: Table, first: int, end: int) -> int:
    """Take the link just behind a range into it, for those that it beats. Returns the new end."""
    kept = first
    for row in range(first, end + 1):
        if row == end or not _beats(links[end], links[row]):
            links[kept] = links[row]
            kept += 1
    return kept


@compiled
def _variants(instance: Instance, own: Record, origin: int, destination: int) -> int:
    """How many ways a deadhead has. An open end may come to lie at the place of any absence."""
    count, anywhere = instance.deadheads[origin, destination].variants, instance.prices[0].anywhere
    for row in range(own.absence_from, own.absence_to):
        place = instance.absences[row].place
        start = place if origin == anywhere else origin
        end = place if destination == anywhere + 1 else destination
        count = max(count, instance.deadheads[start, end].variants)
    return int(max(1, count))


@compiled
def _add(instance: Instance, run: Record, onward: int, links: Table, first: int, end: int) -> int:
    """The run's choice, by each way round the closures. Most fail at the best that they could be,
    and so are never laid out."""
    arrival, departure, prices = (
        instance.trips[run.trip],
        instance.trips[onward],
        instance.prices[0],
    )
    middle = departure.origin if run.via < 0 else run.via
    out, back = (
        instance.deadheads[arrival.destination, middle],
        instance.deadheads[middle, departure.origin],
    )
    work_s, cost, resets, _ = service_work(instance, run.fleet, middle, run.services)
    span_s = departure.departure_s - arrival.arrival_s
    work_s += run.turnaround * instance.places[middle].turnaround_s
    spare_s = span_s - out.duration_s - work_s - back.duration_s
    if out.km + back.km >= NEVER or spare_s < 0:
        return end
    ample_s = max(
        0, own_turn_s(instance, arrival, run.fleet) + arrival.uncouple_s + departure.couple_s
    )
    cost += (out.km + back.km) * prices.deadhead_km + run.turnaround * prices.turnaround
    cost += deviation_cost(instance, run.trip, onward)
    flips = count_flips(instance, run.trip, onward, run.via, run.turnaround, 0)
    own = instance.rotations[run.rotation]
    outs = _variants(instance, own, arrival.destination, middle)
    for variant in range(outs * _variants(instance, own, middle, departure.origin)):
        link = links[end]
        link.cost, link.flips, link.resets = (
            cost,
            flips,
            resets & instance.fleets[run.fleet].limited,
        )
        link.free_s = ample_s
        link.before[0], link.after[0] = out.km, back.km
        link.before[1], link.after[1] = out.duration_s, back.duration_s
        if end + 1 >= len(links) or _is_beaten(links, first, end):
            break
        run.detours = variant % outs | variant // outs << VARIANT_BITS
        lay_out(instance, run, onward, 0, 0)
        if run.impossible or run.misses == MISSED:
            continue
        link.cost = run.cost - run.busy_s * instance.fleets[run.fleet].cost_per_s
        link.via, link.services, link.turnaround = run.via, run.services, run.turnaround
        link.detours, link.before[0], link.after[0] = run.detours, run.out_km, run.back_km
        if not stays_on(instance, arrival, onward, run):
            link.free_s = min(ample_s, spare_s)
        if link.resets and own.absence_to > own.absence_from:
            # A unit that an absence has made overdue may run empty to its service.
            link.before[1] = 0
            link.before[0] *= not prices.has_hours
        if not _is_beaten(links, first, end):
            end = _keep(links, first, end)
    return end


@compiled
def _add_visits(
    instance: Instance, run: Record, onward: int, via: int, links: Table, first: int, end: int
) -> int:
    offered = instance.offered[run.fleet, via]
    is_an_end = via == instance.trips[run.trip].destination or via == instance.trips[onward].origin
    run.via, run.services = via, 0
    while True:
        for turnaround in range(1 + (instance.places[via].turnaround_s >= 0)):
            run.turnaround = turnaround
            if turnaround or run.services or not is_an_end:
                end = _add(instance, run, onward, links, first, end)
        if run.services == offered:
            return end
        run.services = (run.services - offered) & offered


@compiled
def _sum_up(pair: Record, links: Table, limit: Record) -> None:
    pair.plain = pair.serviced = pair.use = pair.use_before = pair.use_after = NEVER
    for row in range(pair.link_from, pair.link_to):
        link, kind = links[row], limit.in_seconds
        before, after = link.before[kind] * limit.share, link.after[kind] * limit.share
        if link.resets >> limit.bit & 1:
            pair.serviced = min(pair.serviced, link.cost)
            pair.use_before, pair.use_after = (
                min(pair.use_before, before),
                min(pair.use_after, after),
            )
        else:
            use = (pair.until_s - pair.from_s) * limit.share if kind else before + after
            pair.plain, pair.use = min(pair.plain, link.cost), min(pair.use, use)


@compiled
def list_links(
    instance: Instance, rotation: int, limit: Table, ends: Table, pairs: Table, links: Table
) -> None:
    """For each pair of trips in `ends`, and a unit of that rotation. The first `limit` is its
    tightest. `links` may run full."""
    run, end = instance.runs[TRIAL, len(instance.runs[TRIAL]) - 1], 0
    run.rotation, run.fleet = rotation, instance.rotations[rotation].fleet
    for row in range(len(ends)):
        pair, onward, first = pairs[row], ends[row, 1], end
        run.trip, run.via, run.services, run.turnaround = ends[row, 0], -1, 0, 0
        arrival, departure = instance.trips[run.trip], instance.trips[onward]
        end = _add(instance, run, onward, links, first, end)
        for step in range(-2, instance.prices[0].anywhere):
            via = arrival.destination if step == -2 else departure.origin if step == -1 else step
            is_new = step < 0 or (via != arrival.destination and via != departure.origin)
            if is_new and via < instance.prices[0].anywhere:
                end = _add_visits(instance, run, onward, via, links, first, end)
        pair.next_trip, pair.link_from, pair.link_to = onward, first, end
        pair.from_s, pair.until_s = arrival.arrival_s, departure.departure_s
        pair.is_real = arrival.linked and departure.linked
        _sum_up(pair, links, limit[0])
