"""Why a plan differs from its reference: groups of changes, and what undoing each would do.

The checker's own functions judge every edit, on as little of the plan as they need.
"""

from umlauf.tasks.explain.explanation import Explanation, explain
from umlauf.tasks.explain.groups import Group
from umlauf.tasks.explain.outcome import Outcome
from umlauf.tasks.explain.waste import without_waste

__all__ = ["Explanation", "Group", "Outcome", "explain", "without_waste"]
