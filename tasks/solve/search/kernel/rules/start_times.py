"""When a connection's activities start: as wished, within opening hours, and clear of closures and
absences.

Times count from the arrival. `Work` has the durations of the way out, of a round of services, of
the turnaround and of the way back.
"""

from umlauf.tasks.solve.search.kernel.records import LATE, Instance, Record, compiled
from umlauf.tasks.solve.search.kernel.rules.absences import absences_during
from umlauf.tasks.solve.search.kernel.rules.closures import open_from, open_until
from umlauf.tasks.solve.search.kernel.rules.opening_hours import (
    MISSED,
    each_done_by,
    end_round,
    find_sequence,
    round_start_s,
    space_rounds,
)
from umlauf.tasks.solve.search.kernel.rules.services import activities
from umlauf.validation.week import MINUTE

Work = tuple[int, int, int, int]
Places = tuple[int, int, int]
"""The places at which a unit starts, stays and ends."""
Room = tuple[int, int, int, int]
"""From when and until when the way out may be under way, and likewise the way back."""
Openings = tuple[int, int, int]
"""The moment of the arrival, and the first openings of the way out and the way back."""


@compiled
def _done_at_s(run: Record) -> int:
    """Only the last of several activities can wait, and only in a single round."""
    each = activities(run)
    return int(run.done_at_s) if each & each - 1 and not run.repeats else 0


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
    run.round_s, run.last_round_s, run.sequence = 0, 0, run.order
    if run.repeats:
        from_s = run.out_to_s if run.stay_at_s >= LATE else run.stay_from_s
        room_s = (last_round_s - from_s) // run.repeats
        run.round_s = max(work_s, min(longest_s, room_s // MINUTE * MINUTE))
        run.stay_from_s = min(run.stay_from_s, last_round_s - run.repeats * run.round_s)
    run.stay_to_s = run.stay_from_s + run.repeats * run.round_s + work_s + turning_s
    run.stay_to_s = max(run.stay_to_s, min(_done_at_s(run), last_s - back_s))
    run.back_from_s = max(run.stay_to_s, min(run.back_at_s, last_s - back_s))
    run.back_to_s = run.back_from_s + back_s


@compiled
def earliest_end_s(instance: Instance, run: Record, work: Work, openings: Openings) -> int:
    """No start times end the way back sooner, though the hours may hold it up for longer."""
    zero_s, out, back = openings
    there_s = open_from(instance, out, zero_s, 0) + work[0]
    done_s = max(
        there_s + (run.repeats + 1) * work[1] + work[2], each_done_by(instance, run, there_s)
    )
    return open_from(instance, back, zero_s, done_s) + work[3]


@compiled
def _room(instance: Instance, run: Record, places: Places, rows: tuple[int, int, int]) -> Room:
    """`rows` are the connection's first absence, the first after the way back, and their end. There
    is no room unless each finds the unit at its place."""
    (first, later, end), zero_s = rows, instance.trips[run.trip].arrival_s
    out_from_s, out_to_s, back_from_s, back_to_s = 0, run.span_s, 0, run.span_s
    for row in range(first, end):
        absence = instance.absences[row]
        from_s, until_s = absence.from_s - zero_s, absence.until_s - zero_s
        if row >= later and absence.place == places[2]:
            out_to_s, back_to_s = min(out_to_s, from_s), min(back_to_s, from_s)
        elif row < later and absence.place == places[1]:
            out_to_s, back_from_s = min(out_to_s, from_s), until_s
        elif row < later and absence.place == places[0] and out_to_s == run.span_s:
            out_from_s = until_s
        else:
            return 0, -1, 0, -1
    return out_from_s, out_to_s, back_from_s, back_to_s


@compiled
def _find_room(
    instance: Instance, run: Record, work: Work, openings: Openings, places: Places
) -> tuple[Room, int]:
    """Tries each way to lay the deadheads between the absences. The unit is back before as many as
    it can be, unless it wishes to leave or to work later. Returns the `misses` too."""
    (zero_s, out, back), (first, end) = openings, absences_during(instance, run)
    if places[0] == instance.prices[0].anywhere and places[1] == places[0] + 1:
        first = end  # With no rows at all, it is wherever its absences are.
    found, sequence, misses = (0, 0, 0, 0), 0, MISSED
    for later in range(end if places[1] == places[2] else first, end + 1):
        room = _room(instance, run, places, (first, later, end))
        there_s = open_from(instance, out, zero_s, room[0]) + work[0]
        back_by_s = open_until(instance, back, zero_s, room[3] - work[3])
        rest_s = run.repeats * work[1] + work[2] * (run.repeats > 0)
        if there_s > room[1] or back_by_s < max(there_s + run.work_s, room[2]):
            continue
        missed = find_sequence(instance, run, there_s, back_by_s - rest_s)
        if missed:
            misses = max(misses, missed) if misses else 0
            continue
        found, sequence, misses = room, run.sequence, 0
        wish_s = zero_s + max(run.out_at_s, run.stay_at_s)
        if later < end and wish_s < instance.absences[later].until_s:
            break
    run.sequence = sequence
    return found, misses


@compiled
def keep_clear(
    instance: Instance,
    run: Record,
    work: Work,
    openings: Openings,
    places: Places,
    last_s: int,
    longest_s: int,
) -> int:
    """Shift the start times as little as it takes. Returns the `misses`."""
    (zero_s, out, back), (out_s, work_s, turning_s, back_s) = openings, work
    stay_to_s, run.stay_to_s = run.stay_to_s, 0
    room, misses = _find_room(instance, run, work, openings, places)
    if misses:
        run.stay_to_s = stay_to_s
        return misses
    there_s = open_from(instance, out, zero_s, room[0]) + out_s
    back_by_s = open_until(instance, back, zero_s, room[3] - back_s)
    stay_by_s = back_by_s - (run.repeats + 1) * work_s - turning_s
    out_by_s = open_until(instance, out, zero_s, min(stay_by_s, room[1]) - out_s)
    run.out_from_s = open_from(instance, out, zero_s, min(max(run.out_from_s, room[0]), out_by_s))
    run.stay_from_s = min(max(run.stay_from_s, run.out_from_s + out_s), stay_by_s)
    if activities(run):
        end_s = stay_by_s + (work_s if run.repeats else run.work_s)
        run.stay_from_s = round_start_s(instance, run, there_s, run.stay_from_s, end_s)
        out_by_s = open_until(instance, out, zero_s, run.stay_from_s - out_s)
        run.out_from_s = min(run.out_from_s, out_by_s)
    run.out_to_s = run.out_from_s + out_s
    if run.repeats:
        misses = int(not space_rounds(instance, run, longest_s, last_s - back_s, back_by_s))
    elif activities(run):
        end_round(instance, run, min(_done_at_s(run), last_s - back_s, back_by_s))
    else:
        run.stay_to_s = run.stay_from_s
    wish_s = min(max(run.back_from_s, run.stay_to_s, room[2]), back_by_s)
    run.back_from_s = open_from(instance, back, zero_s, wish_s)
    run.back_to_s = run.back_from_s + back_s
    return misses


@compiled
def place_open_ends(instance: Instance, run: Record) -> bool:
    """A unit from anywhere starts at its first absence, and one that takes over no line ends at its
    last, so that a deadhead is left for the visit. Returns whether that changes anything."""
    (first, end), anywhere = absences_during(instance, run), instance.prices[0].anywhere
    if first == end or (run.start != anywhere and run.end != anywhere + 1):
        return False
    run.start = instance.absences[first].place if run.start == anywhere else run.start
    run.end = instance.absences[end - 1].place if run.end == anywhere + 1 else run.end
    return True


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
