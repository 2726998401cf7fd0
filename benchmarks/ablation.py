"""Switch off one step of the solver at a time, and find a scenario that is worse without it."""

import argparse
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache, partial
from math import inf
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

from pydantic import BaseModel

from benchmarks.run import Point, scenarios_in
from benchmarks.tables import figure, markdown
from umlauf.flows.options import Options
from umlauf.flows.shared import stages
from umlauf.tasks.hypergraph import Hypergraph
from umlauf.tasks.solve import solve, warm_up
from umlauf.tasks.solve.budget import Seconds
from umlauf.tasks.solve.result import Progress
from umlauf.tasks.solve.strategy import STRATEGY
from umlauf.validation.errors import NoPlanError
from umlauf.validation.settings import Solver

NO_DEADLINE = Seconds(1e5, 1e5)
"""On a busy machine, a deadline would cut models short that fit on an idle one."""
IDLE_S = 0.02
"""A step that returns sooner has found nothing to do."""


class Trial(BaseModel):
    """One solve. All seconds are CPU seconds since it began."""

    scenario: Path
    time_limit: float
    """Decides which models are built. It does not end the solve."""
    gap: float
    cpu_seconds: float
    """The solve with every step ends at that gap in percent, or after these."""
    seed: int
    without: str = ""
    """The names of steps, joined by `+`."""
    history: list[Point] = []
    step_seconds: dict[str, float] = {}
    seconds: float = 0

    @property
    def key(self) -> str:
        return self.model_dump_json(exclude={"history", "step_seconds", "seconds"})

    def seconds_to(self, gap: float) -> float:
        """Until there was a plan at most so much money above the bound."""
        plans = (point for point in self.history if point.objective is not None)
        return next((point.seconds for point in plans if _gap(point) <= gap), inf)

    def at(self, seconds: float) -> Point:
        return [point for point in self.history if point.seconds <= seconds][-1]


class Target(NamedTuple):
    """What a solve must reach, and by when, to be as good as the one with every step."""

    gap: float
    seconds: float


def _gap(point: Point) -> float:
    return inf if point.objective is None else point.objective - point.lower_bound


def targets(full: Trial) -> list[Target]:
    """The first plan, gaps of 3% and 1%, and the last gap, each with a margin for noise."""
    last = full.history[-1]
    if (cost := last.objective) is None:
        return []
    return [
        Target(1.1 * gap + 1e-4 * cost, 1.5 * seconds + 1)
        for gap in (inf, 0.03 * cost, 0.01 * cost, 1.05 * _gap(last))
        if (seconds := full.seconds_to(gap)) < inf
    ]


def missed(trial: Trial, wanted: Sequence[Target]) -> Target | None:
    due = (target for target in wanted if target.seconds <= trial.seconds)
    return next((t for t in due if trial.seconds_to(t.gap) > t.seconds), None)


def _is_decided(wanted: Sequence[Target], trial: Trial) -> bool:
    return bool(missed(trial, wanted)) or all(trial.seconds_to(t.gap) < inf for t in wanted)


class _DecidedError(Exception):
    """Ends a solve at once, where a stop would still write out the plan."""


def measure(trial: Trial, is_over: Callable[[Trial], bool]) -> None:
    hypergraph = _hypergraph(trial.scenario)
    limits = Solver(time_limit_seconds=trial.time_limit, gap_percent=trial.gap, seed=trial.seed)
    trial.history, began = [Point(seconds=0, objective=None, lower_bound=0)], time.process_time()

    def record(now: Progress) -> None:
        trial.seconds, last = time.process_time() - began, trial.history[-1]
        point = Point(seconds=trial.seconds, objective=now.objective, lower_bound=now.lower_bound)
        if (point.objective, point.lower_bound) != (last.objective, last.lower_bound):
            trial.history.append(point)
        if is_over(trial) or (now.gap_percent is not None and now.gap_percent <= trial.gap):
            raise _DecidedError

    with _switched(trial), suppress(_DecidedError, NoPlanError):
        solve(hypergraph, limits, on_progress=record, seconds=NO_DEADLINE)


@lru_cache(maxsize=1)
def _hypergraph(folder: Path) -> Hypergraph:
    scenario = stages.ingest(folder, Options())
    return stages.hypergraph(scenario, stages.match(scenario), Options())


