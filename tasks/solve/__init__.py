"""SCIP models, the search and the bound; solution -> plan."""

from umlauf.tasks.solve.all_parts import solve
from umlauf.tasks.solve.bound.standalone import relaxation_bound
from umlauf.tasks.solve.exact.standalone import solve_in_full
from umlauf.tasks.solve.warm import warm_up

__all__ = ["relaxation_bound", "solve", "solve_in_full", "warm_up"]
