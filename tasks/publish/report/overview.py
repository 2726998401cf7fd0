"""The first screen: is the plan good, and what changed?"""

from collections import Counter
from dataclasses import dataclass
from math import ceil
from typing import Any

from umlauf.tasks.publish.changes import Change
from umlauf.tasks.publish.comparison import Comparison
from umlauf.tasks.publish.labels import CHANGE_LABELS, STATUS_LABELS, count_labels
from umlauf.tasks.publish.report.dates import restrictions
from umlauf.tasks.publish.summary import count_trips, warnings


@dataclass(frozen=True)
class Figure:
    label: str
    count: float
    reference: float | None
    """None where the reference is silent."""
    cost: float
    share_percent: float

    @property
    def difference(self) -> str:
        if self.reference is None:
            return ""
        step = round(self.count) - round(self.reference)
        return f"{step:+,}".replace("-", "\N{MINUS SIGN}") if step else "\N{PLUS-MINUS SIGN}0"


def overview(
    comparison: Comparison, changes: list[Change], summary: dict[str, Any] | None
) -> dict[str, Any]:
    figures = _figures(comparison)
    deviations = {key: each for key, each in figures.items() if key.endswith("_deviations")}
    kinds = Counter(change.kind for change in changes)
    return {
        "name": comparison.scenario.name,
        "verdict": comparison.verdict,
        "has_reference": comparison.has_reference,
        "reference_verdict": comparison.reference_verdict,
        "reference_has_open_ends": _has_open_ends(comparison),
        "reference_is_diagrams": comparison.scenario.diagrams.are_reference,
        "figures": figures,
        "operation": {key: each for key, each in figures.items() if key not in deviations},
        "deviations": deviations,
        "kinds": [(kind, CHANGE_LABELS[kind], count) for kind, count in kinds.items()],
        "trips": count_trips(comparison) | {"cancelled": len(comparison.timetable.cancelled)},
        "gap": gap_in_words(summary),
        "uncovered": [
            f"Train {trip.train} {comparison.moments.route(trip)}"
            for trip in comparison.plan.uncovered
        ],
        "restrictions": restrictions(comparison),
        "warnings": warnings(comparison),
    }


def gap_in_words(summary: dict[str, Any] | None) -> str:
    if summary is None:
        return (
            "This report checks and prices it; only a solve can tell how much cheaper it could be."
        )
    room = summary["objective"] - summary["lower_bound"]
    if summary["status"] == "optimal" or room <= 0:
        words = "No cheaper plan exists: this is proven."
    else:
        percent = ceil(round(summary["gap_percent"] * 100, 6)) / 100
        words = f"No plan can be more than {percent:g}% ({ceil(room):,}) cheaper: this is proven."
    if summary["status"] == "time_limit":
        ending = STATUS_LABELS[summary.get("stop_reason", "time_limit")]
        words += f" The search {ending}; a longer one may narrow that gap."
    if abs(summary["objective"] - summary["cost"]) > 1e-9 * summary["cost"] + 1e-3:
        words += (
            " A template was switched off, so the proof is about the cost without it, "
            f"{summary['objective']:,.0f}."
        )
    return words


def _figures(comparison: Comparison) -> dict[str, Figure]:
    verdict, reference = comparison.verdict, comparison.reference_verdict
    silent = _unsaid(comparison)
    counts = verdict.counts | {"uncovered_trips": len(verdict.uncovered)}
    return {
        key: Figure(
            label,
            counts[key],
            reference.counts[key] if reference and key not in silent else None,
            verdict.costs[key],
            100 * verdict.costs[key] / (verdict.cost or 1),
        )
        for key, label in count_labels(counts).items()
    }


def _has_open_ends(comparison: Comparison) -> bool:
    return not all(chain.closed or chain.way for chain in comparison.reference.chains)


def _unsaid(comparison: Comparison) -> set[str]:
    """The counts for which a loose reference's 0 would mislead."""
    unsaid = set()
    connections = comparison.reference.connections
    jumps = any(each.trip.destination != each.next_trip.origin for each in connections)
    if not comparison.reference_states("deadhead") and (jumps or _has_open_ends(comparison)):
        unsaid.add("deadhead_km")
    if not comparison.reference_states("service") and comparison.plan.tables.services:
        unsaid.add("services")
    return unsaid