@contextmanager
def _switched(trial: Trial) -> Iterator[None]:
    """Switches the trial's steps off, and times the others."""

    def timed(name: str, run: Callable[..., None], *arguments: Any) -> None:
        began = time.thread_time()
        try:
            run(*arguments)
        finally:
            seconds = time.thread_time() - began
            trial.step_seconds[name] = trial.step_seconds.get(name, 0) + seconds

    with ExitStack() as stack:
        for step in STRATEGY:
            fields: dict[str, Any] = {"run": partial(timed, step.name, step.run)}
            if step.name in trial.without.split("+"):
                fields["when"] = lambda _: False
            stack.enter_context(patch.dict(vars(step), fields))
        yield


class Ablation:
    """Measures each trial once, and keeps it in a file."""

    def __init__(self, options: argparse.Namespace) -> None:
        self._options = options
        lines = options.trials.read_text().splitlines() if options.trials.exists() else []
        self._known = {t.key: t for t in map(Trial.model_validate_json, lines)}

    def full(self, scenario: Path, seed: int) -> Trial:
        return self._trial(scenario, seed, "", lambda t: t.seconds >= t.cpu_seconds)

    def compare(self, step: str, scenario: Path) -> dict[str, str] | None:
        """A table row if the step wins with every seed."""
        rows = []
        for seed in self._options.seeds:
            full = self.full(scenario, seed)
            has_run = any(full.step_seconds.get(name, 0) > IDLE_S for name in step.split("+"))
            if not (has_run and (wanted := targets(full))):
                return None
            trial = self._trial(scenario, seed, step, partial(_is_decided, wanted))
            if not (target := missed(trial, wanted)):
                return None
            with_it, without = full.at(target.seconds), trial.at(target.seconds)
            rows.append(
                {
                    "step": step,
                    "wins on": scenario.name,
                    "after CPU s": figure(target.seconds, ".1f"),
                    "gap % with": figure(with_it.gap_percent, ".2f"),
                    "gap % without": figure(without.gap_percent, ".2f"),
                }
            )
        return rows[0]

    def _trial(
        self, scenario: Path, seed: int, without: str, is_over: Callable[[Trial], bool]
    ) -> Trial:
        limits = {
            name: getattr(self._options, name) for name in ("time_limit", "gap", "cpu_seconds")
        }
        trial = Trial(scenario=scenario, seed=seed, without=without, **limits)
        if trial.key not in self._known:
            measure(trial, is_over)
            with self._options.trials.open("a") as file:
                print(trial.model_dump_json(), file=file)
            gap = figure(trial.history[-1].gap_percent, ".2f")
            name = f"{scenario.name}, seed {seed}, without {without or 'nothing'}"
            print(f"{name}: gap {gap}% after {trial.seconds:.1f} s", file=sys.stderr)
        return self._known.setdefault(trial.key, trial)


def main(arguments: Sequence[str] | None = None) -> None:
    options = _parse(arguments)
    warm_up()
    ablation, rows, idle = Ablation(options), [], []
    scenarios = [path for folder in options.folders for path in scenarios_in(folder)]
    scenarios.sort(key=lambda path: ablation.full(path, options.seeds[0]).seconds)
    for step in options.steps:
        wins = filter(None, (ablation.compare(step, scenario) for scenario in scenarios))
        if first := next(wins, None):
            rows += [first, *wins] if options.everywhere else [first]
        else:
            idle.append(step)
    print(markdown(rows) if rows else "", f"Wins nowhere: {', '.join(idle) or '-'}", sep="\n\n")


def _parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    names = [step.name for step in STRATEGY]
    parser = argparse.ArgumentParser(prog="python -m benchmarks.ablation", description=__doc__)
    add = parser.add_argument
    add("trials", type=Path, metavar="FILE", help="keeps each solve, so that a run can be resumed")
    add("folders", type=Path, nargs="+", metavar="FOLDER", help="a scenario, or a folder of them")
    add("--steps", nargs="*", default=names, metavar="STEP", help="A+B is both; default: each")
    add("--seeds", type=int, nargs="+", default=[0, 1], metavar="N", help="default: 0 1")
    add("--time-limit", type=float, default=60, metavar="SECONDS", help="sizes the models (60)")
    add("--cpu-seconds", type=float, default=30, metavar="SECONDS", help="ends a solve (30)")
    add("--gap", type=float, default=0.1, metavar="PERCENT", help="also ends a solve (0.1)")
    add("--everywhere", action="store_true", help="go on after a step's first win")
    options = parser.parse_args(arguments)
    if unknown := {name for step in options.steps for name in step.split("+")} - set(names):
        parser.error(f"there is no step {min(unknown)!r}; the steps are {', '.join(names)}")
    for folder in options.folders:
        if not scenarios_in(folder):
            parser.error(f"there is no scenario in {folder}")
    return options


if __name__ == "__main__":
    main()
