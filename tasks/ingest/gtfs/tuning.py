"""Settings and turn times that suit a feed."""

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from statistics import median

from umlauf.tasks.ingest.gtfs.notes import Notes
from umlauf.tasks.ingest.gtfs.period import Period
from umlauf.tasks.ingest.gtfs.routes import URBAN_MODES
from umlauf.tasks.ingest.gtfs.runs import Run
from umlauf.tasks.ingest.gtfs.speeds import empty_kmh
from umlauf.validation.settings import Rules, Settings, Templates
from umlauf.validation.week import HOUR, MINUTE

URBAN_TURN_MINUTES = 5
URBAN_NEIGHBOUR_KM = 0.5
LEAST_WINDOW_MINUTES = 15


def suited_settings(runs: list[Run], given: Settings, period: Period, notes: Notes) -> Settings:
    """`given`, with the keys that it leaves open set to suit these trips."""
    is_urban = 2 * sum(run.route_mode in URBAN_MODES for run in runs) > len(runs)
    window = _window_minutes(runs)
    suited: dict[str, dict[str, object]] = {
        "rules": {
            "turn_minutes": URBAN_TURN_MINUTES if is_urban else Rules().turn_minutes,
            "deadhead_kmh": _deadhead_kmh(runs),
        },
        "templates": {
            "window_minutes": (-window, window),
            "neighbour_km": _neighbour_km(runs, is_urban),
        },
    }
    rules = Rules.model_validate(suited["rules"] | _stated(given.rules))
    templates = Templates.model_validate(suited["templates"] | _stated(given.templates))
    turns = {mode: _turn_minutes(mode, given) for mode in sorted({r.route_mode for r in runs})}
    by_mode = ", ".join(f"{minutes:g} minutes by {mode}" for mode, minutes in turns.items())
    is_mixed = len(set(turns.values())) > 1
    notes.assume(f"A turn takes {by_mode if is_mixed else f'{rules.turn_minutes:g} minutes'}.")
    notes.assume(
        f"Places within {templates.neighbour_km:g} km are neighbours, and a trip is recognised "
        f"up to {templates.window_minutes[1]:g} minutes from its time in the reference."
    )
    return given.model_copy(
        update={"rules": rules, "templates": templates, "horizon": period.dates}
    )


def usual_turns_s(runs: list[Run], given: Settings) -> dict[str, float]:
    """Where trips start or end, the longest turn time of their modes."""
    uses = {(place, run.route_mode) for run in runs for place in (run.origin, run.destination)}
    turns: dict[str, float] = {}
    for place, mode in uses:
        turns[place] = max(turns.get(place, 0), _turn_minutes(mode, given) * MINUTE)
    return turns


def stated_kmh(given: Settings) -> float | None:
    return given.rules.deadhead_kmh if "deadhead_kmh" in _stated(given.rules) else None


def _turn_minutes(mode: str, given: Settings) -> float:
    is_open = "turn_minutes" not in _stated(given.rules)
    return URBAN_TURN_MINUTES if is_open and mode in URBAN_MODES else given.rules.turn_minutes


def _stated(section: Rules | Templates) -> dict[str, object]:
    return section.model_dump(exclude_unset=True)


def _median(values: Iterable[float | None]) -> float:
    """Infinite if there are none."""
    return median([value for value in values if value is not None] or [math.inf])


def _deadhead_kmh(runs: list[Run]) -> float:
    return empty_kmh(_median(run.km and run.km / run.duration_s * HOUR for run in runs))


def _neighbour_km(runs: list[Run], is_urban: bool) -> float:
    """Half the way to the next stop, so that the next stop is no neighbour."""
    most = URBAN_NEIGHBOUR_KM if is_urban else Templates().neighbour_km
    return math.floor(10 * min(_median(run.hop_km for run in runs) / 2, most)) / 10


def _window_minutes(runs: list[Run]) -> float:
    """Two headways: any further away, a trip is not the same one retimed."""
    departures: dict[tuple[str, str], list[int]] = defaultdict(list)
    for run in runs:
        departures[run.origin, run.destination].append(run.departure_s)
    headway_s = _median(b - a for own in departures.values() for a, b in pairwise(sorted(own)))
    minutes = min(2 * headway_s / MINUTE, Templates().window_minutes[1])
    return max(5 * math.ceil(minutes / 5), LEAST_WINDOW_MINUTES)
