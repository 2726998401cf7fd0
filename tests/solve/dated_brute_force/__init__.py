"""The best plan of a tiny horizon by enumeration. It shares no code with the solver.

Its own rules and prices only say which plans are worth showing to the checker.
"""

from tests.solve.dated_brute_force.search import dated_brute_force

__all__ = ["dated_brute_force"]
