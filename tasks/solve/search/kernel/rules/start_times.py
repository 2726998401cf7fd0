"""When a connection's activities start: as wished, within opening hours, and clear of closures and
absences.

Times count from the arrival. `Work` has the durations of the way out, of a round of services, of
the turnaround and of the way back.
"""

from umlauf.tasks.solve.search.kernel.records import LATE, Instance, Record, compiled
from umlauf.tasks.solve.search.kernel.rules.closures import open_from, open_until
from umlauf.tasks.solve.search.kernel.rules.opening_hours import (
    each_done_by,
    repeat_within_hours,
    round_end_s,
    round_start_s,
)
from umlauf.tasks.solve.search.kernel.rules.services import service_work
from umlauf.validation.week import MINUTE

Work = tuple[int, int, int, int]
Three = tuple[int, int, int]
"""A moment each for the way out, the stay and the way back."""
Openings = tuple[int, int, int]
"""The moment of the arrival, and the first openings of the way out and the way back."""


@compiled
def set_start_times(run: Record, first_s: int, last_s: int, work: Work, longest_s: int) -> None:
    """Each activity starts as near to its wish as the others allow, between `first_s` and `last_s`.

    Rounds lie as far apart as there is room for, up to `longest_s`.
    """
    out_s, work_s, turning_s, back_s = work
    last_round_s = last_s - back_s - turning_s - work_s
    latest_s = last_round_s - run.repeats * work_s
    run.out_from_s = max(first_s, min(run.out_at_s, latest_s - out_s))
    run.out_to_s = run.out_from_s + out_s
    run.stay_from_s = max(run.out_to_s, min(run.stay_at_s, latest_s))
    run.round_s = 0
    if run.repeats:
        from_s = run.out_to_s if run.stay_at_s >= LATE else run.stay_from_s
        room_s = (last_round_s - from_s) // run.repeats
        run.round_s = max(work_s, min(longest_s, room_s // MINUTE * MINUTE))
        run.stay_from_s = min(run.stay_from_s, last_round_s - run.repeats * run.round_s)
    run.stay_to_s = run.stay_from_s + run.repeats * run.round_s + work_s + turning_s
    run.back_from_s = max(run.stay_to_s, min(run.back_at_s, last_s - back_s))
    run.back_to_s = run.back_from_s + back_s


@compiled
def earliest_ends(
    instance: Instance, run: Record, work: Work, openings: Openings, after: Three
) -> Three:
    """If none starts before its moment in `after`. With opening hours, a stay of several
    activities may take longer."""
    zero_s, out, back = openings
    there_s = open_from(instance, out, zero_s, after[0]) + work[0]
    from_s = max(there_s, after[1])
    done_s = max(
        from_s + (run.repeats + 1) * work[1] + work[2], each_done_by(instance, run, from_s)
    )
    return there_s, done_s, open_from(instance, back, zero_s, max(done_s, after[2])) + work[3]


@compiled
def _before_absence(run: Record, absence: Record, zero_s: int, places: Three, ends: Three) -> int:
    """How many of the three come before an absence: as many as can, unless the stay is wished for
    after it. -1 if the unit cannot be at its place by then."""
    from_s, count = absence.from_s - zero_s, -1
    waits = (run.services or run.turnaround) and run.stay_at_s >= absence.until_s - zero_s
    if absence.place == places[0]:
        count = 0
    if absence.place == places[1] and ends[0] <= from_s:
        count = 1 + int(ends[1] <= from_s and not waits)
    if absence.place == places[2] and ends[2] <= from_s and not (waits and count >= 0):
        count = 3
    return count


@compiled
def keep_clear(
    instance: Instance, run: Record, work: Work, openings: Openings, places: Three
) -> int:
    """Shift the start times as little as it takes. Returns 1 if an absence or the opening hours
    cannot be kept."""
    zero_s, out, back = openings
    after, until = (0, 0, 0), (run.span_s, run.span_s, run.span_s)
    rotation, nowhere = instance.rotations[run.rotation], instance.prices[0].anywhere + 1
    is_idle = places[0] == instance.prices[0].anywhere and places[1] == nowhere
    for row in range(rotation.absence_from, rotation.absence_to):
        absence = instance.absences[row]
        from_s, until_s = absence.from_s - zero_s, absence.until_s - zero_s
        if 0 <= from_s < run.span_s and not is_idle:
            ends = earliest_ends(instance, run, work, openings, after)
            count = _before_absence(run, absence, zero_s, places, ends)
            if count < 0:
                return 1
            after = (
                until_s if count < 1 else after[0],
                until_s if count < 2 else after[1],
                until_s if count < 3 else after[2],
            )
            until = (
                min(until[0], from_s) if count > 0 else until[0],
                min(until[1], from_s) if count > 1 else until[1],
                min(until[2], from_s) if count > 2 else until[2],
            )
    ends = earliest_ends(instance, run, work, openings, after)
    if ends[0] > until[0] or ends[1] > until[1] or ends[2] > until[2]:
        return 1
    out_s, work_s, turning_s, back_s = work
    back_by_s = open_until(instance, back, zero_s, until[2] - back_s)
    last_round_s = min(back_by_s, until[1]) - work_s - turning_s
    stay_by_s = last_round_s - run.repeats * work_s
    misses, has_openings = 0, service_work(instance, run.fleet, places[1], run.services)[3]
    if has_openings:
        earliest_s = max(ends[0], after[1])
        wish_s = max(earliest_s, min(run.stay_from_s, stay_by_s))
        run.stay_from_s = round_start_s(instance, run, earliest_s, wish_s, stay_by_s + work_s)
        if run.stay_from_s < 0:
            run.stay_from_s = wish_s
            return 1
        waiting_s = round_end_s(instance, run, run.stay_from_s) - run.stay_from_s - work_s
        stay_by_s, work_s, last_round_s = (
            run.stay_from_s,
            work_s + waiting_s,
            last_round_s - waiting_s,
        )
    out_by_s = open_until(instance, out, zero_s, min(stay_by_s, until[0]) - out_s)
    run.out_from_s = open_from(instance, out, zero_s, min(max(run.out_from_s, after[0]), out_by_s))
    run.out_to_s = run.out_from_s + out_s
    run.stay_from_s = min(max(run.stay_from_s, run.out_to_s, after[1]), stay_by_s)
    if run.repeats:
        room_s = (last_round_s - run.stay_from_s) // run.repeats
        run.round_s = max(work_s, min(run.round_s, room_s // MINUTE * MINUTE))
        if has_openings and not (room_s >= work_s and repeat_within_hours(instance, run, work_s)):
            misses = 1
    run.stay_to_s = run.stay_from_s + run.repeats * run.round_s + work_s + turning_s
    wish_s = min(max(run.back_from_s, run.stay_to_s, after[2]), back_by_s)
    run.back_from_s = open_from(instance, back, zero_s, wish_s)
    run.back_to_s = run.back_from_s + back_s
    return misses


@compiled
def place_open_ends(instance: Instance, run: Record) -> bool:
    """A unit from anywhere starts at its first absence, and one that takes over no line ends at its
    last, so that a deadhead is left for the visit. Returns whether that changes anything."""
    rotation, anywhere = instance.rotations[run.rotation], instance.prices[0].anywhere
    arrival_s, start, end = instance.trips[run.trip].arrival_s, run.start, run.end
    for row in range(rotation.absence_from, rotation.absence_to):
        absence = instance.absences[row]
        if 0 <= absence.from_s - arrival_s < run.span_s:
            run.start = absence.place if run.start == anywhere else run.start
            run.end = absence.place if end == anywhere + 1 else end
    return bool(run.start != start or run.end != end)


@compiled
def time_the_ends(instance: Instance, run: Record, arrival_s: int) -> None:
    """A unit from anywhere appears with its first row. One that takes over no line leaves the plan
    at the end of the horizon."""
    stays = run.services or run.turnaround
    run.last_row_s = max(
        run.out_to_s * (run.out_to_s > run.out_from_s),
        run.stay_to_s * (stays != 0),
        run.back_to_s * (run.back_to_s > run.back_from_s),
    )
    if run.end == instance.prices[0].anywhere + 1:
        gone_s = max(instance.prices[0].end_s - arrival_s, 0)
        run.back_from_s = run.back_to_s = max(gone_s, run.last_row_s)
        if run.via < 0:
            run.out_from_s = run.out_to_s = gone_s
    if run.start == instance.prices[0].anywhere:
        if run.via < 0:
            run.back_from_s = run.back_to_s = run.span_s
        run.out_from_s = run.out_to_s = run.stay_from_s if stays else run.back_from_s
