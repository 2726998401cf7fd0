"""The start times that a planner would choose, wherever they cost nothing and break nothing."""

from umlauf.tasks.solve.search.kernel.moves.activities import drop_idle_choices
from umlauf.tasks.solve.search.kernel.records import (
    CURRENT,
    LATE,
    TRIAL,
    Instance,
    Record,
    compiled,
)
from umlauf.tasks.solve.search.kernel.trial import NOISE, end_trial, judge, touch
from umlauf.validation.week import MINUTE

FORMS = 12


@compiled
def _take_form(instance: Instance, run: Record, form: int) -> None:
    """With margins before without; all early, then ever more of the last activities late; and
    else the times as they are, on whole minutes. Up to `FORMS`, a stay has the usual order and no
    pause."""
    late, arrival_s = form % 6, instance.trips[run.trip].arrival_s
    run.bare = form // 6 % 2
    if form < FORMS:
        run.order = run.done_at_s = 0
    if late < 4:
        run.out_at_s, run.stay_at_s = LATE * (late >= 3), LATE * (late >= 2)
        run.back_at_s = LATE * (late >= 1)
    else:
        shift_s = arrival_s + (MINUTE - 1) * (late - 4)
        run.out_at_s = max(0, (run.out_from_s + shift_s) // MINUTE * MINUTE - arrival_s)
        run.stay_at_s = max(0, (run.stay_from_s + shift_s) // MINUTE * MINUTE - arrival_s)
        run.back_at_s = max(0, (run.back_from_s + shift_s) // MINUTE * MINUTE - arrival_s)
    drop_idle_choices(instance, run)


@compiled
def retime(instance: Instance) -> None:
    """Each block takes the first form that will do."""
    runs, current = instance.runs[TRIAL], instance.runs[CURRENT]
    for number in range(len(runs) - 1):
        run = current[number]
        is_unusual = run.order + run.done_at_s > 0
        wishes = run.bare + run.out_at_s + run.stay_at_s + run.back_at_s + is_unusual
        if run.successor < 0 or not wishes:
            continue
        for form in range(FORMS * (1 + is_unusual)):
            touch(instance, run.trip)
            for mate in range(number, instance.trips[run.trip].run_to):
                other = current[mate]
                together = current[other.successor].trip == current[run.successor].trip
                together &= other.via == run.via and other.out_from_s == run.out_from_s
                if other.successor >= 0 and together and other.stay_from_s == run.stay_from_s:
                    _take_form(instance, runs[mate], form)
            accepted = int(judge(instance, NOISE))
            end_trial(instance, accepted)
            if accepted:
                break
