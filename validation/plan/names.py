"""From the names and moments that a planner gives to the plan's lines and trips."""

import datetime
from collections.abc import Collection

from umlauf.validation.calendar import when
from umlauf.validation.errors import Fault, InputError
from umlauf.validation.plan.activity import Activity
from umlauf.validation.plan.tables import Trip
from umlauf.validation.plan.trace import Trace
from umlauf.validation.schemas.cells import Habits, UnreadableError
from umlauf.validation.schemas.dates import read_any_moment
from umlauf.validation.schemas.days import read_day
from umlauf.validation.schemas.spelling import did_you_mean
from umlauf.validation.week import DAY, forward, wrap

Moment = str | datetime.datetime
"""`Tue 06:41` in a week, and `2027-04-13 06:41` in a horizon."""
MOST_SHOWN = 8


def refusal(
    argument: str, value: object, problem: str, remedy: str = "", known: Collection[str] = ()
) -> InputError:
    """With no remedy, some of the `known` values are offered."""
    shown = ", ".join([*known][:MOST_SHOWN] + ["…"] * (len(known) > MOST_SHOWN))
    remedy = remedy or did_you_mean(str(value), known).strip() or f"There are: {shown or 'none'}."
    return InputError([Fault(argument, problem, remedy, value=str(value))])


def find_line(plan: Trace, name: str) -> Activity:
    """Its first row."""
    if name not in plan.lines:
        raise refusal("line", name, "The plan has no such line.", known=plan.lines)
    return plan.lines[name][0]


def find_moment(plan: Trace, argument: str, moment: Moment) -> int:
    """In a week, `Sun 24:00` is its end and not its start."""
    calendar, text = plan.tables.calendar, str(moment).strip() or "?"
    remedy = f"Write one like {calendar.text(0) if calendar else 'Tue 06:41'}."
    try:
        read = read_any_moment(text, Habits())
    except UnreadableError as error:
        raise refusal(argument, moment, error.problem, remedy) from None
    if read.isdigit() != (calendar is None):
        problem = "A horizon needs a date." if calendar else "A week that repeats has no dates."
        raise refusal(argument, moment, problem, remedy)
    if calendar:
        return calendar.moment_of(datetime.datetime.fromisoformat(read))
    midnight_s = read_day(text.partition(" ")[0], Habits()) * DAY
    return midnight_s + int(forward(midnight_s, int(read)))


def find_trip(plan: Trace, train: str, departure: Moment, origin: str | None) -> Trip:
    departure_s, trips = find_moment(plan, "departure", departure), plan.tables.trips
    departure_s = departure_s if plan.tables.calendar else wrap(departure_s)
    own = [trip for trip in trips if trip.train == str(train)]
    if not own:
        known = dict.fromkeys(trip.train for trip in trips)
        raise refusal("train", train, "The timetable has no such train.", known=known)
    due = [trip for trip in own if trip.departure_s == departure_s]
    if not due:
        nearest = min(own, key=lambda trip: abs(trip.departure_s - departure_s))
        remedy = f"The nearest is {when(nearest.departure_s, plan.tables.calendar)}."
        raise refusal("departure", departure, f"Train {train} has no such departure.", remedy)
    if len(found := [trip for trip in due if origin in (None, trip.origin)]) != 1:
        problem = f"Train {train} then leaves {' and '.join(trip.origin for trip in due)}."
        raise refusal("origin", origin or "", problem, "Name one of these places.")
    return found[0]
