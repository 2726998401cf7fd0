"""A scenario and a plan in memory, to edit, pin and solve again and again."""

import datetime
import logging
import os
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from umlauf.flows.options import Options, override, parse_options
from umlauf.flows.shared import questions, stages
from umlauf.flows.shared.stopwatch import stopwatch
from umlauf.flows.shared.time_limit import seconds_for_search
from umlauf.tasks.ingest import read_plan
from umlauf.tasks.ingest.settings_file import merged
from umlauf.tasks.ingest.start_plan import plan_file, usable_start
from umlauf.tasks.solve.result import Progress
from umlauf.tasks.why.answer import Answer
from umlauf.validation.checker import Checker, Verdict
from umlauf.validation.checker.booked import Booked
from umlauf.validation.checker.verdict import steps, tidy
from umlauf.validation.errors import Fault, InputError
from umlauf.validation.plan import edits
from umlauf.validation.plan.editable import Plan
from umlauf.validation.plan.names import Moment, find_trip, refusal
from umlauf.validation.plan.pins import Name, Pin, carried_over, name_of, pin_of, pinned
from umlauf.validation.plan.tables import Tables
from umlauf.validation.scenario import PLAN_COLUMNS, Scenario
from umlauf.validation.settings import Settings
from umlauf.validation.words import plural

if TYPE_CHECKING:
    from umlauf.tasks.solve import WarmSolver

log = logging.getLogger(__name__)

AnyPath = str | os.PathLike[str]
WHY_LIMITS = ("time_limit_seconds", "work_limit", "seed")


@dataclass(frozen=True)
class Result:
    """A checked plan: the contents of `rotations.csv` and `summary.json`."""

    rotations: pl.DataFrame
    summary: dict[str, Any]


@dataclass(frozen=True)
class Effect:
    """The verdict after a step, and the new figures less the old ones, where they differ."""

    verdict: Verdict
    cost: float
    counts: dict[str, float]
    costs: dict[str, float]


