"""Solves round a plan with one rule more. `tasks/why` reaches the solver only through here."""

from umlauf.tasks.solve.questions.hold import Hold
from umlauf.tasks.solve.questions.question import Question
from umlauf.tasks.solve.questions.resolving import Resolver
from umlauf.tasks.solve.search.deadheads import build_deadhead_table

__all__ = ["Hold", "Question", "Resolver", "build_deadhead_table"]
