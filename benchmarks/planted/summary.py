"""Outcomes as a line each, and as a Markdown table."""

from collections.abc import Sequence
from statistics import median

from benchmarks.planted.outcome import Outcome
from benchmarks.tables import Row, figure, markdown

SIZE_BANDS = ((50, 199), (200, 699), (700, 2000))


def line(outcome: Outcome) -> str:
    shape = outcome.shape
    return (
        f"seed {shape.seed}: {shape.trips:,} trips, fleets {len(shape.fleets)}, "
        f"units {shape.longest_train}, reference {shape.reference}, "
        f"tight limits {len(shape.tight)}: {outcome.run.status}, "
        f"first plan {figure(outcome.first_plan_seconds, '.1f')} s, "
        f"{figure(outcome.percent_above_witness, '+.1f')} % vs witness"
    ) + "".join(f", FALSE CLAIM: {claim}" for claim in outcome.false_claims)


def table(outcomes: Sequence[Outcome]) -> str:
    groups = {
        (f"{least:,}-{most:,}", "yes" if referenced else "no"): [
            each
            for each in outcomes
            if least <= each.shape.trips <= most and (each.shape.reference != "none") == referenced
        ]
        for least, most in SIZE_BANDS
        for referenced in (True, False)
    }
    groups["all", "either"] = list(outcomes)
    return markdown([_row(*names, group) for names, group in groups.items() if group])


def _row(trips: str, reference: str, group: list[Outcome]) -> Row:
    """Medians and worsts are over the runs that found a plan."""
    seconds = [each.first_plan_seconds for each in group if each.first_plan_seconds is not None]
    above = [each.percent_above_witness for each in group if each.percent_above_witness is not None]
    return {
        "trips": trips,
        "reference": reference,
        "runs": str(len(group)),
        "plans in time": str(sum(each.in_time for each in group)),
        "median first plan s": figure(median(seconds) if seconds else None, ".1f"),
        "worst first plan s": figure(max(seconds, default=None), ".1f"),
        "median vs witness %": figure(median(above) if above else None, "+.1f"),
        "false claims": str(sum(bool(each.false_claims) for each in group)),
        "failures": str(sum(each.failed for each in group)),
    }
