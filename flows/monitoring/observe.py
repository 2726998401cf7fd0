"""What the Prefect UI shows of a run: its log, the solver's progress and the final state."""

import logging
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from uuid import UUID

from prefect import get_client, get_run_logger
from prefect.client.schemas import State
from prefect.exceptions import MissingContextError

from umlauf.flows.monitoring import artifacts, heartbeat, labels, outbox
from umlauf.flows.monitoring.background import in_background, later
from umlauf.flows.shared import children, terminal
from umlauf.tasks.publish.workspace import Origin, Outcome, Workspace
from umlauf.tasks.solve.result import Progress, SolveResult
from umlauf.validation.errors import InputError, UmlaufError
from umlauf.validation.settings import Solver

REPORT_EVERY_S = 5

_outcomes: ContextVar[list[Outcome]] = ContextVar("outcomes")


class _ToRunLog(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        try:
            get_run_logger().log(record.levelno, record.getMessage())
        except MissingContextError:
            return


def _not_ours(record: logging.LogRecord) -> bool:
    """A failure that the user can act on needs no traceback: the final state gives its message."""
    return not (record.exc_info and isinstance(record.exc_info[1], UmlaufError))


logging.getLogger("prefect.flow_runs").addFilter(_not_ours)
logging.getLogger("prefect.task_runs").addFilter(_not_ours)


@contextmanager
def observed(root: Path) -> Iterator[Origin]:
    """Keep Prefect informed of the run within, without ever waiting for it until that is over."""
    run, workspace = labels.current_run(), Workspace(root)
    workspace.create()
    outbox.register(workspace, run.id)
    children.end_with_serve()
    with terminal.messages_to(_ToRunLog()), heartbeat.beating(run.id), in_background():
        later(labels.relabel, get_client(sync_client=True), run)
        later(outbox.flush, workspace)
        try:
            yield labels.origin(run)
        except InputError as error:
            later(artifacts.show_faults, error.faults, "Faults: nothing was planned.")
            raise
        finally:
            later(outbox.flush, workspace)


def final_state(outcome: Outcome) -> State[Outcome]:
    """A state named Published, Unchanged or Held, which automations can react to."""
    _outcomes.get([]).append(outcome)
    level = logging.WARNING if outcome.kind == "held" else logging.INFO
    get_run_logger().log(level, "%s Files: %s", outcome.message, outcome.folder)
    client, run = get_client(sync_client=True), labels.current_run()
    outbox.label(client, run, outcome.version.number, outcome.kind)
    return labels.state_of(outcome.kind, outcome.message, outcome)


def outcome_of(run_flow: Callable[[], object]) -> Outcome:
    """Call the flow. Once it has published, a server that fails cannot make that a failure."""
    outcomes: list[Outcome] = []
    _outcomes.set(outcomes)
    try:
        run_flow()
    except labels.HeldForReviewError:
        pass
    except (Exception, KeyboardInterrupt) as error:
        if not outcomes:
            raise _own_cause(error) or error from None
        logging.getLogger(__name__).warning(
            "Prefect will learn how the run ended from the next one: %s", str(error) or repr(error)
        )
    finally:
        outbox.release_all()
    return outcomes[0]


def _own_cause(error: BaseException | None) -> UmlaufError | None:
    """A run's own failure, where a server that is away has failed to take note of it."""
    while error is not None and not isinstance(error, UmlaufError):
        error = error.__context__
    return error


class SolverReport:
    """Logs progress and moves a progress artifact. A slow server never holds the solver up."""

    def __init__(self, limits: Solver) -> None:
        self._limits = limits
        self._artifact: UUID | None = None
        self._sending = False
        self._reported = Progress(-math.inf, None, 0)
        later(self._start)

    def __call__(self, progress: Progress) -> None:
        first_plan = self._reported.objective is None and progress.objective is not None
        if first_plan or progress.seconds >= self._reported.seconds + REPORT_EVERY_S:
            self._reported = progress
            line = terminal.progress_line(progress)
            get_run_logger().info(line)
            if not self._sending:
                self._send(self._percent(progress), line)

    def finish(self, solution: SolveResult) -> None:
        line = terminal.verdict_line(
            solution.stop_reason, solution.lower_bound, solution.gap_percent, solution.objective
        )
        get_run_logger().info(line)
        self._send(100, line)

    def _percent(self, progress: Progress) -> float:
        """The share of the time limit used; under a work limit, how near the gap is to its goal."""
        limits, gap = self._limits, progress.gap_percent
        if limits.work_limit is None:
            share = progress.seconds / limits.time_limit_seconds
        else:
            share = limits.gap_percent / gap if gap else 0
        return min(round(100 * share), 99)

    def _start(self) -> None:
        self._artifact = artifacts.start_progress()

    def _send(self, percent: float, line: str) -> None:
        self._sending = True
        later(self._show, percent, line)

    def _show(self, percent: float, line: str) -> None:
        artifacts.show_progress(self._artifact, percent, line)
        self._sending = False