class Session:
    """It writes no file unasked. Use it from one thread at a time; any thread may set a `stop`."""

    def __init__(
        self,
        scenario: AnyPath | Mapping[str, Any],
        plan: AnyPath | pl.DataFrame | None = None,
        *,
        reference: AnyPath | None = None,
        start: datetime.date | str | None = None,
        days: int | None = None,
    ) -> None:
        """`scenario` is a path, or frames by table name with a dictionary for `settings`."""
        options = parse_options(reference=reference, start=start, days=days)
        self._folder = None if isinstance(scenario, Mapping) else Path(scenario)
        self._pins: dict[Name, Pin] = {}
        self._solver: WarmSolver | None = None
        self._plan_name = (
            plan_file(Path(plan)).name if isinstance(plan, str | os.PathLike) else "plan"
        )
        given = dict(scenario) if isinstance(scenario, Mapping) else {}
        if isinstance(plan, str | os.PathLike):
            path = plan_file(Path(plan))
            given = stages.with_horizon_of(path, self._folder, options, given)
        self._open(given, options, plan)

    @property
    def verdict(self) -> Verdict:
        """All that the plan breaks now, and what it costs."""
        return self._verdict

    @property
    def rotations(self) -> pl.DataFrame:
        """The plan as it is now, valid or not, with the rows of `rotations.csv`."""
        return _as_table(self._plan.frame(), self._scenario)

    @property
    def pins(self) -> list[tuple[str, str, str]]:
        """The train, departure and origin of each pinned trip."""
        return [(train, departure, origin) for train, origin, departure in self._pins]

    def apply(self, *changes: edits.Edit) -> Effect:
        """Make the edits as one step, even if they break rules."""
        for change in (each for each in changes if not isinstance(each, edits.Edit)):
            raise refusal("apply", change, "This is no edit.", "Give an Assign, Swap or Visit.")
        edits.apply(self._plan, changes)
        return self._judge()

    def load(self, plan: AnyPath | pl.DataFrame | None) -> Effect:
        """Replace the whole plan, as one step."""
        with self._plan.step():
            self._plan.load(_read(plan, self._scenario))
        return self._judge()

    def undo(self) -> Effect:
        """Take back the last `apply`, `load` or `solve`."""
        if not self._plan.history:
            raise InputError([Fault("undo", "There is nothing to undo.", "Make an edit first.")])
        self._plan.undo()
        return self._judge()

    def pin(self, train: str, departure: Moment, origin: str | None = None) -> Effect:
        """Keep a trip's composition, its connections and the services after it as they are now."""
        trip = find_trip(self._plan, train, departure, origin)
        return self._set_pins(self._pins | {name_of(trip): pin_of(self._plan, trip)})

    def unpin(self, train: str, departure: Moment, origin: str | None = None) -> Effect:
        name = name_of(find_trip(self._plan, train, departure, origin))
        if name not in self._pins:
            raise refusal(
                "train", train, "This trip is not pinned.", "`pins` lists those that are."
            )
        return self._set_pins({key: pin for key, pin in self._pins.items() if key != name})

    def update(self, **tables: pl.DataFrame | Mapping[str, Any] | None) -> Effect:
        """Read the scenario again, with these tables or `settings` in place of its own. The plan
        stays. If the input is refused, nothing changes."""
        before, old = self._verdict, self._plan
        settings = self._given.get("settings"), tables.get("settings")
        if isinstance(settings[0], Mapping) and isinstance(settings[1], Mapping):
            tables["settings"] = merged(settings[0], settings[1])
        dates = settings[1].get("horizon") if isinstance(settings[1], Mapping) else None
        options = self._options.model_copy(
            update=dict.fromkeys({"start", "days"} & {*(dates or ())})
        )
        self._open(self._given | tables, options, self.rotations if old.rows else None)
        if self._plan.tables.calendar == old.tables.calendar:
            self._plan.history = old.history
        return _effect(before, self._verdict)

    def solve(
        self,
        out: AnyPath | None = None,
        *,
        on_plan: Callable[[pl.DataFrame, Progress], None] | None = None,
        on_progress: Callable[[Progress], None] | None = None,
        stop: threading.Event | None = None,
        **limits: Any,
    ) -> Result:
        """Mend and improve the plan within the pins, as one step. Without `out`, the summary has
        only how the solve ended, and the plan's figures."""
        from umlauf.tasks.publish import write_outputs
        from umlauf.tasks.publish.summary import ending

        scenario, matches = self._pinned
        scenario = replace(scenario, settings=self._settings(limits, (*WHY_LIMITS, "gap_percent")))
        if self._pins:
            problem = f"The bound holds only for plans that keep {plural(len(self._pins), 'pin')}."
            note = Fault("pins", problem, "Without them, a cheaper plan may exist.")
            scenario = replace(scenario, warnings=(*scenario.warnings, note))

        def report(plan: pl.DataFrame, progress: Progress) -> None:
            if on_plan:
                on_plan(_as_table(plan, scenario), progress)

        start = None
        with suppress(InputError):  # The plan runs none of the trains, so there is nothing to keep.
            start = usable_start(self._plan.frame(), self._plan_name, scenario)
        if out is not None:
            stages.refuse_if_unwritable(Path(out))
        with stopwatch() as seconds:
            solved = self._warm().solve(
                scenario.settings.solver,
                start=start if self._plan.rows else None,
                on_progress=on_progress,
                on_plan=report,  # So a stop has a checked plan in hand.
                stop=stop,
                seconds=seconds_for_search(scenario),
            )
            with self._plan.step():
                self._plan.load(solved.plan)
                verdict = stages.passed(self._checker.verdict())
            self._verdict = verdict
            if out is None:
                warnings = [*map(str, scenario.warnings), *solved.warnings]
                summary = ending(solved, verdict) | {"warnings": warnings}
            else:
                summary = write_outputs(Path(out), scenario, matches, solved, verdict, seconds())
        return Result(self.rotations, summary)

    def why(
        self,
        *,
        train: str | None = None,
        day: str | None = None,
        date: datetime.date | str | None = None,
        fleet: str | None = None,
        stop: threading.Event | None = None,
        **limits: Any,
    ) -> Answer:
        """As `api.why`, of the plan as it is now. That does not change."""
        from umlauf.tasks.why.asking import Asked

        if limits.get("time_limit_seconds") is None and limits.get("work_limit") is None:
            limits["time_limit_seconds"] = questions.USUAL_S
        solver = self._settings(limits, WHY_LIMITS).solver
        question = questions.Question(train, day, date, fleet)
        question.check(self._verdict, self._plan_name)
        return question.answer(Asked(self._warm(), self._plan.frame(), self._verdict, solver), stop)

    def _settings(self, limits: dict[str, Any], known: tuple[str, ...]) -> Settings:
        for name in limits.keys() - known:
            remedy = f"The limits are {', '.join(known)}."
            raise InputError([Fault(name, "There is no such option.", remedy)])
        return override(self._scenario.settings, parse_options(**limits))

    def _open(
        self, given: dict[str, Any], options: Options, plan: AnyPath | pl.DataFrame | None
    ) -> None:
        scenario = stages.ingest(self._folder, options, given=given)
        matches, rows = stages.match(scenario), _read(plan, scenario)
        tables = Tables(scenario, rows, matches)
        trips = {name_of(trip): trip for trip in tables.trips + tables.outside_trips}
        pins, warnings = carried_over(self._pins, tables, trips)
        for warning in (warnings := [*warnings, *_other_past(rows, scenario)]):
            log.warning("%s", warning)
        scenario = replace(scenario, warnings=(*scenario.warnings, *warnings))
        locked = pinned(scenario, matches, trips, pins)
        tables.read_locks(*locked)
        self._given = given | {"settings": deepcopy(given.get("settings"))}
        self._options, self._scenario, self._matches, self._trips = (
            options,
            scenario,
            matches,
            trips,
        )
        self._pins, self._pinned, self._plan = pins, locked, Plan(tables, rows)
        self._checker = Checker(self._plan, Booked(matches))
        self._verdict = self._checker.verdict()

    def _set_pins(self, pins: dict[Name, Pin]) -> Effect:
        self._pinned, self._pins = pinned(self._scenario, self._matches, self._trips, pins), pins
        self._plan.tables.read_locks(*self._pinned)
        return self._judge()

    def _judge(self) -> Effect:
        before, self._verdict = self._verdict, self._checker.verdict()
        return _effect(before, self._verdict)

    def _warm(self) -> "WarmSolver":
        from umlauf.tasks.hypergraph import build_hypergraph
        from umlauf.tasks.solve import WarmSolver

        self._solver = self._solver or WarmSolver(build_hypergraph(*self._pinned))
        self._solver.update(*self._pinned)
        return self._solver


