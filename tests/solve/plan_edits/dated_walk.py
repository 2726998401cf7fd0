"""The walk through dated plans, and its edits of who runs what."""

from tests.solve.plan_edits import connection_edits, cycle_edits
from tests.solve.plan_edits.connections import follow_closures, orient, route, settle, stop_of
from tests.solve.plan_edits.dated_ways import Ends, Way, from_frame, set_waits, to_frame
from tests.solve.plan_edits.plan import Duty, units_on
from tests.solve.plan_edits.walk import Walker

WEEKS = connection_edits.wait_a_week_more, connection_edits.wait_a_week_less
SHARED_EDITS = (
    *(edit for edit in connection_edits.CONNECTION_EDITS if edit not in WEEKS),
    *(cycle_edits.rename_cycle, cycle_edits.turn_cycle_round, cycle_edits.swap_positions),
)


class DatedWalker(Walker):
    def __init__(self, matched, seed, free=()):
        super().__init__(matched, seed, free)
        self.ends = Ends(matched.scenario.horizon)
        own = self.exchange_onward_work, self.change_train, self.change_line, self.move_open_end
        self.edits = SHARED_EDITS + 3 * own

    def start(self, frame):
        """None stands for the plan in which every vehicle stays where it is."""
        if frame is None:
            known = self.ends.vehicles.items()
            plan = [self._standing(name, row["fleet"], row["rotation"]) for name, row in known]
        else:
            plan = from_frame(frame, self.network, self.ends)
        return self._judge(plan, self.written(plan))

    def written(self, plan):
        for way in plan:
            set_waits(way)
            for duty in way.duties[:-1]:
                settle(duty)
                follow_closures(self.network, duty)
            orient(self.network, way)
        return to_frame(plan, self.ends)

    def _place(self):
        return self.random.choice(list(self.network.places))

    def _standing(self, name, fleet, rotation=None):
        first = self.ends.first(name, self._place())
        last = self.ends.last(None, first.trip.destination)
        return Way(rotation or f"new {fleet}", fleet, [first, last], name)

    def _some_way(self, plan, fleet, others=()):
        """Now and then that of an extra vehicle."""
        own = [way for way in plan if way.fleet == fleet and way not in others]
        if own and self.random.random() < 0.9:
            return self.random.choice(own)
        plan.append(self._standing(f"extra {len(plan)}", fleet))
        return plan[-1]

    def _reconnect(self, way, duty):
        """An open end comes to where the vehicle is, or is needed."""
        first, last = way.duties[0], way.duties[-1]
        if duty is first:
            first.trip = self.ends.first(way.vehicle, way.duties[1].trip.origin).trip
        if way.after(duty) is last:
            last.trip = self.ends.last(way.line, duty.trip.destination).trip
        ways = [(stop_of(duty), duty.visit)] * (self.random.random() < 0.7)
        ways += [(None, ()), (self._place(), ())]
        if not any(route(self.network, duty, way.after(duty).trip, *each) for each in ways):
            duty.steps = ()

    def _before(self, way, time_s):
        """How many of its duties have begun by then."""
        return 1 + sum(duty.trip.departure_s < time_s for duty in way.rides)

    def exchange_onward_work(self, plan, network, random):
        one = self._some_way(plan, random.choice(network.fleets))
        other = self._some_way(plan, one.fleet, [one])
        time_s = random.choice(one.duties[1:]).trip.departure_s
        mine, theirs = self._before(one, time_s), self._before(other, time_s)
        one.duties[mine:], other.duties[theirs:] = other.duties[theirs:], one.duties[mine:]
        one.line, other.line = other.line, one.line
        self._reconnect(one, one.duties[mine - 1])
        self._reconnect(other, other.duties[theirs - 1])
        return True

    def change_train(self, plan, network, random):
        """Give a trip any of its compositions or none. Its units may keep their places."""
        if not network.compositions:
            return False
        trip = random.choice(list(network.compositions))
        train = random.choice([*network.compositions[trip] * 3, None])
        fleets = [unit.split(":")[0] for unit in train.split("+")] if train else []
        seated = {}
        for way, duty in units_on(plan, trip):
            if fleets[duty.position - 1 : duty.position] == [way.fleet] and random.random() < 0.5:
                seated[duty.position] = way
            else:
                previous = way.after(duty, -1)
                way.duties.remove(duty)
                self._reconnect(way, previous)
        for position, fleet in enumerate(fleets, 1):
            if position not in seated:
                way = seated[position] = self._some_way(plan, fleet, seated.values())
                at = self._before(way, trip.departure_s)
                way.duties.insert(at, Duty(trip, position))
                self._reconnect(way, way.duties[at])
                self._reconnect(way, way.duties[at - 1])
        return True

    def change_line(self, plan, network, random):
        """Give a line to any vehicle, or to none."""
        if not self.ends.lines:
            return False
        line = random.choice(list(self.ends.lines))
        taker = self._some_way(plan, self.ends.lines[line]["fleet"])
        lines = {way: taker.line for way in plan if way.line == line}
        for way, name in (lines | {taker: None if taker.line == line else line}).items():
            way.line, way.duties[-1] = name, self.ends.last(name, self._place())
            self._reconnect(way, way.duties[-2])
        return True

    def move_open_end(self, plan, network, random):
        way = self._some_way(plan, random.choice(network.fleets))
        if random.random() < 0.5:
            duty, way.duties[-1] = way.duties[-2], self.ends.last(way.line, self._place())
        else:
            duty = way.duties[0]
            duty.trip = self.ends.first(way.vehicle, self._place()).trip
        if not route(network, duty, way.after(duty).trip, stop_of(duty), duty.visit):
            self._reconnect(way, duty)
        return True
