"""Results as Markdown tables."""

import math
from collections.abc import Sequence

from benchmarks.run import Run

Row = dict[str, str]
SAVERS = {
    "search": ("construction", "longer trains", "search"),
    "SCIP, regions": ("regions",),
    "SCIP, proof": ("proof",),
    "paths": ("path plan",),
    "waste": ("waste",),
}
"""The steps of each kind. All others round the solution of a linear programme with SCIP."""
WITHOUT_A_MODEL = "the busiest moment"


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


def gains(runs: Sequence[Run]) -> str:
    """What each kind of step took off the first plan's cost, and the models added to the bound."""
    return markdown([_name(run) | _gains(run) for run in runs])


def _gains(run: Run) -> Row:
    saved = {name: sum(run.saved.get(step, 0) for step in own) for name, own in SAVERS.items()}
    total = sum(run.saved.values())
    figures = {
        "first plan": run.history[-1].objective + total
        if run.saved and run.history[-1].objective
        else None,
        "SCIP, rounding": total - sum(saved.values()),
        **saved,
        "bound raised": sum(run.raised.values()) - run.raised.get(WITHOUT_A_MODEL, 0),
    }
    return {name: figure(value if run.saved else None, ",.0f") for name, value in figures.items()}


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
