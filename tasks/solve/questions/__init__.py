"""Solves round a plan with one rule more. `tasks/why` reaches the solver only through here."""

from umlauf.tasks.solve.questions.hold import Hold
from umlauf.tasks.solve.questions.question import Question
from umlauf.tasks.solve.questions.resolving import Resolver, StoppedError
from umlauf.tasks.solve.solver import WarmSolver

__all__ = ["Hold", "Question", "Resolver", "StoppedError", "WarmSolver"]