def _effect(old: Verdict, new: Verdict) -> Effect:
    cost = tidy(new.cost - old.cost)
    return Effect(new, cost, steps(new.counts, old.counts), steps(new.costs, old.costs))


def _other_past(plan: pl.DataFrame, scenario: Scenario) -> Iterator[Fault]:
    """A horizon's past is the reference's, whatever a plan that began earlier did."""
    if horizon := scenario.horizon:
        same = ["line", "kind", "origin", "departure_s"]
        earlier = plan.filter(pl.col("departure_s") < horizon.start_s)
        if earlier.join(horizon.past, on=same, how="anti").height:
            problem = "Before the start it differs from the reference, which gives the past."
            yield Fault(
                "plan",
                problem,
                "To go on from it, write it with out and give that file as reference.",
            )


def _read(plan: AnyPath | pl.DataFrame | None, scenario: Scenario) -> pl.DataFrame:
    if plan is None:
        return PLAN_COLUMNS.to_frame()
    return read_plan(plan if isinstance(plan, pl.DataFrame) else plan_file(Path(plan)), scenario)


def _as_table(plan: pl.DataFrame, scenario: Scenario) -> pl.DataFrame:
    from umlauf.tasks.publish.tables import rotation_rows

    return rotation_rows(plan, scenario.horizon)
