"""A run, judged against the witness."""

import math

from pydantic import BaseModel, computed_field

from benchmarks.planted.shape import Shape
from benchmarks.run import Run

RELATIVE_DUST, ABSOLUTE_DUST = 1e-7, 1e-5
"""The checker rounds each of a plan's costs to six decimals."""


class Outcome(BaseModel):
    shape: Shape
    witness_cost: float
    run: Run

    @computed_field  # type: ignore[prop-decorator]
    @property
    def false_claims(self) -> list[str]:
        """What the solver said, at any time, that the witness or its own plan disproves."""
        run, ceiling = self.run, self.witness_cost * (1 + RELATIVE_DUST) + ABSOLUTE_DUST
        claims = {
            "bound above the witness": any(point.lower_bound > ceiling for point in run.history),
            "optimal above the witness": run.status == "optimal" and (run.cost or 0) > ceiling,
            "proven impossible": run.status == "impossible",
            "bound refuted": any("refuted" in warning.lower() for warning in run.warnings),
        }
        return [claim for claim, made in claims.items() if made]

    @property
    def failed(self) -> bool:
        return self.run.status in ("failed", "bad input")

    @property
    def first_plan_seconds(self) -> float | None:
        """From the start of the process. A plan counts only if the run went on to deliver one."""
        return None if self.run.cost is None else self.run.seconds_to_cost_below(math.inf)

    @property
    def in_time(self) -> bool:
        seconds = self.first_plan_seconds
        return seconds is not None and seconds <= (self.run.time_limit_seconds or math.inf)

    @property
    def percent_above_witness(self) -> float | None:
        return None if self.run.cost is None else 100 * (self.run.cost / self.witness_cost - 1)
