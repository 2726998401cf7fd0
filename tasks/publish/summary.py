"""`summary.json`: how the solve ended, what the plan costs, and what to look into."""

from typing import Any

import polars as pl

from umlauf.tasks.publish.comparison import Comparison
from umlauf.tasks.publish.outlook import Outlook
from umlauf.tasks.solve.result import SolveResult
from umlauf.validation.checker import Verdict, warning_about
from umlauf.validation.checker.verdict import tidy


def summarise(
    comparison: Comparison, solution: SolveResult, uncovered: pl.DataFrame, outlook: Outlook | None
) -> dict[str, Any]:
    verdict, reference = comparison.verdict, comparison.reference_verdict
    return {
        "scenario": comparison.scenario.name,
        **ending(solution, verdict),
        "trips": count_trips(comparison),
        "reference": reference
        and {"counts": dict(reference.counts), "violations": len(reference.violations)},
        "uncovered": uncovered.to_dicts(),
        "warnings": [*warnings(comparison), *solution.warnings],
        "steps": {"saved": solution.saved, "raised": solution.raised},
        **({"horizon": outlook.to_dict()} if outlook else {}),
    }


def ending(solution: SolveResult, verdict: Verdict) -> dict[str, Any]:
    """How the solve ended, and what its plan costs."""
    return {
        "status": solution.status,
        "stop_reason": solution.stop_reason,
        "cost": verdict.cost,
        "objective": tidy(solution.objective),
        "lower_bound": tidy(solution.lower_bound),
        "gap_percent": solution.gap_percent,
        "gap_cost": tidy(max(solution.objective - solution.lower_bound, 0)),
        "counts": dict(verdict.counts),
        "costs": dict(verdict.costs),
    }


def count_trips(comparison: Comparison) -> dict[str, int]:
    disturbed = [comparison.booked.match(trip) for trip in comparison.timetable.disturbed]
    return {
        "total": comparison.scenario.trips.height,
        "disturbed": len(disturbed),
        "recognised": sum(match.reference_id is not None for match in disturbed),
        "never_covered": len(comparison.timetable.never_covered),
    }


def warnings(comparison: Comparison) -> list[str]:
    faults = [*comparison.scenario.warnings, warning_about(comparison.reference_verdict)]
    return list(dict.fromkeys(str(fault) for fault in faults if fault))
