"""What a person at a terminal sees: messages and progress on stderr, results on stdout."""

import logging
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    import polars as pl

    from umlauf.tasks.solve.result import Progress

ENDINGS = {
    "optimal": "Proven optimal",
    "gap_reached": "Reached the requested gap",
    "time_limit": "Stopped at the limit",
    "work_limit": "Stopped at the limit",
    "no_progress": "Stopped early, since neither plan nor bound was improving",
    "interrupted": "Stopped on request",
}


class Messages(logging.Handler):
    """Prints each distinct warning once."""

    def __init__(self) -> None:
        super().__init__()
        self._warned: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if record.levelno < logging.WARNING:
            print(message, file=sys.stderr)
        elif message not in self._warned:
            self._warned.add(message)
            print(f"Warning: {message}", file=sys.stderr)


@contextmanager
def messages_to(handler: logging.Handler) -> Iterator[None]:
    """Hand the package's log messages to `handler` instead of the root logger."""
    logger = logging.getLogger("umlauf")
    level, propagate = logger.level, logger.propagate
    logger.setLevel(logging.INFO)
    logger.propagate = False
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
        logger.propagate = propagate


@contextmanager
def live_progress(label: str = "Solving") -> Iterator[Callable[["Progress"], None]]:
    """One line that follows the solver, and vanishes afterwards. Nothing, off a terminal."""
    if not sys.stderr.isatty():
        yield lambda progress: None
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status(Text(label)) as status:
        yield lambda progress: status.update(Text(f"{label}  {progress_line(progress)}"))


def progress_line(progress: "Progress") -> str:
    bound = f"bound {progress.lower_bound:,.0f}"
    if progress.objective is None:
        return f"{progress.seconds:.0f} s: no plan yet, {bound}"
    cost, gap = f"cost {progress.objective:,.0f}", f"gap {progress.gap_percent:.2f}%"
    return f"{progress.seconds:.0f} s: {cost}, {bound}, {gap}"


def verdict_line(stop_reason: str, lower_bound: float, gap_percent: float, objective: float) -> str:
    gap = f"{gap_percent:.2f}% ({max(objective - lower_bound, 0):,.0f})"
    return f"{ENDINGS[stop_reason]}: bound {lower_bound:,.0f}, gap {gap}."


def summary_lines(summary: Mapping[str, Any]) -> list[str]:
    """The timetable, the plan and the proof, and then the horizon if there is one."""
    trips, cost, objective = summary["trips"], summary["cost"], summary["objective"]
    matched = f"of which {trips['disturbed']:,} disturbed and {trips['recognised']:,} recognised"
    if never := trips.get("never_covered"):
        matched += f"; {never:,} of the disturbed are of trains that the reference never covered"
    optimised = f" (the objective was {objective:,.0f})" if abs(cost - objective) >= 0.5 else ""
    horizon, vehicles = summary.get("horizon"), f"{summary['counts']['vehicles']:,}"
    stop_reason = summary.get("stop_reason", summary["status"])  # Older versions have none.
    if horizon:
        vehicles = f"{horizon['known_vehicles']:,} known and {vehicles} extra"
    return [
        f"Trips: {trips['total']:,}, {matched if summary['reference'] else 'with no reference'}.",
        f"Vehicles: {vehicles}. Cost: {cost:,.0f}{optimised}.",
        verdict_line(stop_reason, summary["lower_bound"], summary["gap_percent"], objective)
        + f" Took {summary['seconds']['total']:.1f} s.",
        *(
            [f"Horizon: {horizon['start']} to {horizon['end']}.", horizon["outlook"]]
            if horizon
            else []
        ),
    ]


def figure_rows(priced: Mapping[str, Any]) -> list[tuple[str, str, str]]:
    """The counts that are not zero, each with its cost."""
    labels = {"vehicles": "extra vehicles"} if "open_lines" in priced["counts"] else {}
    return [
        (labels.get(name, name.replace("_", " ")), f"{count:,.0f}", f"{priced['costs'][name]:,.0f}")
        for name, count in priced["counts"].items()
        if count
    ]


def print_summary(summary: Mapping[str, Any]) -> None:
    print_table(["", "count", "cost"], figure_rows(summary))
    print("", *summary_lines(summary), sep="\n")


def table_cells(frame: "pl.DataFrame") -> tuple[list[str], list[list[str]]]:
    """A frame's header and rows, as people read them."""
    header = [name.replace("_percent", " %").replace("_", " ") for name in frame.columns]
    return header, [[_cell(*cell) for cell in row.items()] for row in frame.iter_rows(named=True)]


def _cell(column: str, value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{value:,.{ {'gap_percent': 2, 'seconds': 1}.get(column, 0) }f}"
    return str(value)


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Numbers are aligned right. A line may wrap on a narrow terminal, but nothing is cut."""
    columns = []
    for cells in zip(header, *rows, strict=True):
        numeric = all(not cell.strip("0123456789,.") for cell in cells[1:])
        width = max(map(len, cells))
        columns.append([cell.rjust(width) if numeric else cell.ljust(width) for cell in cells])
    for number, line in enumerate(zip(*columns, strict=True)):
        click.secho("  ".join(line).rstrip(), bold=number == 0)
