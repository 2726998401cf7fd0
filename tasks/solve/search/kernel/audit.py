"""Prices a whole plan afresh, and lists the trips at which it breaks a rule."""

from umlauf.tasks.hypergraph.graph import LINE
from umlauf.tasks.solve.search.kernel.moves.edits import mend
from umlauf.tasks.solve.search.kernel.records import (
    CURRENT,
    FAULTY,
    PENDING,
    SEEN,
    TOUCHED,
    TRIAL,
    Instance,
    compiled,
)
from umlauf.tasks.solve.search.kernel.rules.capacity import book
from umlauf.tasks.solve.search.kernel.rules.maintenance import interval_penalty
from umlauf.tasks.solve.search.kernel.rules.trips import irregularity_cost, settle
from umlauf.tasks.solve.search.kernel.trial import (
    add_vehicle_time,
    end_trial,
    fleet_excess,
    save_if_best,
    touch,
)


@compiled
def finish_trial(instance: Instance, proposed: int) -> None:
    """Choose the activities of every new connection."""
    row = 0
    while row < instance.totals[0].touched:
        trip = instance.trips[instance.marks[TOUCHED, row]]
        for run in range(trip.run_from, trip.run_to):
            if proposed:
                mend(instance, run)
            instance.marks[PENDING, run] = 0
        # At the ends of a horizon, these depend on where this trip's units come from or go to.
        if trip.rear >= 0:
            touch(instance, trip.rear)
        for feeder in range(trip.feeder_from, trip.feeder_to if trip.role == LINE else 0):
            touch(instance, instance.lists[feeder])
        is_shared = trip.role == LINE and trip.run_to - trip.run_from > 1
        for run in range(trip.run_from, trip.run_to if is_shared else 0):
            touch(instance, instance.runs[TRIAL, instance.runs[TRIAL, run].predecessor].trip)
        row += 1


@compiled
def _note_fault(instance: Instance, trip: int) -> None:
    totals = instance.totals[0]
    if totals.faulty < instance.marks.shape[1]:
        instance.marks[FAULTY, totals.faulty] = trip
        totals.faulty += 1


@compiled
def _audit_maintenance(instance: Instance) -> None:
    totals, runs = instance.totals[0], instance.runs[CURRENT]
    totals.maintenance_penalty, totals.overdue = 0.0, 0
    for bit in range(instance.services.shape[1]):
        totals.stamp += 1
        for number in range(len(runs) - 1):
            if (
                runs[number].successor < 0
                or not instance.fleets[runs[number].fleet].limited >> bit & 1
            ):
                continue
            if instance.marks[SEEN, number] == totals.stamp:
                continue
            # Begin at the start of the stretch, so that all of it can be noted.
            first = number
            while runs[first].predecessor != number:
                if runs[runs[first].predecessor].resets >> bit & 1:
                    break
                first = runs[first].predecessor
            penalty = interval_penalty(instance, CURRENT, first, bit)
            totals.maintenance_penalty += penalty
            totals.overdue += penalty > 0
            run = first
            while penalty > 0:
                _note_fault(instance, runs[run].trip)
                if runs[run].resets >> bit & 1 or runs[run].successor == first:
                    break
                run = runs[run].successor


@compiled
def audit(instance: Instance) -> None:
    totals = instance.totals[0]
    totals.cost = totals.capacity_penalty = 0.0
    totals.impossible = totals.misfits = totals.faults = totals.capacity_excess = totals.faulty = 0
    instance.fleet_s[TRIAL].fill(0)
    for place in range(len(instance.places)):
        for night in range(len(instance.checks)):
            instance.parked[place, night] = instance.fixed_parked[place, night]
    for row in range(len(instance.in_service)):
        for minute in range(instance.in_service.shape[1]):
            instance.in_service[row, minute] = instance.fixed_in_service[row, minute]
    for index in range(len(instance.trips)):
        touch(instance, index)
    finish_trial(instance, 1)
    for index in range(len(instance.trips)):
        trip, cover = instance.trips[index], instance.covers[TRIAL, index]
        settle(instance, index)
        add_vehicle_time(instance, TRIAL, index, 1)
        totals.cost += cover.cost
        totals.impossible += cover.impossible
        totals.misfits += cover.misfits
        totals.faults += cover.faults
        if instance.lists[trip.group_from] == index:
            totals.cost += irregularity_cost(instance, TRIAL, trip)
        if instance.prices[0].has_capacities:
            excess, penalty, _ = book(instance, TRIAL, index, 1)
            totals.capacity_excess += excess
            totals.capacity_penalty += penalty
    totals.fleet_excess = fleet_excess(instance)
    end_trial(instance, 1)
    for index in range(len(instance.trips)):
        crowds = totals.capacity_excess > 0 and book(instance, TRIAL, index, 0)[2] > 0
        if (
            crowds
            or instance.covers[TRIAL, index].faults + instance.covers[TRIAL, index].impossible
        ):
            _note_fault(instance, index)
    _audit_maintenance(instance)
    save_if_best(instance)
