"""Results as Markdown tables."""

import math
from collections.abc import Sequence

from benchmarks.run import Run

Row = dict[str, str]


def results(runs: Sequence[Run], target_percent: float) -> str:
    """A row per run. Seconds count from the start of its process."""
    return markdown([_name(run) | _result(run, target_percent) for run in runs])


def stages(runs: Sequence[Run]) -> str:
    """The seconds that each stage took."""
    names = dict.fromkeys(name for run in runs for name in run.stage_seconds)
    return markdown(
        [
            _name(run) | {f"{name} s": figure(run.stage_seconds.get(name), ".2f") for name in names}
            for run in runs
        ]
    )


def markdown(rows: Sequence[Row]) -> str:
    widths = {name: max(len(name), *(len(row[name]) for row in rows)) for name in rows[0]}
    head = [{name: name for name in widths}, {name: "-" * width for name, width in widths.items()}]
    return "\n".join(
        "| " + " | ".join(row[name].rjust(width) for name, width in widths.items()) + " |"
        for row in [*head, *rows]
    )


def _name(run: Run) -> Row:
    return {"scenario": run.scenario.name, "method": run.method, "seed": str(run.seed)}


def _result(run: Run, target_percent: float) -> Row:
    last = run.history[-1] if run.history else None
    baseline = run.baseline_cost
    above = 100 * (run.cost / baseline - 1) if baseline and run.cost is not None else None
    return {
        "trips": figure(run.trips, ",d"),
        "status": run.status,
        "cost": figure(run.cost, ",.0f"),
        "vs baseline %": figure(above, "+.2f"),
        "bound": figure(last.lower_bound if last else None, ",.0f"),
        "gap %": figure(last.gap_percent if last else None, ".2f"),
        "first plan s": figure(run.seconds_to_cost_below(math.inf), ".1f"),
        "below baseline s": figure(baseline and run.seconds_to_cost_below(baseline), ".1f"),
        f"to {target_percent:g}% s": figure(run.seconds_to_gap(target_percent), ".1f"),
        "total s": figure(run.seconds, ".1f"),
        "peak MB": figure(run.peak_megabytes, ",.0f"),
    }


def figure(value: float | None, style: str) -> str:
    return "-" if value is None else format(value, style)
