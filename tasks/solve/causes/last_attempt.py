"""What the search could not mend in time, since that is where to look first."""

from collections import Counter
from collections.abc import Sequence

from umlauf.tasks.hypergraph.graph import Hypergraph
from umlauf.tasks.solve.plan.pricing import priced_plan
from umlauf.tasks.solve.search.solution import Solution
from umlauf.validation.words import plural

MORE_TIME = "Allow more time (--time-limit)"


def still_broken(hypergraph: Hypergraph, solutions: Sequence[Solution | None]) -> list[str]:
    """One solution for each subproblem."""
    if not all(solutions):
        return [f"The time ran out before the search had a start. {MORE_TIME}."]
    violations = priced_plan(
        hypergraph, [solution for solution in solutions if solution]
    ).violations
    firsts = {violation.rule: violation for violation in reversed(violations)}
    times = Counter(violation.rule for violation in violations)
    return [
        *(
            f"The last attempt broke a rule {plural(times[rule], 'time')}, as here: {firsts[rule]}"
            for rule in times
        ),
        f"{MORE_TIME}, or loosen the rule that is broken.",
    ]
