"""From a hypergraph to the best plan that can be found, with a bound.

The solver's libraries take a second to load, so that waits until one of these names is used.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["WarmSolver", "relaxation_bound", "solve", "solve_in_full", "warm_up"]

if TYPE_CHECKING:
    from umlauf.tasks.solve.solver import WarmSolver, solve
    from umlauf.tasks.solve.standalone import relaxation_bound, solve_in_full
    from umlauf.tasks.solve.warm import warm_up
else:
    _MODULES = {
        "WarmSolver": "solver",
        "solve": "solver",
        "relaxation_bound": "standalone",
        "solve_in_full": "standalone",
        "warm_up": "warm",
    }

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
