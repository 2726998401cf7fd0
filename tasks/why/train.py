"""The trips of one train on one day."""

import datetime

from umlauf.validation.errors import Fault, InputError
from umlauf.validation.scenario import Scenario
from umlauf.validation.schemas.days import DAY_WORDS
from umlauf.validation.schemas.spelling import did_you_mean
from umlauf.validation.week import DAY_NAMES, day_name


def trips_of(
    scenario: Scenario, train: str, day: str | None, date: datetime.date | str | None
) -> tuple[list[int], str]:
    """Those that depart on that day, or else arrive on it; and their day in words. An only day may
    go unsaid."""
    trips, horizon = scenario.trips.filter(train=train), scenario.horizon
    if trips.is_empty():
        problem = f"The {'horizon' if horizon else 'timetable'} has no such train."
        remedy = did_you_mean(train, scenario.trips["train"].unique().sort()).strip()
        raise _wrong("train", train, problem, remedy or "Write it as the timetable does.")

    def day_of(time_s: int) -> str:
        return horizon.calendar.words(time_s).rsplit(" ", 1)[0] if horizon else day_name(time_s)

    days: dict[str, list[int]] = {}
    arrivals = {}
    for trip_id, time_s, duration_s in trips.select("trip_id", "departure_s", "duration_s").rows():
        days.setdefault(day_of(time_s), []).append(trip_id)
        arrivals[day_of(time_s)] = day_of(time_s + duration_s)
    runs = f"It runs on {', '.join(days)}."
    if date is not None and horizon is None:
        problem = "The scenario is a week that repeats, and has no dates."
        raise _wrong("date", str(date), problem, f"Give a day instead. {runs}")
    wanted = [*([] if day is None else [_day(day)]), *([] if date is None else [_date(date)])]
    found = [words for words in days if set(wanted) <= set(words.split())]
    found = found or [words for words in days if set(wanted) <= set(arrivals[words].split())]
    name = "date" if date is not None or (horizon and day is None) else "day"
    if not found:
        raise _wrong(name, " ".join(wanted), f"Train {train} does not run then.", runs)
    if len(found) > 1:
        remedy = f"Give the {'date' if horizon else 'day'}. {runs}"
        raise _wrong(name, day, f"Train {train} runs on several days.", remedy)
    return days[found[0]], found[0]


def _day(text: str) -> str:
    if (number := DAY_WORDS.get(text.strip().lower())) is None:
        raise _wrong("day", text, "This is no day.", f"Write one of {', '.join(DAY_NAMES)}.")
    return DAY_NAMES[number]


def _date(date: datetime.date | str) -> str:
    try:
        return str(datetime.date.fromisoformat(str(date)))
    except ValueError:
        raise _wrong("date", str(date), "This is no date.", "Write it like 2027-04-13.") from None


def _wrong(name: str, value: str | None, problem: str, remedy: str) -> InputError:
    return InputError([Fault(name, problem, remedy, value=value)])
