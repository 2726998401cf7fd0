"""How the groups' costs add up to the difference between the plan's cost and the reference's."""

from collections import defaultdict

from umlauf.tasks.publish.changes.change import listed
from umlauf.tasks.publish.comparison import Comparison
from umlauf.tasks.publish.groups.story import Story
from umlauf.tasks.publish.labels import count_labels

HALF_A_UNIT = 0.5


def balance(stories: list[Story], comparison: Comparison) -> str:
    """Nothing if there are no groups."""
    verdict, reference = comparison.verdict, comparison.reference_verdict
    if not stories or reference is None:
        return ""
    told: dict[str, float] = defaultdict(float)
    for each in (each for story in stories for each in story.occurrences):
        for key, cost in each.costs.items():
            told[key] += cost
    rest = {key: cost - reference.costs[key] - told[key] for key, cost in verdict.costs.items()}
    labels = count_labels(verdict.counts)
    parts = listed(
        f"{labels[key].lower()} {cost:+,.0f}"
        for key, cost in rest.items()
        if abs(cost) >= HALF_A_UNIT
    )
    text = (
        f"The reference costs {reference.cost:,.0f} and the plan {verdict.cost:,.0f}. "
        f"The groups make {sum(told.values()):+,.0f} of the difference"
    )
    return f"{text}, and the rest is {parts}." if parts else f"{text}, which is all of it."
